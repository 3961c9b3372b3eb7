"""Knows the tables whose rows are not yet a log's rows, by their first lines."""

import re
from collections.abc import Sequence
from itertools import pairwise

from emulator.tables.logs import words
from emulator.tables.logs.cells import Kind, kind_of
from emulator.tables.logs.headings import Heading
from emulator.tables.logs.stamp_forms import ZEROS
from emulator.tables.splitting import DELIMITERS
from emulator.tables.table import plain

_Rows = Sequence[list[str]]
_ALIKE = 10  # rows


def row_of_times(rows: _Rows) -> int | None:
    """Which row has the times, if those under it are each of one tag."""
    for number, cells in enumerate(rows[:-1][:50]):
        if lists_times(cells):
            below = rows[number + 1 :]
            are_tags = all(kind_of(row[0]) is Kind.TEXT for row in below)
            if are_tags and not any(Kind.STAMP in map(kind_of, row[:20]) for row in below):
                return number
    return None


def last_column_first(rows: _Rows) -> list[list[str]]:
    width = max(map(len, rows), default=0)
    return [[row[-1], *row[:-1]] if len(row) == width else ["", *row] for row in rows]


def lists_times(cells: list[str]) -> bool:
    filled = [cell for cell in cells[1:200] if cell]
    is_named = bool(cells) and plain(Heading(cells[0]).name) in words.TIMES
    kinds = (Kind.STAMP, Kind.NUMBER) if is_named else (Kind.STAMP,)
    times = [cell for cell in filled if kind_of(cell) in kinds]
    return len(set(times)) >= max(3, len(filled) / 2)


def inner_delimiter(rows: _Rows) -> str | None:
    """That of a table which a spreadsheet took for a single column."""
    texts = [row[0] for row in rows[-_ALIKE:]]
    if any(any(row[1:]) for row in rows) or re.fullmatch(r"-?\d+,\d+", "".join(texts[-1:])):
        return None
    shared = (each for each in DELIMITERS if texts and all(each in text for text in texts))
    return next(shared, None)


def is_cut_off(rows: _Rows) -> bool:
    """Whether the last row stops short of the form that those before it all have."""
    if len(rows) <= _ALIKE:
        return False
    *before, last = ([cell.strip() for cell in row] for row in rows[-_ALIKE - 1 :])
    kinds = list(map(kind_of, last[:-1]))
    has_time = Kind.STAMP in kinds or Kind.NUMBER in kinds
    if not has_time or any(len(a) != len(b) for a, b in pairwise(before)):
        return False
    if len(last) != len(before[0]):
        return len(last) < len(before[0]) and kinds == list(map(kind_of, before[-1][: len(kinds)]))
    decimals = {re.sub(r"^-?0+", "", row[-1].translate(ZEROS)) for row in before}
    own = re.sub(r"^-?0+", "", last[-1].translate(ZEROS))
    # Programs that drop the zeros at the end of a number never write one.
    is_fixed = len(decimals) == 1 and any(row[-1].endswith("0") for row in before)
    usual = decimals.pop()
    return is_fixed and bool(last[-1]) and usual[:1] in (".", ",") and len(own) < len(usual)
