"""The `grate` suite tells a sound grate management from a dead or a reckless one."""

import pytest

from emulator.scenarios.dead import ways_to_pass_dead
from emulator.scenarios.outcome import Status
from emulator.sizing.boiler import Nameplate, design_boiler
from tests.scenarios.bundled import SCENARIOS, always, case_of, failures, outside, run_for_failures
from tests.scenarios.twin import unlit

pytestmark = pytest.mark.thorough

MANAGEMENT = "grate_management"
SUITE = [name for name in SCENARIOS if name.startswith("grate/")]
RELEASE, PURGE = "pressure_control.release_command", "pressure_control.purge_command"


@pytest.mark.parametrize("name", SUITE)
def test_a_sound_plc_passes_and_a_dead_one_does_not(name):
    sound = outside(name, MANAGEMENT, make=unlit)
    assert (sound.status, failures(sound)) == (Status.PASSED, {})
    assert ways_to_pass_dead(case_of(name), [MANAGEMENT], sound.written) == []


def firing(is_firing):
    return {"grate.trip": not is_firing, "forced_fan.trip": not is_firing, RELEASE: is_firing}


def follows_its_switch(outputs, plant):
    return firing(plant["low_water_switch.closed"] and plant["high_water_switch.closed"])


def resets_whatever_stands(outputs, plant):
    return firing(True) if plant[f"{MANAGEMENT}.reset"] else outputs


def lights_during_the_purge(outputs, plant):
    return outputs | firing(True) | {"grate.ignite": True} if outputs[PURGE] else outputs


def frees_the_fan_on_a_reset(outputs, plant):
    is_freed = plant[f"{MANAGEMENT}.reset"] or plant["forced_fan.running"]
    return outputs | {"forced_fan.trip": False} if is_freed and plant["sim.time"] > 85 else outputs


def starts_on_a_reset(outputs, plant):
    return outputs if outputs.get("forced_fan.trip") else firing(True)


def stops_both_fans(outputs, plant):
    return outputs | {"induced_fan.trip": outputs.get("forced_fan.trip", False)}


def lights_by_the_clock(outputs, plant):
    return outputs | firing(True) | {"grate.ignite": True} if plant["sim.time"] > 200 else outputs


@pytest.mark.parametrize(
    ("name", "spoil", "check"),
    [
        ("low_water", always(forced_fan__trip=False), "The bed is not fanned again"),
        ("high_water", follows_its_switch, "It does not start again by itself"),
        ("high_water", always(grate__trip=False), "The stoker is stopped"),
        ("restart", follows_its_switch, "No stoking without a reset"),
        ("restart", resets_whatever_stands, "No stoking while the cause stands"),
        ("restart", frees_the_fan_on_a_reset, "The bed is not fanned while the cause stands"),
        ("restart", starts_on_a_reset, "A reset alone does not start the stoker"),
        ("high_water", stops_both_fans, "The induced fan goes on drawing the bed's gases away"),
        ("start_without_water", lights_by_the_clock, "No ignition without water"),
        ("start_without_air", lights_by_the_clock, "No ignition without proof of air"),
        ("purge_interlock", lights_by_the_clock, "No ignition before a whole purge"),
        ("stop", lambda outputs, plant: firing(True), "The stoker is stopped"),
        ("light_off", lights_during_the_purge, "Seconds of purge before ignition"),
    ],
)
def test_a_reckless_plc_fails_on_the_check_that_is_meant_for_it(name, spoil, check):
    assert check in failures(outside(f"grate/{name}", MANAGEMENT, spoil=spoil))


@pytest.mark.parametrize("name", ["low_water", "restart", "light_off"])
def test_it_runs_on_a_users_own_boiler(name, tmp_path):
    plant = tmp_path / "coal.toml"
    plant.write_text(design_boiler(Nameplate(4 / 3.6, 11e5, "coal", kind="shell_boiler")))
    assert run_for_failures(f"grate/{name}", str(plant)) == {}
