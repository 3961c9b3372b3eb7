import numpy as np
import pytest
from iapws import IAPWS97

import emulator
from tests.support import build, drift
from tests.validation import boiler_runs as runs


def ratios(plant):
    return [plant[f"branch{n}.circulation_ratio"] for n in (1, 2)]


def warnings(plant):
    signals = {tag: tag.partition(".")[2] for tag in plant.tags}
    return {t for t, s in signals.items() if s.startswith(("warning_", "out_of")) and plant[t]}


@pytest.mark.parametrize("start", [None, "cold"])
@pytest.mark.parametrize(
    "name", ["water_wall", "boiler", "utility_drum", "shell_boiler", "grate_boiler"]
)
def test_left_alone_a_plant_holds_still(name, start):
    plant = emulator.load(name, start=start)
    assert drift(plant, 200)[0] < 1e-6
    assert warnings(plant) == set()


def test_the_water_wall_settles_at_the_ratios_of_the_worked_case():
    plant = emulator.load("water_wall")
    for flux, worked in (128.61, [40.21, 54.35]), (257.22, [20.97, 27.17]):
        plant["heater.flux"] = flux
        plant.advance(600)
        assert ratios(plant) == pytest.approx(worked, rel=0.002)
        assert runs.designed_ratios(21, flux) == pytest.approx(worked, rel=0.001)


@pytest.mark.parametrize(("barg", "flux"), [(5, 100), (5, 300), (10, 400), (35, 100), (50, 257)])
def test_it_follows_the_design_method_at_other_pressures_and_fluxes(barg, flux):
    plant = emulator.load("water_wall")
    plant.write({"pressure_control.setpoint": barg, "heater.flux": flux})
    plant.advance(1000)
    designed = runs.designed_ratios(barg + runs.ATMOSPHERE, flux)
    assert ratios(plant) == pytest.approx(designed, rel=0.005)


def test_the_acceleration_loss_moves_the_ratios_as_in_the_worked_case():
    plant = build("water_wall", {"circuit.circuit": {"acceleration": True}})
    assert ratios(plant) == pytest.approx([21.86, 25.38], rel=0.005)


def test_circulation_comes_back_after_a_sudden_fall_of_pressure():
    changes = {"circuit.circuit": {"slip": True}, "heater.heater": {"flux": "100 kW/m2"}}
    plant = build("water_wall", changes)
    plant["pressure_control.setpoint"] = 7
    plant.advance(800)
    steady = build("water_wall", changes | {"pi_control.pressure_control": {"setpoint": "7 barg"}})
    assert ratios(plant) == pytest.approx(ratios(steady), rel=0.005)
    assert min(ratios(plant)) > 20


def test_modelicas_drum_boiler():
    _, (pressure, volume), (our_pressure, our_volume) = runs.modelica_drum_boiler()
    assert our_pressure == pytest.approx(pressure, rel=0.01)
    assert our_volume == pytest.approx(volume, rel=0.01)


def test_the_utility_drum_swells_before_it_falls():
    trace = runs.utility_steam_step()
    level, peak = trace["drum.level"], trace["drum.level"].argmax()
    assert 30 < level[peak] < 70 and 10 < trace["time"][peak] < 25
    assert level[-1] < -30
    # Åström and Bell's equations lose 6.78 bar in these 150 s.
    assert trace["drum.pressure"][0] - trace["drum.pressure"][-1] == pytest.approx(6.78, rel=0.05)


def test_more_steam_first_raises_the_level_and_more_feed_first_lowers_it():
    level = runs.load_step({"level_control.manual": True}, seconds=300)["drum.level"]
    assert level[15] > 15 and level[-1] < -15
    plant = emulator.load("boiler")
    plant.write({"level_control.manual": True, "level_control.manual_output": 65})
    level = plant.record(60, ["drum.level"], every=1)["drum.level"]
    assert level[5] < -0.1 and level[-1] > 5


@pytest.mark.thorough
def test_three_elements_halve_the_error_of_a_well_tuned_single_element():
    """Each has half the gain at which it hunts at the lowest load that it serves."""

    def hunts(settings, opening):
        level = runs.load_step(settings, 0.95, opening, 300)["drum.level"]
        return abs(level[-80:]).max() > 0.5 * abs(level).max()

    assert hunts(runs.one_element(30, 90), 25) and not hunts(runs.one_element(60, 90), 25)
    assert hunts({"level_control.band": 21}, 31) and not hunts({}, 31)
    three = runs.load_step({})
    ones = [runs.load_step(runs.one_element(60, time))["drum.level"] for time in (50, 80, 130)]
    errors = [abs(level).sum() for level in ones]
    assert np.argmin(errors) == 1
    assert not three["burner_management.tripped"].any()
    assert abs(three["drum.level"]).sum() < 0.5 * errors[1]


def test_the_heat_balance_at_full_load_holds_on_another_steam_table():
    plant = emulator.load("boiler")

    def enthalpy(place):
        kelvin = plant[f"{place}.temperature"] + 273.15
        return IAPWS97(P=(plant[f"{place}.pressure"] + runs.ATMOSPHERE) / 10, T=kelvin).h

    feed, boiling = enthalpy("feed_header"), IAPWS97(P=2.1, x=0).h
    gained = plant["steam_valve.flow"] * (enthalpy("steam_header") - feed)
    assert 3.6 * plant["steam_valve.flow"] == pytest.approx(21, rel=0.01)
    assert plant["steam_header.temperature"] == pytest.approx(350)
    fired = plant["furnace.heat_input"]
    assert plant["performance.direct_efficiency"] == pytest.approx(100 * gained / fired, rel=1e-4)
    gained += plant["blowdown.flow"] * (boiling - feed) + 40 + 20
    assert plant["performance.indirect_efficiency"] == pytest.approx(100 * gained / fired, rel=1e-3)


@pytest.mark.thorough
def test_from_cold_to_full_load_and_a_trip_nothing_is_lost():
    audit = runs.cold_to_trip()
    trace = audit.trace()
    states = trace["burner_management.step"]
    assert [*states[:1], *states[1:][np.diff(states) != 0]] == [1, 2, 3, 4, 5, 7]
    loaded = np.flatnonzero(states == 5)[-1]
    assert trace["drum.air"][0] > 97 and trace["drum.air"][loaded] < 1e-6
    assert 3.6 * trace["steam_valve.flow"][loaded] == pytest.approx(21, rel=0.01)
    assert trace["steam_header.temperature"][loaded] == pytest.approx(350, abs=3)
    assert trace["drum.temperature"][-1] < trace["drum.temperature"][loaded] - 15
    warned = {tag for tag in trace if "warning_" in tag and trace[tag][:loaded].any()}
    assert warned == set() and trace["drum.warming_rate"].max() < 110
    assert max(audit.errors()) < 1e-9


def test_the_shell_boiler_lights_from_cold():
    plant = build("shell_boiler", {"plant": {"step": "50 ms"}}, start="cold")
    plant.write({"feed_pump.run_command": True, "forced_fan.run_command": True})
    plant["burner_management.start"] = True
    while plant["drum.pressure"] < 9.9 and plant["sim.time"] < 2e4:
        plant["drum_vent.command"] = 100 * (plant["drum.pressure"] < 0.5)
        plant.advance(20)
    plant["process.demand"] = 1.3
    plant.advance(900)
    assert plant["burner_management.step"] == 5
    assert plant["drum.pressure"] == pytest.approx(10, abs=0.1)


UNGUARDED = {"burner_management.external": True, "overflow_control.manual": True}


def feed(opening):
    return {"level_control.manual": True, "level_control.manual_output": opening}


def abuse(seconds, writes):
    audit = runs.Audit()
    audit.run(seconds, writes)
    assert max(audit.errors()) < 1e-6
    return audit.plant, audit.trace()


@pytest.mark.thorough
def test_with_all_valves_shut_for_an_hour_the_safety_valves_hold_the_pressure():
    shut = {"steam_valve.command": 0, "blowdown.command": 0, "temperature_control.manual": True}
    _, trace = abuse(3600, UNGUARDED | feed(0) | shut | {"temperature_control.manual_output": 0})
    pressure = trace["drum.pressure"][60:]
    assert 22.08 < pressure.min() < 22.3 and 22.9 < pressure.max() < 23.1
    assert (np.diff(trace["header_safety.lifted"].astype(int)) > 0).sum() > 20


def test_without_feed_it_boils_dry_and_overheats():
    plant, trace = abuse(1000, UNGUARDED | {"feed_pump1.run_command": False})
    order = "drum.warning_dry", "branch1.warning_dry_out", "branch1.warning_overheated"
    first = [trace[tag].argmax() for tag in order]
    assert 0 < first[0] < first[1] < first[2]
    assert {*order, "walls.out_of_range"} <= warnings(plant)
    assert 800 < plant["branch1.metal_temperature"] < plant["furnace.exit_temperature"]
    assert plant["drum.water_volume"] == 0 and plant["steam_valve.flow"] < 0.1


def test_overfeeding_carries_water_over_and_fills_it_solid():
    plant, trace = abuse(1200, UNGUARDED | feed(100) | {"steam_valve.command": 20})
    assert 0 < trace["drum.warning_carry_over"].argmax() < trace["drum.warning_solid"].argmax()
    assert plant["steam_header.temperature"] < 225 and plant["drum.moisture"] > 90
    assert trace["drum.pressure"].max() < 25


def test_without_a_check_valve_the_drum_empties_backwards_into_a_failed_feed_line():
    changes = {
        "water_valve.feed_valve": {"one_way": False},
        "water_valve.burst": {"from": "feed_header", "kv": "100 m3/h", "opening": "0 %"},
    }
    plant = build("boiler", changes)
    plant.write({"burst.command": 100, "feed_pump1.run_command": False} | feed(100))
    trace = plant.record(200, ["economiser.flow", "feed_header.temperature"], every=1)
    assert trace["economiser.flow"].min() < -2
    assert 130 < trace["feed_header.temperature"].max() < 216
    assert plant["burner_management.first_out"] == 5
