import re

import numpy as np
import pytest

from emulator.plantfile.catalogue import bundled
from emulator.sizing.review import Review
from tests.support import build


def figure(plant, words):
    text = " ".join(line for _, line in Review(plant._model).figures)
    return float(re.search(rf"{words} ([\d.]+)", text)[1])


def test_the_figures_of_a_valve_closure_are_the_closed_forms():
    plant = build("valve_closure")
    found = [figure(plant, f"{x} time") for x in ("starting", "reflection")]
    found += [figure(plant, f"{x} rise") for x in ("Joukowsky", "Michaud")]
    assert found == pytest.approx([2000 / 9.81 / 297.6, 2, 2000 / 9.81, 4000 / 9.81 / 3], rel=2e-3)


def test_the_surge_period_is_the_one_that_the_plant_shows():
    plant = build("francis")
    period = figure(plant, "surge period")
    assert figure(plant, "mechanical starting time") == 7
    plant["protection.emergency_stop"] = True
    time, flow = plant.record(700, ["surge_tank.flow"], 0.5).values()
    rising = time[1:][(flow[:-1] < 0) & (flow[1:] >= 0)]
    assert np.diff(rising)[-1] == pytest.approx(period, rel=0.02)


@pytest.mark.parametrize("name", bundled())
def test_no_bundled_plant_has_a_warning(name):
    assert Review(build(name)._model).warnings == []


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"generator.generator": {"power": "3.5 W"}}, "check W against kW and MW"),
        (
            {"generator.generator": {"rated_power": "36 MW", "power": "2 MW"}},
            "far from its turbine's",
        ),
        (
            {
                "francis.turbine": {"rated_flow": "8.5 m3/s"},
                "generator.generator": {"power": "2 MW"},
            },
            "efficiency of 54.8 %",
        ),
        (
            {"generator.generator": {"rated_power": "4000 kVA"}},
            "rated_power is an active power, and '4000 kVA' was taken as watts",
        ),
        ({"francis.turbine": {"elevation": "9 m"}}, "too high not to cavitate"),
        ({"surge_tank.surge_tank": {"diameter": "1 m"}}, "below Thoma's area"),
    ],
)
def test_an_implausible_value_gets_a_warning(changes, message):
    assert message in " ".join(
        text for _, text in Review(build("francis", changes)._model).warnings
    )
