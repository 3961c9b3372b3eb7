"""Numbers with units, as people type them."""

import contextlib
import hashlib
import math
import os
import re
import shutil
import sys
import unicodedata
from functools import cache
from typing import Any

import pint

from emulator.engine import units
from emulator.engine.cache import cache_folder
from emulator.engine.errors import quoted, suggestion
from emulator.engine.units import Unit

_QUANTITY = re.compile(
    r"(?P<digits>[+-]?[.,]?\d(?:[\d.,'’]|\s(?=\d{3}(?!\d)))*)(?P<power>[eE][+-]?\d+)?\s*(?P<unit>.*)",
    re.ASCII | re.DOTALL,
)
_FACTOR = re.compile(r"(?P<name>[^\W\d]+|%|°[CF]?)(?:(?:\^|\*\*)?(?P<exponent>-?\d))?")
_LEVEL = re.compile(r"(?P<unit>(?:m?bar|psi|[hkM]?Pa))\s*\(?(?P<datum>g|a|gauge|abs)\)?", re.I)
_SPELLINGS = {
    "°": "degree",
    "°C": "degC",
    "°F": "degF",
    "%": "percent",
    "CV": "metric_horsepower",
    "PS": "metric_horsepower",
    "HP": "hp",
    "RPM": "rpm",
    "Rpm": "rpm",
    "U": "revolution",
    "rev": "revolution",
    "r": "revolution",
    "hz": "Hz",
    "HZ": "Hz",
    "kw": "kW",
    "KW": "kW",
    "Bar": "bar",
    "BAR": "bar",
    "PSI": "psi",
    "var": "W",
    "kvar": "kW",
    "Mvar": "MW",
    "MVAr": "MW",
    "Nm": "N*m",
    "kNm": "kN*m",
    "gpm": "gallon/minute",
    "cfm": "foot**3/minute",
    "cfs": "foot**3/second",
    "masl": "m",
    "mWC": "m",
}
_COMMON = ("m", "mm", "km", "ft", "s", "ms", "min", "h", "kW", "MW", "bar", "rpm", "Hz", "kg")


@cache
def _registry() -> Any:
    """Pint takes half a second to read its definitions, unless it has kept them."""
    key = hashlib.sha256(f"{pint.__file__}{pint.__version__}{sys.version}".encode()).hexdigest()
    folder = cache_folder() / "units" / key[:16]
    # A damaged cache can make it raise nearly anything.
    with contextlib.suppress(Exception):
        if folder.is_dir():
            return pint.UnitRegistry(cache_folder=folder)
        # Another process may be starting too, so the folder appears whole or not at all.
        draft = folder.with_suffix(f".{os.getpid()}")
        registry: Any = pint.UnitRegistry(cache_folder=draft)
        with contextlib.suppress(OSError):
            draft.rename(folder)
        shutil.rmtree(draft, ignore_errors=True)
        return registry
    return pint.UnitRegistry()


def quantity(value: object, unit: Unit) -> float:
    """The SI value of `value`, which may be in any unit of the same dimension as `unit`."""
    if isinstance(value, bool) or not isinstance(value, str | int | float):
        raise ValueError(f"{quoted(value)} is not a number")
    if not isinstance(value, str):
        if unit is not units.NUMBER:
            raise _lacks_unit(value, value, unit)
        value = repr(value)
    # Superscripts are kept apart from the number, which "10³ m" would otherwise join.
    text = unicodedata.normalize("NFKC", re.sub("([⁻⁰¹²³⁴-⁹]+)", r"^\1", value))
    match = _QUANTITY.fullmatch(text.replace("−", "-").strip()) if len(text) < 100 else None
    if not match:
        raise ValueError(f'{quoted(value)} is not a number with a unit, like "{_example(1, unit)}"')
    number = float(_plain_digits(match["digits"], value) + (match["power"] or ""))
    if not match["unit"] and unit is not units.NUMBER:
        raise _lacks_unit(value, number, unit)
    result = _convert(number, match["unit"], unit, value) if match["unit"] else number
    if not math.isfinite(result):
        raise ValueError(f"{quoted(value)} is too large")
    return result


def _lacks_unit(typed: object, number: float, unit: Unit) -> ValueError:
    text = f'{quoted(typed)} needs a unit, such as "{_example(number, unit)}"'
    if unit is units.PERCENT and 0 < number <= 1:
        text += f'; if it is a share of 1, write "{100 * number:g} %"'
    return ValueError(text)


def _example(number: object, unit: Unit) -> str:
    symbol = "barg" if unit is units.BAR_GAUGE else unit.symbol
    return f"{quoted(number).removesuffix('.0')} {symbol}".rstrip()


def _plain_digits(digits: str, typed: str) -> str:
    """`digits` with a decimal point and nothing between the thousands."""
    if re.fullmatch(r"[+-]?[1-9]\d{0,2},\d{3}", digits):
        raise ValueError(
            f"{quoted(typed)} is ambiguous; write {digits.replace(',', '')} "
            f"or {digits.replace(',', '.')}"
        )
    if re.fullmatch(r"[+-]?\d*[.,]?\d*", digits):
        return digits.replace(",", ".")
    grouped = re.fullmatch(r"([+-]?\d{1,3}([.,'’\s])\d{3}(?:\2\d{3})*)(?:(?!\2)[.,](\d*))?", digits)
    if not grouped:
        raise ValueError(f"the number in {quoted(typed)} cannot be read")
    return f"{grouped[1].replace(grouped[2], '')}.{grouped[3] or 0}"


def _convert(number: float, symbol: str, unit: Unit, typed: str) -> float:
    zero = 0.0
    if level := _LEVEL.fullmatch(symbol):
        if unit is not units.BAR_GAUGE:
            raise ValueError(f"{quoted(typed)} is a pressure level, where a {unit.quantity} goes")
        symbol, zero = level["unit"], unit.zero if level["datum"].lower()[0] == "g" else 0.0
    if unit is units.RPM:
        symbol = re.sub(r"^(1\s*)?/\s*min$|^min\^?-1$", "rpm", symbol)
    if re.match(r"[NS]m\^?3", symbol):
        raise ValueError(
            f"{quoted(typed)} is in standard cubic metres; "
            f"give the volume at the state that this key names, or a mass"
        )
    registry = _registry()
    given = registry.Quantity(number, _parse_unit(symbol, typed)).to_base_units()
    # Base units keep the radian, which tells rpm from Hz and degrees from per cent.
    wanted = registry.Quantity(1.0, _parse_unit(unit.symbol, typed)).to_base_units()
    if given.units != wanted.units:
        raise ValueError(
            f'{quoted(typed)} is no {unit.quantity}; use a unit like "{_example(number, unit)}"'
        )
    if unit is units.BAR_GAUGE and not level:
        raise ValueError(f"{quoted(typed)} must say gauge or absolute, as in barg or bara")
    return zero + float(given.magnitude)


def _parse_unit(symbol: str, typed: str) -> Any:
    """Pint is given only names and small exponents, never the user's text to evaluate."""
    registry = _registry()
    result = registry.dimensionless
    for place, side in enumerate(symbol.replace("kgm", "kg m").split("/")):
        for word in filter(None, re.split(r"(?<!\*)\*(?!\*)|[\s·⋅.()]", side)):
            factor = _FACTOR.fullmatch(word)
            name = _SPELLINGS.get(factor["name"], factor["name"]) if factor else ""
            if name in ("degC", "degF") and word != symbol.strip():
                # Within a compound unit a degree is a difference, as in W/(m² °C).
                name = f"delta_{name}"
            try:
                part = registry.parse_units(name) if name else None
            except (pint.PintError, ValueError):
                part = None
            if part is None or factor is None:
                hint = suggestion(word, _COMMON)
                raise ValueError(f"{quoted(word)} in {quoted(typed)} is not a known unit{hint}")
            result *= part ** (int(factor["exponent"] or 1) * (-1 if place else 1))
    return result
