import math

import numpy as np
import pytest

import emulator
from emulator.components.hydro.control.protection import Cause
from emulator.components.hydro.control.sequencer import Permissive, Step
from tests.support import build, drift, problems

OFF_GRID = {"generator.generator": {"breaker_closed": False, "power": None}}


def steps_of(plant, seconds):
    steps = plant.record(seconds, ["sequencer.step"])["sequencer.step"]
    return [Step(step).name for step in steps[np.diff(steps, prepend=-1) != 0]]


def test_the_oil_pump_cycles_between_its_two_pressures_for_as_long_as_the_leak_takes():
    plant = emulator.load("francis")
    trace = plant.record(1500.0, ["oil.pressure", "oil.pump_loaded", "oil.oil_volume"], every=0.1)
    _, pressure, loaded, volume = trace.values()
    assert (pressure.min(), pressure.max()) == pytest.approx((57, 63), abs=0.05)
    gas = (pressure + 1.01325) * (0.16 - volume) ** 1.3
    assert gas == pytest.approx(gas[0])
    leak = 0.008 / 20 / 20 * 60 / 63
    assert loaded.argmax() * 0.1 == pytest.approx(np.ptp(volume) / leak, rel=0.01)


def test_a_stroke_takes_its_oil_and_without_oil_the_servos_stop():
    plant = build("francis", {"oil_system.oil": {"leakage": "0 l/s"}})
    plant.write({"oil.pump_enabled": False, "governor.external": True, "protection.external": True})
    oil, travelled = plant["oil.oil_volume"], 0.0
    for command in [20, 80] * 8:
        plant["turbine.gate_command"] = command
        position = plant.record(15.0, ["turbine.gate_position"])["turbine.gate_position"]
        travelled += np.ptp(position) / 100
    assert np.ptp(position) < 1e-6
    assert oil - plant["oil.oil_volume"] == pytest.approx(0.008 * travelled)
    plant["turbine.trip"] = True
    plant.advance(10.0)
    assert plant["turbine.gate_position"] == pytest.approx(position[-1])


def test_brakes_stop_the_rotor_in_the_time_that_their_torque_gives():
    generator = {"efficiency": "100 %", "brake_torque": "20 %", "brake": {"opening_time": "0 s"}}
    turbine = {"windage": "0 %"}
    plant = build(
        "pelton",
        {
            "generator.generator": generator | OFF_GRID["generator.generator"],
            "pelton.turbine": turbine,
        },
    )
    plant.write({"turbine.trip": True, "generator.brake_command": 100})
    time, speed = plant.record(40.0, ["generator.speed"]).values()
    assert time[speed == 0][0] == pytest.approx(7 / 0.2, abs=0.01)
    assert speed[-1] == 0


@pytest.mark.parametrize("angle", [10, 90, -120])
def test_a_close_out_of_phase_gives_the_torque_of_the_power_angle_curve(angle):
    plant = build("pelton", OFF_GRID)
    plant["grid.frequency"] = 50 - angle / 360
    plant.advance(1.0)
    plant.write({"grid.frequency": 50, "generator.close_breaker": True})
    plant.advance(0.001)
    expected = 3.686 / 0.9 / 0.35 * math.sin(math.radians(angle))
    assert plant["generator.power"] == pytest.approx(expected, rel=0.01)


def test_without_its_field_the_generator_has_no_voltage():
    plant = build("pelton", OFF_GRID)
    plant["generator.excitation"] = False
    plant.advance(2.0)
    assert plant["generator.voltage"] == pytest.approx(100 / math.e, rel=1e-3)


def test_two_units_share_an_islands_load_change_by_their_droops():
    changes = {"grid.grid": None, "island.grid": {"load": "12 MW"}}
    changes["transmitter.bus_voltage_sensor"] = {"measures": "grid.voltage"}
    for n, droop in (1, "3 %"), (2, "6 %"):
        changes[f"generator.generator{n}"] = {"power": None}
        changes[f"governor.governor{n}"] = {"mode": "speed", "droop": droop}
    plant = build("two_units", changes)
    assert drift(plant, 20.0, ignore=["oil"])[0] < 1e-9
    plant["grid.load"] = 13.5
    plant.advance(900.0)
    assert [plant["generator1.power"], plant["generator2.power"]] == pytest.approx(
        [7, 6.5], abs=0.005
    )
    assert plant["grid.frequency"] == pytest.approx(50 * (1 - 0.03 / 9.7), abs=1e-3)


@pytest.mark.parametrize(
    ("batch", "cause"),
    [
        ({"governor.external": True, "generator.open_breaker": True}, Cause.OVERSPEED),
        ({"upper.imposed_level": 600}, Cause.HIGH_PRESSURE),
        ({"oil.pump_enabled": False}, Cause.LOW_OIL_PRESSURE),
        ({"turbine.trip": True}, Cause.REVERSE_POWER),
        ({"protection.emergency_stop": True}, Cause.EMERGENCY_STOP),
    ],
)
def test_protection_keeps_its_first_cause_and_the_unit_comes_to_rest(batch, cause):
    plant = build(
        "pelton",
        {
            "protection.protection": {"high_pressure": "55 barg"},
            "oil_system.oil": {"leakage": "0.05 l/s"},
        },
    )
    plant.write(batch)
    plant.advance(200.0)
    plant["protection.emergency_stop"] = True
    plant.advance(200.0)
    assert plant["protection.first_out"] == cause
    assert (plant["generator.speed"], plant["inlet_valve.position"]) == (0, 0)
    assert (plant["sequencer.step"], plant["sequencer.missing"]) == (
        Step.STOPPED,
        Permissive.NOT_TRIPPED,
    )


@pytest.mark.parametrize(("frequency", "voltage"), [(50, 100), (49.3, 95), (50.6, 106)])
def test_the_synchroniser_closes_in_step_with_a_grid_that_is_off_nominal(frequency, voltage):
    plant = build("francis", OFF_GRID)
    plant.write({"grid.frequency": frequency, "grid.voltage": voltage})
    plant.advance(3.0)
    plant["synchroniser.enabled"] = True
    trace = plant.record(
        90.0,
        [
            "generator.breaker_closed",
            "generator.phase_angle",
            "generator.frequency",
            "generator.voltage",
        ],
    )
    _, closed, angle, own_frequency, own_voltage = trace.values()
    last = closed.argmax() - 1
    assert closed.any()
    assert abs(angle[last]) < 5
    assert own_frequency[last] == pytest.approx(frequency, abs=0.2)
    assert own_voltage[last] == pytest.approx(voltage, abs=2)
    assert not plant["synchroniser.enabled"]


def test_a_start_goes_through_its_steps_in_order_and_again_after_a_rejection():
    plant = emulator.load("pelton", start="standstill")
    plant["sequencer.start"] = True
    assert steps_of(plant, 150.0) == [step.name for step in Step][:8]
    plant["generator.open_breaker"] = True
    assert steps_of(plant, 60.0) == ["GENERATING", "NO_LOAD"]
    plant["sequencer.start"] = True
    assert steps_of(plant, 120.0)[-2:] == ["LOAD", "GENERATING"]


def test_a_missing_permissive_is_named_and_blocks_the_start():
    plant = build("pelton", {"oil_system.oil": {"leakage": "0.05 l/s"}}, start="standstill")
    plant.write({"oil.pump_enabled": False, "protection.external": True})
    plant.advance(150.0)
    plant["sequencer.start"] = True
    assert steps_of(plant, 5.0) == ["STOPPED"]
    assert plant["sequencer.missing"] == Permissive.OIL_PRESSURE


def test_a_step_that_times_out_stops_the_unit_and_needs_a_reset():
    plant = build(
        "pelton", {"sequencer.sequencer": {"timeout": {"synchronise": "20 s"}}}, "standstill"
    )
    plant.write({"synchroniser.external": True, "sequencer.start": True})
    assert steps_of(plant, 300.0)[5:] == [
        "SYNCHRONISE",
        "DISCONNECT",
        "SHUT_GATES",
        "BRAKE",
        "SHUT_INLET",
        "STOPPED",
    ]
    assert (plant["sequencer.failed_step"], plant["sequencer.missing"]) == (
        Step.SYNCHRONISE,
        Permissive.FAILURE_RESET,
    )
    plant["sequencer.reset"] = True
    plant.advance(0.01)
    assert plant["sequencer.missing"] == Permissive.NONE


def test_an_external_sequencer_gives_no_orders():
    plant = emulator.load("pelton", start="standstill")
    plant.write({"sequencer.external": True, "sequencer.start": True})
    plant.advance(0.01)
    assert drift(plant, 10.0)[0] < 1e-9


def test_a_unit_starts_onto_a_dead_island():
    island = {"grid.grid": None, "island.grid": {"load": "0.3 MW"}}
    island |= {"transmitter.bus_voltage_sensor": {"measures": "grid.voltage"}}
    island |= {"governor.governor": {"mode": "speed"}, "sequencer.sequencer": {"load": "0.3 MW"}}
    plant = build("pelton", island, start="standstill")
    plant["sequencer.start"] = True
    plant.advance(250.0)
    assert (plant["generator.power"], plant["grid.frequency"]) == pytest.approx((0.3, 50), rel=1e-3)


@pytest.mark.thorough
def test_level_control_makes_the_turbine_take_what_the_river_brings():
    plant = build("kaplan", {"plant": {"step": "5 ms"}})
    with pytest.raises(emulator.WriteRefused, match=r"level_control\.external"):
        plant["governor.limit_command"] = 50
    plant["upper.inflow"] = 20
    level = plant.record(9000.0, ["upper.level"], every=10.0)["upper.level"]
    assert level.min() > 14.8
    assert (level[-1], plant["turbine.flow"]) == pytest.approx((15.1, 20), abs=0.02)
    assert plant["turbine.off_cam"] == pytest.approx(0, abs=0.01)
    plant["upper.inflow"] = 45
    plant.advance(3000.0)
    assert plant["generator.power"] == pytest.approx(4.85, rel=1e-3)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"protection.protection": {"high_pressure": "1 barg"}}, "it would trip at the start"),
        ({"protection.protection": {"oil_sensor": None}}, "give both or neither"),
        ({"oil_system.oil": {"cut_in": "70 barg"}}, "cut_in: it must lie between"),
        ({"forebay_control.level_control": {"setpoint": "16 m"}}, "setpoint: there is no steady"),
        ({"forebay.upper": {"inflow": "5 m3/s"}}, "there is no steady state"),
    ],
)
def test_logic_that_could_not_hold_still_is_refused(changes, message):
    assert message in problems("kaplan", changes)
