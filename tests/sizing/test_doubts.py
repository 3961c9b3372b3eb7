"""Values that are allowed but look wrong get a warning, and sound ones get none."""

import pytest

from emulator.sizing.doubts import doubts
from tests.components.boiler.test_steam_turbine import rig
from tests.support import build, problems


def wheel(**keys):
    nameplate = {"rated_head": "1 m", "rated_power": "5 kW", "rated_speed": "10 rpm"}
    return {
        "plant": {"step": "10 ms"},
        "reservoir.upper": {"level": keys.get("rated_head", "1 m")},
        "reservoir.tail": {"level": "0 m"},
        "water_wheel.turbine": {"from": "upper", "to": "tail", "feed": "undershot"}
        | nameplate
        | keys,
    }


@pytest.mark.parametrize(
    ("base", "tables", "words"),
    [
        (None, wheel(), None),
        (None, wheel(efficiency="80 %"), "80.0 %; 25 to 65 % is usual"),
        (None, rig(), None),
        (None, rig(efficiency="21 %"), "21.0 %; 50 to 90 % is usual"),
        (None, rig(rated_pressure="20 bara"), "far above its rated"),
        ("mill", {}, None),
        ("once_through", {}, None),
        ("once_through", {"separator.separator": {"wall": "3 mm"}}, "would burst"),
    ],
)
def test_a_nameplate_is_doubted_only_where_it_is_unlikely(base, tables, words):
    parts = build(base, tables)._model.components.values()
    said = [text for part in parts for text in doubts(part)]
    assert [words in text for text in said] == ([True] if words else [])


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"rated_speed": "1500 rpm"}, "rated_speed: a wheel of"),
        (
            {"feed": "overshot", "rated_head": "6 m", "runner_diameter": "1 m"},
            "runner_diameter: it is far too small",
        ),
    ],
)
def test_a_wheel_that_is_far_too_small_is_refused_at_the_key_that_made_it_so(keys, words):
    assert words in problems(None, wheel(**keys))
