"""The rule for what an operator's desk is wired to."""

import re

import pytest

from emulator.plantfile.catalogue import bundled
from emulator.plantfile.operator_tags import operator_tags
from emulator.plantfile.state_words import state_words
from tests.support import build, problems

TRUE_VALUES = re.compile(
    r"(?!sim)\w+\.(flow\w*|head|level|pressure|temperature|speed|power|torque|voltage|frequency|flame"
    r"|imposed_level|inflow|demand|supply\w*|differential|warning_\w+|station\d\w+)"
)
SIGNALS = {
    "signal.heat": {"formula": "generator.speed / 10"},
    "signal.copy": {"formula": "heat.value + 1"},
    "signal.percent": {"formula": "speed_sensor.value / 7.5"},
    "signal.fast": {"type": "boolean", "formula": "percent.value > 101"},
    "signal.truth": {"formula": "2 * turbine.needle_position", "range": [0, 200]},
    "transmitter.liar": {"measures": "truth.value"},
    "signal.weather": {"value": 12},
    "signal.leak": {"fault": True},
    "signal.loss": {"formula": "fault.leak.value"},
    "signal.knob": {"type": "boolean", "drives": "sequencer.start"},
    "signal.storm": {"type": "boolean", "drives": "grid.connected", "value": True},
    "pulse_drive.tide": {"drives": "grid.frequency", "travel_time": "60 s"},
    "signal.trim": {"formula": "generator.voltage", "drives": "generator.voltage_setpoint"},
}


def desk(*arguments):
    return operator_tags(build(*arguments)._model)


@pytest.mark.thorough
@pytest.mark.parametrize("name", bundled())
def test_no_bundled_plant_shows_a_true_value_and_each_shows_its_instruments(name):
    model = build(name)._model
    shown, worked = operator_tags(model)
    instruments = [x.name for x in model.components.values() if x.kind == "transmitter"]
    wheels = {f"{x.name}.frequency" for x in model.components.values() if x.kind == "tooth_wheel"}
    assert [x for x in shown - wheels if TRUE_VALUES.fullmatch(x) or x.startswith("fault.")] == []
    assert {f"{each}.value" for each in instruments} <= shown
    readings = [model.tags[f"{each}.value"] for each in instruments]
    assert [tag.name for tag in readings if tag.low >= tag.high] == []
    assert [tag for tag in worked if tag.endswith(".external") or tag.startswith("sim.")] == []


def test_the_operator_sees_that_a_bed_burns_on_after_a_trip():
    plant = build("grate_boiler")
    plant["grate_management.emergency_stop"] = True
    plant.advance(5)
    assert "grate.flame_seen" in operator_tags(plant._model)[0]
    assert (plant["grate.flow"], plant["grate.flame_seen"]) == (0, True)


def test_a_signal_is_shown_only_if_it_is_made_of_what_is_shown():
    shown, worked = desk("pelton", SIGNALS)
    names = [name.partition(".")[2] for name in SIGNALS]
    assert [name for name in names if f"{name}.value" in shown] == [
        "percent",
        "fast",
        "liar",
        "knob",
    ]
    assert "knob.value" in worked
    assert not {"generator.voltage_setpoint", "heat.bad", "tide.raise"} & shown


def test_the_plant_file_has_the_last_word():
    hints = {
        "hmi.upper": {"show": ["level"]},
        "hmi.heat": {"show": ["value"]},
        "hmi.governor": {"hide": ["gain"]},
    }
    shown, worked = desk("pelton", SIGNALS | hints)
    assert {"upper.level", "heat.value", "copy.value"} <= shown
    assert "governor.gain" not in shown | worked
    text = problems("pelton", {"hmi.upper": {"show": ["levle"]}})
    assert "hmi.upper.show: upper has no signal 'levle'; did you mean 'level'" in text


def test_a_switch_is_told_by_what_is_normal_for_it():
    limits = {"measures": "drum.pressure", "closes_at": "20 barg", "opens_at": "19 barg"}
    changes = {
        "switch.unused": limits,
        "switch.named": limits,
        "hmi.named": {"states": ["flat", "lively"]},
        "switch.watched": limits,
        "alarm.over": {"tag": "watched.closed"},
    }
    words = state_words(build("shell_boiler", changes)._model)
    names = "low_water_switch", "steam_pressure_switch", "watched", "named", "unused"
    assert [words[f"{name}.closed"] for name in names] == [
        ("low", "normal"),
        ("high", "normal"),
        ("normal", "high"),
        ("flat", "lively"),
        ("under 20 bar", "over 19 bar"),
    ]
