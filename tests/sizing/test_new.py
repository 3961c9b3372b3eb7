"""PLANTEMU_TEST_GRID multiplies the number of nameplates."""

import math
import os
import random
import re
import tomllib

import pytest

from emulator.sizing import boiler, hydro
from emulator.sizing.runner import TYPES, specific_speed
from emulator.sizing.writing import Infeasible
from tests.servers import plantemu
from tests.support import drift, load_text

GRID = int(os.environ.get("PLANTEMU_TEST_GRID", 1))


def spread(rng, low, high):
    """Over a logarithmic range, with its ends more likely than the rest."""
    return min(max(low * (high / low) ** rng.uniform(-0.1, 1.1), low), high)


@pytest.mark.parametrize("seed", range(40 * GRID))
@pytest.mark.thorough
def test_a_hydro_nameplate_gives_a_plant_that_works_or_a_cause(seed):
    rng = random.Random(seed)
    head, power = spread(rng, 5, 1500), spread(rng, 1e5, 3e8)
    speed = rng.choice([None, None, math.tau * 50 / rng.randint(1, 40)])
    length = rng.choice([None, None, head * spread(rng, 1.2, 60)])
    speeds = [speed] if speed else [math.tau * 50 / pairs for pairs in range(1, 85)]
    fits = any(6 <= specific_speed(each, power, head) <= 1200 for each in speeds)
    plate = hydro.Nameplate("hydro", head, power, speed, None, length)
    if not fits or power / (9810 * head * TYPES["kaplan"].efficiency) > 1200:
        with pytest.raises(Infeasible, match=r"specific speed|at most 1200 m³/s"):
            hydro.design_hydro(plate)
        return
    plant = load_text(hydro.design_hydro(plate))
    assert drift(plant, 2.0)[0] < 1e-8
    assert (1e6 * plant["turbine.power"], plant["turbine.head"]) == pytest.approx(
        (power, head), rel=0.005
    )
    plant["generator.open_breaker"] = True
    time, frequency = plant.record(190.0, ["generator.frequency"], 0.05).values()
    print(f"{frequency.max() / 50:.3f} {time[abs(frequency / 50 - 1) > 0.01][-1]:.0f}")
    assert frequency.max() < (2.1 if "Bulb" in plant.title else 1.6) * 50
    assert abs(frequency[time >= 180] / 50 - 1).max() < 0.01
    assert not plant["protection.tripped"]


@pytest.mark.parametrize(
    ("kind", "head", "length"), [("pelton", 600, None), ("francis", 90, 3000), ("kaplan", 12, None)]
)
def test_a_new_unit_starts_from_rest(kind, head, length):
    plant = load_text(
        hydro.design_hydro(hydro.Nameplate(kind, head, 5e6, length=length)), "standstill"
    )
    plant["sequencer.start"] = True
    plant.advance(400.0)
    assert plant["turbine.power"] == pytest.approx(5, rel=0.02)


@pytest.mark.parametrize("seed", range(10 * GRID))
@pytest.mark.thorough
def test_a_boilers_nameplate_gives_a_plant_that_takes_a_load_step(seed):
    rng = random.Random(seed)
    steam, pressure = spread(rng, 1, 300) / 3.6, spread(rng, 8e5, 151.1e5)
    fuel = rng.choice(["heavy_oil", "natural_gas", "light_oil", "propane", "coal", "wood"])
    plant = load_text(
        boiler.design_boiler(boiler.Nameplate(steam, pressure, fuel, saturated=rng.random() < 0.25))
    )
    assert drift(plant, 30.0)[0] < 1e-8
    assert plant["steam_valve.flow"] == pytest.approx(steam, rel=0.02)
    plant["steam_valve.command"] *= 1.1
    trace = plant.record(600.0, ["alarm.unacknowledged", "drum.level"], 1.0)
    print(f"{abs(trace['drum.level']).max():.0f} mm")
    assert not trace["alarm.unacknowledged"].any()
    assert plant["steam_valve.flow"] == pytest.approx(1.1 * steam, rel=0.02)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"feed": 473.0, "stack": 383.0}, "temperature cross in the economiser"),
        ({"temperature": 500.0}, "is not superheated"),
        ({"feed": 520.0}, "too near boiling"),
        ({"fuel": "peat"}, "no fuel 'peat'"),
    ],
)
def test_an_infeasible_boiler_is_refused_with_the_cause(keys, message):
    with pytest.raises(Infeasible, match=message):
        boiler.design_boiler(boiler.Nameplate(5.0, 40e5, "heavy_oil")._replace(**keys))


@pytest.mark.thorough
def test_the_command_says_what_it_has_made_of_volt_amperes_and_of_an_odd_speed(tmp_path):
    def notes(power, speed):
        plate = "--head", "95 m", "--power", power, "--speed", speed, "--force"
        said = plantemu("new", "francis", *plate, "-o", tmp_path / "unit.toml").stdout
        return "Volt-amperes were taken as watts" in said, "taken to be geared" in said

    assert notes("4500 kVA", "600 rpm") == (True, False)
    assert notes("4500 kW", "610 rpm") == (False, True)


@pytest.mark.thorough
def test_the_command_marks_what_it_estimated_and_replaces_no_file(tmp_path):
    path, plate = tmp_path / "mine.toml", ("--head", "120 m", "--power", "6800 CV")
    assert plantemu("new", "hydro", *plate, "--speed", "750 rpm", "-o", path).returncode == 0
    text = path.read_text("utf-8")
    assert tomllib.loads(text)["francis"]["turbine"]["rated_speed"] == "750 rpm"
    unmarked = re.findall(r'^(\w+) = (?:"-?\d|\d|[\[{])[^#\n]*$', text, re.MULTILINE)
    assert unmarked == ["format", "step", "rated_head", "rated_power", "rated_speed", "level"]
    for arguments, message in [
        (("francis", *plate, "-o", path), "it exists"),
        (("kaplan", *plate, "-o", path, "--force"), "heads of 1 to 80 m; try francis"),
        (("pelton", "--head", "300 m", "--power", "5 W", "-o", path, "--force"), "check its unit"),
    ]:
        result = plantemu("new", *arguments)
        assert (result.returncode, message in result.stderr) == (2, True), result.stderr
    assert path.read_text("utf-8") == text
