import contextlib
import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from emulator.engine import units
from emulator.tables.quantities import quantity


@pytest.mark.parametrize(
    ("unit", "si", "spellings"),
    [
        (units.METRE, 0.5, ["0.5 m", "0,5 m", "500mm", " 50 cm ", ".5 m", "5e-4 km", "0,500 m"]),
        (
            units.METRE,
            1200.5,
            ["1,200.5 m", "1.200,5 m", "1 200,5 m", "1'200.5 m", "1\u202f200.5 m"],
        ),
        (units.METRE, -3.048, ["-10 ft", "−120 in"]),
        (units.METRE, 5e-5, ["50 µm", "50 μm", "50 um"]),
        (units.FLOW, 2.0, ["2 m3/s", "2 m³/s", "2 m^3/s", "2000 l/s", "2000 L/s", "7200 m3/h"]),
        (units.FLOW, 0.3048**3, ["1 cfs", "60 cfm", "1 ft³/s", "1 ft**3 / s"]),
        (units.RPM, 25 * math.pi, ["750 rpm", "750 RPM", "750 1/min", "750 min⁻¹", "750 U/min"]),
        (units.MEGAWATT, 735_498.75, ["1000 CV", "735.49875 kW", "0,73549875 MW"]),
        (units.PERCENT, 0.04, ["4 %", "4%"]),
        (units.INERTIA, 4300.0, ["4300 kg m2", "4300 kg·m²", "4300 kgm2", "4.3 t*m^2"]),
        (units.BAR_GAUGE, 601_325.0, ["5 barg", "5 bar(g)", "6.01325 bara", "500 kPag", "5 bar g"]),
        (units.BAR_GAUGE, 101_325 + 6894.757293168, ["1 psig"]),
        (units.BAR, 2e5, ["2 bar", "200 kPa"]),
        (units.NUMBER, 0.02, [0.02, "0,02"]),
        (units.Unit("mass flow", "kg/s"), 10.0, ["36 t/h"]),
        (units.Unit("temperature", "K"), 293.15, ["20 °C", "68 °F", "20℃"]),
    ],
)
def test_a_value_is_read_as_people_type_it(unit, si, spellings):
    assert [quantity(text, unit) for text in spellings] == pytest.approx([si] * len(spellings))


@pytest.mark.parametrize(
    ("value", "unit", "cause"),
    [
        (300, units.METRE, 'needs a unit, such as "300 m"'),
        ("300", units.METRE, "needs a unit"),
        (0.5, units.PERCENT, 'needs a unit, such as "0.5 %"; if it is a share of 1, write "50 %"'),
        ("1,200 m", units.METRE, "ambiguous; write 1200 or 1.200"),
        ("1,20,0 m", units.METRE, "cannot be read"),
        ("10³ m", units.METRE, "not a known unit"),
        ("150 Nm³/h", units.FLOW, "is in standard cubic metres"),
        ("3 s", units.METRE, "is no length"),
        ("12.5 Hz", units.RPM, "is no rotational speed"),
        ("3000 rpm", units.HERTZ, "is no frequency"),
        ("45 °", units.PERCENT, "is no percentage"),
        ("5 bar", units.BAR_GAUGE, "must say gauge or absolute"),
        ("5 barg", units.BAR, "is a pressure level"),
        ("3 mw", units.MEGAWATT, "did you mean 'MW'"),
        ("1 m**9**9**9", units.METRE, "not a known unit"),
        ("1e999 m", units.METRE, "too large"),
        (math.nan, units.NUMBER, "not a number"),
        (True, units.NUMBER, "not a number"),
    ],
)
def test_what_could_be_misread_is_refused(value, unit, cause):
    with pytest.raises(ValueError, match=cause):
        quantity(value, unit)


@given(st.lists(st.sampled_from([*"019 .,-e/*^()%°³", "m", "s", "°C", "dB", "barg", "nan"])))
def test_any_text_gives_a_finite_number_or_a_value_error(pieces):
    with contextlib.suppress(ValueError):
        assert math.isfinite(quantity("1" + "".join(pieces), units.METRE))
