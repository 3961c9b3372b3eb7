import pytest

import emulator
from emulator.tables.table import Table
from tests.support import load_text, problems


def test_too_many_components_are_refused():
    changes = {f"junction.j{n}": {} for n in range(20_001)}
    assert "20000 is the most" in problems("valve_closure", changes)


@pytest.mark.thorough
def test_too_many_reaches_in_all_are_refused_before_they_fill_the_memory():
    pipe = {"from": "upper", "to": "foot", "length": "900 km", "diameter": "1 m"}
    message = problems("valve_closure", {f"pipe.p{n}": pipe for n in range(500)})
    assert "the plant's state would pass" in message


@pytest.mark.parametrize(
    "text", ["a = " + "[" * 9999, "a" + ".a" * 9999 + " = 1", "a = " + "{a=" * 9999]
)
def test_deep_nesting_is_refused(text):
    with pytest.raises(emulator.PlantError, match="nested over 32 deep"):
        load_text(text)


def test_a_huge_table_is_refused_unread(tmp_path):
    with (tmp_path / "t.csv").open("wb") as file:
        file.truncate(501_000_000)
    with pytest.raises(emulator.PlantError, match="over 500 MB"):
        Table(tmp_path / "t.csv", {"a": ()}, ["a"])
