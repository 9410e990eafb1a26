"""Whether a joint's motor turns the way that its encoder counts. If not, every guard feeds the movement.

Speed alone cannot tell that from a fall or a hard swing. So when the joint first moves, a small ripple rides on the
torque, and the speed's answer to it shows the sign: neither gravity nor a person follows its pattern.
"""

from __future__ import annotations

import math

import numpy as np

from emg_core.recording import Array

_PATTERN = (1, -1, 1, 1, -1, -1, -1, 1, 1, 1, -1, -1)  # it adds no speed, and no delay turns it into its opposite
_CHIP_S = 0.03
_SIZE = 0.1  # of the highest torque
_FULL = math.radians(360)  # per second; a slower joint starts with less, or the ripple itself would speed it up
_MOVING = math.radians(15)  # per second
_SUSPECT = 2.0  # of the speed limit: this fast against the torque, a proven sign is tried again
_PATIENCE_S = 1.0  # of ripple with no answer; then it is tried only in overspeed
_WINDOW_S, _SPACING_S = 0.3, 0.008  # of the speeds in one fit
_DELAYS_S = np.arange(0.0, 0.0801, 0.005)  # from a command to its report
_BEND_S = 0.12  # the limb's own course gets one more degree of freedom for each such stretch
_NOISE = math.radians(0.1)  # per second; a smaller answer proves nothing
_KNOCK = 5.0  # a speed that spoils the fit this many times over comes from a stop or a shove, and starts a new fit
_AT_FIRST, _SURE = -2.0, 8.0  # log odds of the right sign


class MotorSign:
    def __init__(self, tick_s: float) -> None:
        self._chip_s = math.ceil(_CHIP_S / tick_s - 1e-6) * tick_s
        self.restart()

    def restart(self) -> None:
        self.wrong = self._proven = False
        self._phase_s = self._rippled_s = self._stood_s = self._observed = self._against = self._credit = 0.0
        self._verdict, self._delay_s = 0, 0.0  # the last one: 1 if the sign seemed right, -1 if wrong
        self._answer = _Answer()

    def pause(self) -> None:
        """Short of proof, trust ends with the movement: a limb that was lifted firmly may next be dropped."""
        if self._answer.odds > 0:
            self._answer.forget()
        elif self._phase_s:
            self._answer.interrupt()
        self._phase_s = self._credit = 0.0

    def trusted(self, torque: float, support: float, speed: float) -> float:
        """Until the sign is known, a torque against the movement grows only as far as the sign is likely right.

        What was on before stays whole only while there is `support`, which may carry a limb.
        """
        if self._proven or not self._phase_s or torque * speed >= 0:
            self._against = abs(torque)
            return torque
        self._against = min(self._against, abs(torque)) if support else 0.0
        leaning = -1 if self._accused else _impatience(self._phase_s)
        odds = self._answer.odds + self._credit + _AT_FIRST + _SURE * leaning
        trust = (1 + math.tanh(odds / 2)) / 2
        return math.copysign(self._against + trust * (abs(torque) - self._against), torque)

    def ripple(self, torque: float, speed: float, highest: float, speed_limit: float, dt: float) -> float:
        """What to add to `torque` now."""
        against = abs(speed) / speed_limit if torque * speed < 0 else 0.0
        # Once the sign has seemed right, later movements confirm it only in overspeed.
        patient = self._rippled_s < _PATIENCE_S and (self._credit > 0 or self._verdict <= 0)
        trying = self._accused or ((self._answer.odds < -1 or abs(speed) > _MOVING) and patient)
        if not (against > _SUSPECT if self._proven else trying or against > 1):
            self.pause()
            return 0.0
        chip = int(self._rippled_s / self._chip_s + 1e-6)
        self._phase_s += dt
        self._rippled_s += dt
        size = min(abs(speed) / _FULL + _impatience(self._rippled_s), 1.0)
        return _PATTERN[chip % len(_PATTERN)] * size * _SIZE * highest

    def observe(self, torque: float, now: float, speed: float, sampled: float, within_limits: bool) -> None:
        """Takes the torque that was sent, and the newest speed with the time at which it was measured."""
        self._answer.send(torque, now)
        if self._phase_s:
            self._answer.receive(speed, sampled)
        odds = self._answer.odds
        if odds < -_SURE or (odds > _SURE and within_limits):  # a hard stop brakes as the right sign would
            self._judge(odds > 0, self._answer.delay_s)
        self._stood_s = self._stood_s + (now - self._observed) if self._accused and abs(speed) < _MOVING else 0.0
        self.wrong |= self._stood_s > _PATIENCE_S / 2 and odds < 1  # driven onto its stop, where it cannot answer
        self._observed = now

    def _judge(self, right: bool, delay_s: float) -> None:
        """Twice over and alike, since a shove or an encoder's steps can mimic an answer once."""
        verdict = 1 if right else -1
        again = verdict == self._verdict and abs(delay_s - self._delay_s) < _CHIP_S / 2
        self.wrong |= again and not right
        self._proven = right and (again or self._proven)
        self._verdict, self._delay_s, self._credit = verdict, delay_s, _SURE * right
        self._answer.forget()
        self._rippled_s = min(self._rippled_s, _PATIENCE_S / 2)

    @property
    def _accused(self) -> bool:
        return self._verdict < 0


def _impatience(rippled_s: float) -> float:
    return min(rippled_s / _PATIENCE_S, 1.0) ** 2


class _Answer:
    """How much better the speeds fit the torques with the right sign than with the wrong one, at the best delay."""

    def __init__(self) -> None:
        self._torques: list[tuple[float, float]] = []
        self.forget()

    def forget(self) -> None:
        self.odds = self.delay_s = 0.0
        self._earlier = self._latest = np.zeros((2, len(_DELAYS_S)))  # log likelihoods, by sign and delay
        self.interrupt()

    def interrupt(self) -> None:
        self._earlier, self._latest = self._earlier + self._latest, np.zeros_like(self._latest)
        self._speeds: list[tuple[float, float]] = []
        self._misfit = math.inf

    def send(self, torque: float, now: float) -> None:
        self._torques.append((now, torque))
        while not 0 <= now - self._torques[0][0] <= _WINDOW_S + 2 * _DELAYS_S[-1]:
            del self._torques[0]

    def receive(self, speed: float, sampled: float) -> None:
        if self._speeds and sampled - self._speeds[-1][0] < _SPACING_S:
            return
        if self._speeds and sampled - self._speeds[0][0] > _WINDOW_S:
            self.interrupt()
        self._speeds.append((sampled, speed))
        terms = 3 + int((sampled - self._speeds[0][0]) / _BEND_S)
        if (freedom := len(self._speeds) - terms - 1) < 1:
            return
        misfits, roughness = self._misfits(terms)
        if misfits.min() / freedom > _KNOCK * self._misfit and freedom > 3:
            self.interrupt()
            return
        self._misfit, self._latest = misfits.min() / freedom, -roughness * freedom / 2 * np.log(misfits)
        right, wrong = self._earlier + self._latest
        self.odds, self.delay_s = float(right.max() - wrong.max()), float(_DELAYS_S[np.maximum(right, wrong).argmax()])

    def _misfits(self, terms: int) -> tuple[Array, float]:
        """What is left of the speeds after a smooth course and the delayed torque's impulse, by sign and delay.

        And the share of the speeds that count as independent: a smooth misfit is one error, not many.
        """
        times, speeds = np.array(self._speeds).T
        sent, torques = np.array(self._torques).T
        impulse = np.concatenate(([0.0], np.cumsum(torques[:-1] * np.diff(sent))))
        columns = np.column_stack((speeds, np.interp(times[:, None] - _DELAYS_S, sent, impulse)))
        course = np.linalg.qr(np.vander(np.interp(times, times[[0, -1]], (-1, 1)), terms))[0]
        columns -= course @ (course.T @ columns)
        answer, pushes = columns[:, 0], columns[:, 1:]
        pushes /= np.linalg.norm(pushes, axis=0) + 1e-9
        shares, noise = answer @ pushes, len(times) * _NOISE**2
        explained = np.maximum([shares, -shares], 0.0) ** 2
        best = np.abs(shares).argmax()
        left = answer - shares[best] * pushes[:, best]
        roughness = (np.sum(np.diff(left) ** 2) / 2 + noise) / (left @ left + noise)
        return np.maximum(answer @ answer - explained, 0.0) + noise, min(float(roughness), 1.0)
