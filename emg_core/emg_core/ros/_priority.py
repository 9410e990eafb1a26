"""Real-time priority for a process on the control path, for as long as it leaves the processor to others too."""

from __future__ import annotations

import contextlib
import os
import resource
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from emg_core.errors import EmgError

_VARIABLE = "EMG_PRIORITY"
_USUAL, _HIGHEST = 40, 48  # with the watch one above, still below ros2_control's loop at 50
_BRIDGE = "BridgeNode"
# How far below the bridge, which hears the e-stop. What is not named here is not on the control path.
_STEPS_DOWN = {
    **dict.fromkeys((_BRIDGE, "ServoLinkNode"), 0),
    **dict.fromkeys(("SimulatedJointNode", "PhysicsJointNode"), 5),
    **dict.fromkeys(("AcquisitionNode", "FeaturesNode", "DecoderNode", "PostFilterNode"), 10),
}
_LOOK_S = 0.25
_GREEDY_SHARE = 0.7  # of one core
_GREEDY_S, _CALM_S = 0.5, 2.0
_STUCK_US = 3_000_000
_REFUSED = (
    "real-time priority was refused, so a busy computer can make the robot stumble. To grant it, add the line "
    "'YOUR_USER - rtprio 99' to /etc/security/limits.conf and log in again (systemd: LimitRTPRIO=99; Docker: "
    f"--ulimit rtprio=99). {_VARIABLE}=0 does without"
)


def _bridge_priority() -> int:
    text = os.environ.get(_VARIABLE) or str(_USUAL)
    if not text.isdecimal() or int(text) > _HIGHEST:
        raise EmgError(f"{_VARIABLE} must be a whole number from 0 (none) to {_HIGHEST}, not '{text}'")
    return int(text)


@contextlib.contextmanager
def prioritised(nodes: Sequence[Any]) -> Iterator[None]:
    """Enter once the nodes are made: importing and loading have no claim to it."""
    kinds = {kind.__name__: node for node in nodes for kind in type(node).__mro__ if kind.__name__ in _STEPS_DOWN}
    chosen_by_the_user = os.sched_getscheduler(0) & ~os.SCHED_RESET_ON_FORK != os.SCHED_OTHER  # as with chrt
    if not kinds or not (top := _bridge_priority()) or chosen_by_the_user:
        yield
        return
    foremost = min(kinds, key=_STEPS_DOWN.__getitem__)
    logger = kinds[foremost].get_logger()
    try:
        _schedule(0, top + 1)  # all or none: granted to the others alone, they would outrank the bridge
    except OSError:
        if _BRIDGE in kinds:  # once for the whole robot
            logger.warning(_REFUSED)
        watch = None
    else:
        watch = _Watch(max(top - _STEPS_DOWN[foremost], 1), logger.warning)
    with watch.running() if watch else contextlib.nullcontext():
        yield


def _schedule(thread: int, priority: int) -> None:
    """0 is the ordinary scheduler. No child process inherits the priority, and so no new thread either."""
    policy = os.SCHED_FIFO if priority else os.SCHED_OTHER
    os.sched_setscheduler(thread, policy | os.SCHED_RESET_ON_FORK, os.sched_param(priority))


class Allowance:
    """Withdrawn from a process that fills a core, and given back when it has calmed down.

    Without priority on a busy computer even a runaway looks calm, so each relapse doubles the wait.
    """

    def __init__(self) -> None:
        self.granted = True
        self._contrary_s = self._granted_s = 0.0
        self._wait_s = _CALM_S / 2

    def update(self, elapsed_s: float, used_s: float) -> None:
        greedy = used_s > _GREEDY_SHARE * elapsed_s
        self._contrary_s = self._contrary_s + elapsed_s if greedy == self.granted else 0.0
        self._granted_s += elapsed_s if self.granted else 0.0
        if self.granted and self._contrary_s >= _GREEDY_S:
            self._wait_s = 2 * self._wait_s if self._granted_s < _CALM_S else _CALM_S
            self.granted, self._contrary_s, self._granted_s = False, 0.0, 0.0
        elif not self.granted and self._contrary_s >= self._wait_s:
            self.granted, self._contrary_s = True, 0.0


class _Watch:
    """Keeps all threads at one priority. DDS's carry the e-stop, and any of Python's can hold up the rest."""

    def __init__(self, priority: int, warn: Callable[[str], None]) -> None:
        self._priority, self._warn = priority, warn
        self._ending = threading.Event()
        self._thread = threading.Thread(target=self._run, name="priority", daemon=True)

    @contextlib.contextmanager
    def running(self) -> Iterator[None]:
        # Native code that spins with the interpreter's lock shuts the watch out. The kernel then ends the process.
        limits = soft, hard = resource.getrlimit(resource.RLIMIT_RTTIME)
        if soft == resource.RLIM_INFINITY:
            resource.setrlimit(resource.RLIMIT_RTTIME, (_STUCK_US, hard))
        self._thread.start()
        try:
            _schedule(self._thread.native_id or 0, self._priority + 1)
            self._apply(self._priority)
            yield
        finally:
            self._ending.set()
            self._thread.join()
            self._apply(0)
            resource.setrlimit(resource.RLIMIT_RTTIME, limits)

    def _apply(self, priority: int) -> None:
        for thread in map(int, os.listdir("/proc/self/task")):
            with contextlib.suppress(OSError):  # threads come and go
                if thread != self._thread.native_id and os.sched_getparam(thread).sched_priority != priority:
                    _schedule(thread, priority)

    def _run(self) -> None:
        allowance, before = Allowance(), (time.monotonic(), time.process_time())
        while not self._ending.wait(_LOOK_S):
            now, was_granted = (time.monotonic(), time.process_time()), allowance.granted
            allowance.update(now[0] - before[0], now[1] - before[1])
            before = now
            self._apply(self._priority if allowance.granted else 0)
            if was_granted and not allowance.granted:
                self._warn("this process fills a core, so it gives up real-time priority until it takes less")
