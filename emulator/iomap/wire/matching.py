"""Proposes a tag of the plant for each row whose words, unit and range fit one."""

import re
from collections.abc import Iterable, Sequence, Set
from dataclasses import replace
from typing import NamedTuple

from emulator.engine.errors import PlantError
from emulator.engine.model import Model
from emulator.iomap.reader import point_of
from emulator.iomap.wire.candidates import Candidate
from emulator.iomap.wire.rows import Wanted
from emulator.iomap.wire.words import QUANTITY_OF_UNIT, WEAK, Meaning, meaning

GUESS = "guess"
_WEAK_WEIGHT = 0.25
# The share of what a row names that the tag must account for, and the other way round.
_OF_THE_ROW, _OF_THE_TAG = 0.75, 0.5
_CLOSE_CALL, _BY_NAME_ALONE = 0.05, 0.4
_MOST_RANGE_RATIO = 30.0
# Both must say these, or neither.
_DECISIVE = {"not", "emergency", "spare"}
_OTHER_TERMS = {("voltage", "kV"): "%", ("voltage", "V"): "%", ("speed", "%"): "rpm"}
# The number in "Pad temperature 3" or "Current L2" counts sensors, and that in "Pump 3" does not.
_LAST_NUMBER = re.compile(r"(\w+)\W*\s(?:(?:phase )?[LUVW]?\d?|L\d-L\d|[ABC])$", re.I)
# A list and a plant may give these in units that do not convert, such as mm and per cent.
BY_RANGE = {"level", "position", "drop", "current"}
_TROUBLE = {"fault", "low", "blocked"}


class _Fit(NamedTuple):
    score: float
    candidate: Candidate
    is_opposite: bool = False
    note: str = ""


def match(
    rows: Iterable[Wanted], offered: Sequence[Candidate], plant: Model, taken: Set[str]
) -> None:
    """The best fits are settled first, and no tag is proposed twice."""
    fits = {row: _fits(row, offered, plant) for row in rows}
    used = set(taken)
    pairs = [(fit, row) for row, found in fits.items() for fit in found]
    for fit, row in sorted(pairs, key=lambda pair: -pair[0].score):
        if row.tag or fit.candidate.name in used:
            continue
        row.tag, row.match = fit.candidate.name, GUESS
        used.add(row.tag)
        row.is_output = row.is_order
        row.notes += [fit.note] if fit.note else []
        if fit.is_opposite:
            row.invert(not row.entry.is_normally_closed)
            row.notes.append("the tag says the opposite, which the raw values allow for")
        close = (x.candidate.name for x in fits[row] if x.score > fit.score - _CLOSE_CALL)
        if rivals := [name for name in dict.fromkeys(close) if name != row.tag]:
            row.notes.append(f"or {', '.join(rivals[:3])}")


def _unnumbered(row: Wanted) -> Meaning:
    """Its meaning, without a number that only tells several sensors of one thing apart."""
    last = _LAST_NUMBER.search(row.text[-80:])
    return replace(row.meaning, number="") if last and meaning(last[1]).quantities else row.meaning


def match_twins(rows: Sequence[Wanted], offered: Sequence[Candidate], plant: Model) -> None:
    """A further sensor of something that is matched reads the same tag."""
    measured = [row for row in rows if not (row.is_digital or row.is_order)]
    matched: dict[tuple[Meaning, str], list[Wanted]] = {}
    for row in (row for row in measured if row.match == GUESS):
        matched.setdefault((_unnumbered(row), row.unit), []).append(row)
    # Where the list gives no direction, a second one may be the program's own copy.
    for row in (row for row in measured if not (row.tag or row.is_output)):
        if twins := matched.get((_unnumbered(row), row.unit)):
            twin = max(twins, key=lambda each: each.meaning.number == row.meaning.number)
            row.tag, row.match = twin.tag, GUESS
            row.notes.append(f"the plant has no further sensor, so it reads as {twin.name} does")
        elif (said := _unnumbered(row)) != row.meaning:
            for fit in _fits(replace(row, meaning=said), offered, plant)[:1]:
                row.tag, row.match = fit.candidate.name, GUESS
                row.notes.append("the plant has no sensor of this number")


def in_other_terms(row: Wanted, offered: Sequence[Candidate], plant: Model) -> str | None:
    """The tag of a measurement that only a rated value or a range converts to the row's unit."""
    said = _unnumbered(row)
    if row.is_digital or row.is_output or not row.unit:
        return None
    offered = [each for each in offered if not each.is_digital]
    if unit := _OTHER_TERMS.get((min(said.quantities, default=""), row.unit)):
        alike = [x for x in offered if plant.tags[x.name].unit == unit]
    elif said.quantities & BY_RANGE and said.subject and row.span:
        ranged = (x for x in offered if x.is_instrument or "position" in said.quantities)
        alike = [x for x in ranged if _kind_of(plant.tags[x.name].unit) != _kind_of(row.unit)]
    else:
        return None
    return measurement_of(said, alike)


def _kind_of(unit: str) -> str:
    return QUANTITY_OF_UNIT.get(unit, unit)


def measurement_of(said: Meaning, offered: Sequence[Candidate]) -> str | None:
    """The analogue tag that fits these words best, whatever its unit."""
    scores = {
        each.name: score + 0.2 * each.is_instrument
        for each in offered
        if each.meaning.quantities == said.quantities and each.may_be_input and not each.is_digital
        if (score := _likeness(said.subject | said.states, each.meaning.subject, said, each))
    }
    return max(scores, key=scores.__getitem__, default=None)


def _fits(row: Wanted, offered: Sequence[Candidate], plant: Model) -> list[_Fit]:
    found = []
    for each in offered:
        suits = each.may_be_output if row.is_order else each.may_be_input
        # A push button is worked by hand, and never by the plant.
        suits = suits and (each.may_be_output or not row.is_button)
        if each.is_digital != row.is_digital or not suits:
            continue
        fit = _fit(row, row.meaning, each, plant)
        # A name may say it where the description is a sentence, unless that names something else.
        is_sound = row.by_name.subject and row.meaning.known_subject - WEAK <= each.context
        if not fit and is_sound and row.meaning.number in ("", row.by_name.number):
            fit = _fit(row, row.by_name, each, plant)
            fit = fit and fit._replace(score=fit.score - _BY_NAME_ALONE)
        if fit:
            # A real channel comes before the program's own copy of it.
            bonus = 0.2 * each.is_instrument - 0.5 * row.is_direction_guessed
            found.append(fit._replace(score=fit.score + bonus))
    return sorted(found, key=lambda fit: -fit.score)


def _fit(row: Wanted, said: Meaning, tag: Candidate, plant: Model) -> _Fit | None:
    return _digital_fit(row, said, tag) if row.is_digital else _analogue_fit(row, said, tag, plant)


def _weight(words: Set[str]) -> float:
    return sum(_WEAK_WEIGHT if word in WEAK else 1.0 for word in words)


def _likeness(named: Set[str], own: Set[str], row: Meaning, tag: Candidate) -> float | None:
    """Of what a row and a tag name, from 0 to 2. None if they are not the same thing."""
    number = row.number or row.unit_number
    if tag.meaning.number and number not in ("", tag.meaning.number):
        return None
    if not tag.meaning.number and row.number not in ("", "1"):
        return None
    of_row = _weight(named & tag.context) / _weight(named) if named else 1.0
    strong = own - WEAK
    of_tag = len(strong & named) / len(strong) if strong else 1.0
    if of_row < _OF_THE_ROW or of_tag < _OF_THE_TAG:
        return None
    unsaid = 0.1 * (tag.meaning.number not in ("", number)) * (1 + (tag.meaning.number != "1"))
    unsaid += 0.02 * len((own & WEAK) - named) + 0.05 * len(named - own)
    return of_row + of_tag - unsaid


def states_of(said: Meaning) -> set[str]:
    """A breaker that is on is closed, and a lock or a brake that is applied has its valve open."""
    same: dict[str, str] = {}
    if said.subject & {"breaker", "field"}:
        same = {"closed": "on", "open": "off"}
    elif said.subject & {"lock", "seal", "brake"}:
        same = {"open": "on", "closed": "off"}
    states = {same.get(state, state) for state in said.states}
    if states & {"high", "low", "blocked", "bad", "ok"}:
        states.discard("fault")
    # "Start/stop" and "open/close" are one output that is true for the first.
    for first, second in ("on", "off"), ("open", "closed"), ("remote", "local"):
        if first in states:
            states.discard(second)
    return states


def _digital_fit(row: Wanted, said: Meaning, tag: Candidate) -> _Fit | None:
    named = said.subject | said.quantities - {"position"}
    subject = tag.meaning.subject | tag.meaning.quantities
    if not named & (subject if subject - WEAK else tag.context):
        return None
    states, own = states_of(said), states_of(tag.meaning)
    # "Flow switch" is "flow OK", "excitation" is "excitation on", and "lock-out" has tripped.
    is_proving = bool(said.quantities) and own == {"ok"}
    if not states and (own == {"on"} if row.is_order else is_proving):
        states = own
    elif not own and states <= _states_unsaid(row, subject):
        own = states
    is_opposite = named <= tag.context and (
        (own == {"ok"} and len(states) == 1 and states <= _TROUBLE)
        or (states == {"ok"} and len(own) == 1 and own <= _TROUBLE)
    )
    if (states != own and not is_opposite) or (named ^ subject) & _DECISIVE:
        return None
    if (score := _likeness(named, subject, said, tag)) is None:
        return None
    # An output that is held is likelier than a button, unless the list has a stop for it too.
    return _Fit(score - 0.3 * is_opposite + 0.06 * tag.name.endswith("_command"), tag, is_opposite)


def _states_unsaid(row: Wanted, subject: Set[str]) -> set[str]:
    """What a flag may mean whose name has no state in it."""
    if subject & {"supply", "flame"}:
        return {"on", "ok"}
    return {"on", "open", "fault"} if row.is_order else {"on", "fault"}


def _analogue_fit(row: Wanted, said: Meaning, tag: Candidate, plant: Model) -> _Fit | None:
    quantities = said.quantities or ({"position"} if row.is_order or row.unit == "%" else set())
    if not quantities & tag.meaning.quantities:
        return None
    dropped = {"setpoint"} if row.is_order else set()
    named = (said.concepts - tag.meaning.quantities) - dropped
    own = (tag.meaning.subject | tag.meaning.states) - dropped
    if (score := _likeness(named, own, said, tag)) is None:
        return None
    try:
        point, _ = point_of(row.entry, plant.tags[tag.name])
    except (ValueError, PlantError):
        return None
    if not (row.span and point.scale) or row.entry.is_thermometer:
        return _Fit(score, tag)
    # The scale is in the tag's unit, whatever the list's is.
    per_unit = (point.scale.high - point.scale.low) / 100
    is_ranged = point.scale[2:] != (0, 100)
    low, high = sorted(point.scale[:2] if is_ranged else (per_unit * end for end in row.span))
    ratio = (high - low) / (point.tag.high - point.tag.low)
    if not 1 / _MOST_RANGE_RATIO < ratio < _MOST_RANGE_RATIO:
        return None
    value = float(plant[tag.name])
    if low <= value <= high:
        return _Fit(score, tag)
    return _Fit(
        score - 0.3, tag, note=f"it starts at {value:.4g} {point.tag.unit}, outside this range"
    )
