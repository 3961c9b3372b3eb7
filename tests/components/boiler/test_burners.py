"""The burner management with pilots, valve proving, several burners, and a grate."""

import pytest

from emulator.components.boiler.control.burner_management import Cause, Step
from emulator.components.boiler.control.burner_sequence import Stage
from tests.components.boiler.houses import (
    BMS,
    CONTROL,
    MANAGEMENT,
    load,
    refusal,
    shell,
    until,
    visited,
)
from tests.support import drift

START = {"forced_fan.run_command": True, f"{BMS}.start": True}
PILOT = {"burner.burner": {"pilot_valve": True}}
GRATE = dict.fromkeys(["fuel_valve.fuel_valve", "burner.burner", MANAGEMENT]) | {
    "switch.fuel_pressure_switch": None,
    "grate.grate": {"fuel": "coal", "rated_flow": "560 kg/h"},
    "furnace.furnace": {"burners": ["grate"], "excess_air": "50 %"},
    "fan.forced_fan": {"rated_flow": "2.6 kg/s"},
    "transmitter.fuel_sensor": {"measures": "grate.flow"},
    CONTROL: {"fuel": "grate", "air_curve": None},
    "grate_management.guard": {"combustion_control": "pressure_control"}
    | {"low_water_switches": ["low_water_switch"], "air_switches": ["air_pressure_switch"]},
}


def three_burners(register=True):
    names = ["burner", "second", "third"]
    keys = {"fuel_valve": "fuel_valve", "share": "33.33 %", "air_register": register}
    return {f"burner.{name}": keys for name in names} | {
        "furnace.furnace": {"burners": names},
        MANAGEMENT: {"one_by_one": True},
    }


def test_the_spark_lights_the_pilot_which_lights_the_main_flame_and_goes_out():
    plant = shell(PILOT, start="cold")
    plant.write(START)
    signals = "spark", "pilot_seen", "flame_seen"
    trace = plant.record(120, [f"burner.{name}" for name in signals], every=0.1)
    state = sum(trace[f"burner.{name}"].astype(int) << n for n, name in enumerate(signals))
    assert visited(state) == [0b000, 0b001, 0b011, 0b010, 0b110, 0b100]
    assert plant[f"{BMS}.step"] == Step.FIRING and plant["burner.pilot_valve_closed"]


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        ("igniter_fails", Cause.PILOT_FAILED),
        ("pilot_scanner_blind", Cause.PILOT_FAILED),
        ("pilot_valve_stuck", Cause.PILOT_FAILED),
        ("scanner_blind", Cause.IGNITION_FAILED),
    ],
)
def test_each_flame_must_be_proven_by_its_own_scanner(fault, cause):
    plant = shell(PILOT, start="cold")
    plant.write(START | {f"fault.burner.{fault}": True})
    flow = plant.record(120, ["burner.flow"], every=1)["burner.flow"]
    assert plant[f"{BMS}.first_out"] == cause and flow.any() == (fault == "scanner_blind")


def test_the_gas_of_an_unlit_pilot_gathers():
    plant = shell(PILOT, start="cold")
    plant.write({f"{BMS}.external": True, "burner.pilot_valve_command": True})
    plant.advance(100)
    assert plant["furnace.unburnt"] == pytest.approx(100 * 0.01 * 300 / 3600, rel=0.03)
    plant["burner.igniter_command"] = True
    plant.advance(1)
    assert plant["furnace.exploded"]


@pytest.mark.parametrize(
    ("faults", "cause"),
    [
        ({}, Cause.NONE),
        ({"block1_leak": 0.005, "block2_leak": 0.005}, Cause.NONE),
        ({"block1_leak": 0.1}, Cause.BLOCK1_LEAKS),
        ({"block2_leak": 0.1}, Cause.BLOCK2_OR_VENT_LEAKS),
        ({"vent_leak": 0.1}, Cause.BLOCK2_OR_VENT_LEAKS),
        ({"vent_stuck": True}, Cause.BLOCK2_OR_VENT_LEAKS),
        ({"leak": 1}, Cause.BLOCK1_LEAKS),
    ],
)
def test_valve_proving_finds_the_valve_that_leaks(faults, cause):
    plant = shell({MANAGEMENT: {"proves": ["burner"]}}, start="cold")
    plant.write(START | {f"fault.burner.{name}": size for name, size in faults.items()})
    steps = visited(plant.record(150, [f"{BMS}.step"], every=0.5)[f"{BMS}.step"])
    assert steps == ([0, 9, 7] if cause else [0, 9, 1, 2, 3, 4, 5])
    assert plant[f"{BMS}.first_out"] == cause


def test_the_pressure_between_the_valves_falls_as_through_an_orifice():
    plant = shell()
    plant.write({f"{BMS}.external": True, "burner.block2_command": False})
    plant.advance(2)
    plant["burner.block1_command"] = False
    plant.advance(60)
    assert plant["burner.proving_pressure"] == pytest.approx(0.3)
    plant["fault.burner.block2_leak"] = 0.02
    roots = (
        plant.record(30, ["burner.proving_pressure"], every=15)["burner.proving_pressure"] ** 0.5
    )
    assert roots[0] - roots[1] == pytest.approx(roots[1] - roots[2], rel=0.01) and roots[2] < 0.4


def test_the_management_may_run_the_fan():
    plant = shell({MANAGEMENT: {"runs_fans": True}, CONTROL: {"standby": True}}, load(0))
    assert not plant["forced_fan.running"]
    plant["process.demand"] = 1
    until(plant, f"{BMS}.step", Step.FIRING)
    plant[f"{BMS}.emergency_stop"] = True
    plant.advance(25)
    assert plant["forced_fan.running"]
    plant.advance(30)
    assert not plant["forced_fan.running"]
    plant.write({f"{BMS}.reset": True, f"{BMS}.start": True})
    until(plant, f"{BMS}.step", Step.FIRING)


def test_burners_are_lit_one_by_one():
    plant = shell(three_burners(), start="cold")
    plant.write(START)
    flames = [f"{name}.flame" for name in ("burner", "second", "third")]
    trace = plant.record(200, flames, every=0.5)
    first, second, third = (trace["time"][trace[tag].argmax()] for tag in flames)
    assert 0 < first < second - 20 < third - 40 and all(plant[tag] for tag in flames)
    assert not plant["furnace.exploded"]


def test_a_lost_burner_is_shut_off_alone_and_the_others_take_its_load():
    plant = shell(three_burners(), load(2.5))
    assert drift(plant, 20)[0] < 1e-6
    fuel, oxygen, windbox = (
        plant[tag] for tag in ("fuel_valve.flow", "furnace.oxygen", "furnace.windbox_pressure")
    )
    plant["fault.second.flame_out"] = True
    plant.advance(3)
    assert plant["second.flow"] == 0 and plant[f"{BMS}.burner2_stage"] == Stage.LOCKED_OUT
    plant.advance(300)
    assert plant[f"{BMS}.warning_burner_lost"] and plant["second.register_position"] == 0
    assert plant["fuel_valve.flow"] == pytest.approx(fuel, rel=0.02)
    assert plant["furnace.oxygen"] == pytest.approx(oxygen, abs=0.05)
    assert plant["furnace.windbox_pressure"] == pytest.approx(windbox * (3 / 2.08) ** 2, rel=0.05)
    plant.write({"fault.second.flame_out": False, f"{BMS}.reset": True})
    plant.advance(60)
    plant[f"{BMS}.burner1_selected"] = False
    plant.advance(60)
    assert plant["second.flame"] and not (plant["burner.flame"] or plant["furnace.exploded"])
    plant.write({"fault.second.flame_out": True, "fault.third.flame_out": True})
    plant.advance(3)
    assert plant[f"{BMS}.first_out"] == Cause.FLAME_LOST and plant["fuel_valve.flow"] == 0


def test_a_burner_whose_register_shuts_is_smothered():
    plant = shell(three_burners())
    plant["fault.third.register_runaway"] = -100
    plant.advance(10)
    assert plant[f"{BMS}.burner3_first_out"] == Cause.FLAME_LOST and plant["burner.flame"]


def test_without_registers_a_single_burner_would_be_blown_out():
    assert "give the burners an air_register" in refusal(three_burners(register=False))


def test_a_trip_stops_a_grates_stoker_and_air_and_the_bed_is_revived_without_a_purge():
    plant = shell(GRATE)
    assert drift(plant, 20)[0] < 1e-6
    fire = plant["furnace.heat_input"]
    plant.force("low_water_switch.closed", False)
    plant.advance(60)
    assert plant["guard.first_out"] == Cause.LOW_WATER and plant["grate.flow"] == 0
    assert not plant["forced_fan.running"] and 0 < plant["furnace.heat_input"] < 0.1 * fire
    assert plant["forced_fan.damper_position"] == pytest.approx(10)
    plant.force("low_water_switch.closed", None)
    plant.advance(1)
    plant.write({"guard.reset": True, "guard.start": True})
    assert Step.PURGE not in plant.record(600, ["guard.step"], every=0.1)["guard.step"]
    assert plant["guard.step"] == Step.FIRING and plant["furnace.heat_input"] > 0.8 * fire


def test_a_cold_grate_is_purged_laid_and_lit():
    plant = shell(GRATE, start="cold")
    plant.write({"forced_fan.run_command": True, "guard.start": True})
    steps = visited(plant.record(900, ["guard.step"], every=0.05)["guard.step"])
    assert steps == [0, 1, 2, 4, 5] and plant["grate.flame"]
