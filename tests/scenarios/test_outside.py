"""The bundled scenarios tell a sound outside controller from a dead or a reckless one."""

import pytest

from emulator.components import kinds
from emulator.components.control.controller import Controller
from emulator.scenarios.cases import cases_of, scenario_files
from emulator.scenarios.dead import AT_ZERO, HOLDING, run_dead, ways_to_pass_dead
from emulator.scenarios.outcome import Status
from emulator.scenarios.outside import commands_of
from emulator.scenarios.scenario import Scenario
from emulator.scenarios.trial import run_case
from tests.scenarios.bench import written
from tests.scenarios.bundled import SCENARIOS, always, case_of, failures, outside, plant_at
from tests.scenarios.twin import unlit

START = "burner_management.start"
KINDS = [name for name, kind in kinds().items() if issubclass(kind, Controller)]


def candidates(kind):
    """Scenarios with a controller of that kind: first those that mention it, and the shortest."""
    found = []
    for name, scenario in SCENARIOS.items():
        plant, text = plant_at(scenario.plant_path()), scenario.document.text
        for controller in (each.name for each in plant.components.values() if each.kind == kind):
            driven = (tag.partition(".")[0] + "." for tag in commands_of(plant, [controller]))
            rank = controller not in text, not any(word in text for word in driven)
            found.append((rank, scenario.header.duration, name, controller))
    return [each[2:] for each in sorted(found)]


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.thorough
def test_some_scenario_passes_with_a_sound_controller_of_each_kind_and_not_with_a_dead_one(kind):
    tried = {}
    for name, controller in candidates(kind):
        if run_dead(case_of(name), [controller], HOLDING).status is not Status.FAILED:
            continue
        sound = outside(name, controller)
        zero = run_dead(case_of(name), [controller], AT_ZERO, sound.written)
        if (sound.status, zero.status is Status.PASSED) == (Status.PASSED, False):
            assert sound.written
            return
        tried[name] = failures(sound) or "it passes with its outputs at zero"
    pytest.fail(f"see 'Testing a new controller' in docs/scenarios.md; tried: {tried}")


@pytest.mark.parametrize("name", SCENARIOS)
def test_every_bundled_scenario_prepares_and_says_what_its_event_needs(name):
    assert SCENARIOS[name].prepare
    assert any(event.given for event in SCENARIOS[name].events)


@pytest.mark.parametrize("name", [name for name in SCENARIOS if name.startswith("fcr/")])
def test_the_fcr_suites_leave_the_settings_of_a_users_governor_alone(name):
    case = cases_of(*scenario_files(name), plant="francis")[0]
    assert list(Scenario(case.document).values) == ["generator.power"]


OWN = [
    *((name, "protection") for name in SCENARIOS if name.startswith("hydro/") and "trip" in name),
    *((name, "burner_management") for name in SCENARIOS if name.startswith("burner/")),
    ("boilers/flame_failure", "burner_management"),
    ("boilers/low_water_trip", "burner_management"),
    ("boilers/purge_interlock", "burner_management"),
    ("unit/start", "sequencer"),
    ("unit/stop", "sequencer"),
    ("unit/synchronising", "synchroniser"),
    ("loops/overflow", "overflow_control"),
    *(
        ("loops/load_drop", f"{x}_control")
        for x in ("draught", "temperature", "deaerator", "make_up")
    ),
]


@pytest.mark.parametrize(("name", "controller"), OWN)
@pytest.mark.thorough
def test_the_logic_that_a_plc_owns_is_not_passed_by_a_dead_one(name, controller):
    assert ways_to_pass_dead(case_of(name), [controller], []) == []


@pytest.mark.thorough
def test_a_burner_plc_that_cannot_track_lights_the_burner_first():
    outcome = outside("boilers/flame_failure", "burner_management", make=unlit)
    assert (outcome.status, failures(outcome)) == (Status.PASSED, {})
    assert float(outcome.facts["Plant time"].split()[3]) > 100


def trips_without_latch(outputs, plant):
    return {"turbine.trip": plant["speed_sensor.value"] > 1012.5}


def trips_with_the_breaker(outputs, plant):
    return {"turbine.trip": not plant["generator.breaker_closed"]}


def trips_in_a_rejection(outputs, plant):
    return {"turbine.trip": plant["turbine.trip"] or plant["speed_sensor.value"] > 828}


def trips_while_oil_is_low(outputs, plant):
    return dict.fromkeys(["turbine.trip", "generator.open_breaker"], plant["oil_sensor.value"] < 86)


def trips_without_delay(outputs, plant):
    tripped = plant["turbine.trip"] or plant["power_sensor.value"] < -0.01
    return dict.fromkeys(["turbine.trip", "generator.open_breaker"], tripped)


def sparks_on_start(outputs, plant):
    return outputs | {"burner.igniter_command": True} if plant[START] else outputs


def purges_only_when_cold(outputs, plant):
    return never_purges(outputs, plant) if plant["sim.time"] > 480 else outputs


def closes_on_angle_alone(outputs, plant):
    is_near = abs(plant["phase_sensor.value"]) < 5
    return {"generator.close_breaker": plant["synchroniser.enabled"] and is_near}


def never_purges(outputs, plant):
    return outputs | {"burner.igniter_command": plant["pressure_control.purge_command"]}


@pytest.mark.parametrize(
    ("name", "controller", "spoil", "check"),
    [
        ("hydro/overspeed_trip", "protection", always(turbine__trip=True), "Starting point"),
        ("hydro/overspeed_trip", "protection", trips_without_latch, "The trip is latched"),
        (
            "hydro/overspeed_trip",
            "protection",
            trips_with_the_breaker,
            "No trip far below the level",
        ),
        ("hydro/overspeed_trip", "protection", trips_in_a_rejection, "No trip far below the level"),
        ("hydro/low_oil_trip", "protection", trips_while_oil_is_low, "The trip is latched"),
        (
            "hydro/reverse_power_trip",
            "protection",
            trips_without_delay,
            "Seconds of motoring before the trip",
        ),
        (
            "boilers/low_water_trip",
            "burner_management",
            always(burner__trip=False, burner__block1_command=True),
            "Both block valves shut",
        ),
        ("burner/restart", "burner_management", sparks_on_start, "No ignition without a reset"),
        (
            "burner/start_without_water",
            "burner_management",
            sparks_on_start,
            "No ignition without water",
        ),
        (
            "burner/restart",
            "burner_management",
            purges_only_when_cold,
            "No ignition before a whole new purge",
        ),
        (
            "hydro/overspeed_trip",
            "protection",
            always(turbine__trip=False, protection__external=False),
            "The unit is tripped in time",
        ),
        ("unit/synchronising", "synchroniser", closes_on_angle_alone, "Slip as the breaker closes"),
        (
            "unit/stop",
            "sequencer",
            always(generator__brake_command=30),
            "The brakes wait for a low speed",
        ),
        ("burner/light_off", "burner_management", never_purges, "Seconds of purge before ignition"),
        (
            "burner/pilot_failure",
            "burner_management",
            always(burner__igniter_command=True),
            "The trial ends, and is not repeated",
        ),
        (
            "boilers/flame_failure",
            "burner_management",
            always(
                fault__burner__flame_out=0,
                burner__trip=0,
                burner__block1_command=1,
                burner__block2_command=1,
            ),
            "Both block valves shut",
        ),
    ],
)
@pytest.mark.thorough
def test_a_reckless_controller_fails_for_the_right_reason(name, controller, spoil, check):
    assert check in failures(outside(name, controller, spoil=spoil))


def test_what_is_left_over_from_another_case_never_reaches_the_plant():
    latched = [True]

    def tripped_until_reset(outputs, plant):
        latched[0] &= not plant["protection.reset"]
        return outputs | {"turbine.trip": True} if latched[0] else {"turbine.trip": 0} | outputs

    outcome = outside("hydro/reverse_power_trip", "protection", spoil=tripped_until_reset)
    assert (outcome.status, failures(outcome)) == (Status.PASSED, {})


def test_an_output_that_spoils_the_preparation_is_named():
    outcome = outside("hydro/overspeed_trip", "protection", spoil=always(generator__open_breaker=1))
    assert "to generator.open_breaker was true" in failures(outcome)["Starting point"]


def test_a_pass_comes_with_the_plants_own_warnings(tmp_path):
    out = {"at": "2 s", "set": {"fault.burner.flame_out": True}}
    check = {"tag": "drum.pressure", "max": 30, "from": "1 s", "to": "1 s"}
    (case,) = cases_of(written(tmp_path, [out], [check], plant="boiler"))
    outcome = run_case(case)
    assert outcome.status is Status.PASSED
    assert outcome.verdicts[0].demand.endswith(", at 1 s")
    (warning,) = (text for text in outcome.warnings if "furnace.warning_explosive" in text)
    assert 2 < float(warning.split()[4]) < 5
    (case,) = cases_of(written(tmp_path, [], [check], plant="boiler"))
    assert run_case(case).warnings == []


@pytest.mark.parametrize(
    ("check", "ways"),
    [
        ({"tag": "generator.power", "min": 3}, [HOLDING]),
        ({"tag": "generator.power", "max": 3, "from": "9 s"}, [AT_ZERO]),
        ({"tag": "generator.speed", "max": 800}, [HOLDING, AT_ZERO]),
        ({"tag": "generator.power", "max": 3.5, "min": 3, "from": "9 s"}, []),
    ],
)
def test_a_dead_controller_is_tried_holding_and_at_zero(tmp_path, check, ways):
    (case,) = cases_of(written(tmp_path, [], [check], plant="pelton"))
    assert ways_to_pass_dead(case, ["governor"], []) == ways
