import pytest

from emg_acquisition.simulation.person import SimulatedPerson
from emg_decoders.training import train
from support.signals import scenario


@pytest.mark.parametrize(("signal", "rate_hz", "count"), [("envelope", 100, 4), ("raw", 1000, 3), ("raw", 200, 8)])
def test_grips_take_any_signal_rate_and_channels(signal, rate_hz, count):
    grips = scenario("grips")
    patterns = grips.device_options("simulated").gestures
    settings = grips.device_options(
        "simulated",
        signal=signal,
        rate_hz=rate_hz,
        channels=[f"emg{k}" for k in range(count)],
        gestures={name: (2 * levels)[:count] for name, levels in patterns.items()},
    )
    person = SimulatedPerson(settings)
    model = train([person.generate(50 * rate_hz)], grips.recipe("default"), grips.decodes)
    assert {decision.label for decision in model.decode(person.generate(34 * rate_hz))} >= {"neutral", *patterns}
