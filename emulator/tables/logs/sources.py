"""The ways to see a log as rows of text, each of which can be read through in batches."""

import re
from collections.abc import Callable, Iterator
from functools import partial
from itertools import chain, islice, zip_longest
from typing import NamedTuple

from emulator.engine.errors import alternatives, quoted
from emulator.tables.blocks import blocks
from emulator.tables.grids import Cell, Grid, grids, is_workbook
from emulator.tables.logs.request import Request
from emulator.tables.logs.reshaping import (
    inner_delimiter,
    is_cut_off,
    last_column_first,
    row_of_times,
)
from emulator.tables.splitting import DELIMITERS, EVERY_GAP, SPACES, WIDE_GAPS, Rows, split

_HEAD = 1000  # lines
_BATCH = 5000  # rows
_MOST_TURNED = 10_000_000  # cells
_Arrange = Callable[[list[list[str]]], list[list[str]]]


class Line(NamedTuple):
    number: int
    cells: list[str]


class Source(NamedTuple):
    """`head` has its first rows that are not empty, and `batches` gives all its rows, once."""

    head: list[Line]
    batches: Callable[[], Iterator[Rows]]
    delimiter: str = ""
    sheet: str = ""
    # Its rows are the columns of the file.
    is_turned: bool = False


def sources(request: Request) -> list[Source]:
    if is_workbook(request.path):
        sheets, wanted = list(grids(request.path)), request.options.sheet
        if wanted is not None and wanted not in (names := [each.sheet for each in sheets]):
            raise request.error(f"it has no sheet {quoted(wanted)}{alternatives(wanted, names)}")
        chosen = (_of_sheet(each) for each in sheets if wanted in (None, each.sheet))
        return [_reshaped(each, request) for each in chosen]
    if request.options.sheet is not None:
        raise request.error("it is no workbook, so it has no sheets")
    start = ""
    for text in _blocks(request):
        start += text
        if start.count("\n") > _HEAD or len(start) > 2_000_000:
            break
    start = "\n".join(start.split("\n")[:_HEAD])
    if re.match(r'(?i)\s*(?:<(?:\?xml|!doctype|html|table)|\[?\s*\{\s*")', start):
        raise request.error("it is HTML, XML or JSON, whatever its name; save it as CSV or xlsx")
    if re.search(r"^\d+\.Variable;", start, re.MULTILINE):
        rows = partial(_of_sections, request, start)
        return [Source(_lines(next(rows())), rows)]
    return [
        _reshaped(
            Source(_lines(split(start, each)), partial(_batches, request, each), each), request
        )
        for each in (*DELIMITERS, WIDE_GAPS, SPACES, EVERY_GAP)
        # A single column has no delimiter at all.
        if each in start or each == SPACES or (each == EVERY_GAP and ":" in start)
    ]


def _blocks(request: Request) -> Iterator[str]:
    headings = [*request.headings(), request.time or ""]
    return blocks(request.path, [word for each in headings for word in re.findall(r"\w+", each)])


def _lines(rows: Rows) -> list[Line]:
    lines = (Line(n, [cell.strip() for cell in cells]) for n, cells in zip(*rows, strict=True))
    return list(islice((line for line in lines if any(line.cells)), _HEAD))


def _batches(request: Request, delimiter: str) -> Iterator[Rows]:
    first = 1
    for text in _blocks(request):
        numbers, rows = split(text, delimiter, first)
        if not text.endswith("\n") and is_cut_off(rows):
            request.warn("the file ends in the middle of this row, which is left out", numbers[-1])
            numbers, rows = numbers[:-1], rows[:-1]
        yield numbers, rows
        first += text.count("\n")


def _reshaped(source: Source, request: Request) -> Source:
    """With its cells in columns, and its times going down."""
    if delimiter := inner_delimiter([line.cells for line in source.head]):
        outer = source.batches
        head = _unpacked(([n for n, _ in source.head], [c for _, c in source.head]), delimiter)
        source = Source(
            _lines(head),
            lambda: (_unpacked(batch, delimiter) for batch in outer()),
            delimiter,
            source.sheet,
        )
    for arranged in list, last_column_first:
        top = row_of_times(arranged([line.cells for line in source.head]))
        if top is not None:
            return _turned(source, source.head[top].number, arranged, request)
    return source


def _unpacked(rows: Rows, delimiter: str) -> Rows:
    texts = (delimiter.join(cells).rstrip(delimiter).replace("\n", " ") for cells in rows[1])
    return rows[0], [split(text, delimiter)[1][0] for text in texts]


def _turned(source: Source, first: int, arranged: _Arrange, request: Request) -> Source:
    """Its columns as rows, from the line `first` on. It is held whole, so its size is limited.

    `arranged` brings the names of the tags into the first column.
    """
    rows: list[list[str]] = []
    count = 0
    for batch in source.batches():
        for number, cells in zip(*batch, strict=True):
            if number >= first and any(cells):
                rows.append(cells)
                count = max(count, len(cells))
        if count * len(rows) > _MOST_TURNED:
            raise request.error(f"with a column for each time, it may have {_MOST_TURNED} cells")
    turned = [list(column) for column in zip_longest(*arranged(rows), fillvalue="")]
    whole = range(1, len(turned) + 1), turned
    return source._replace(head=_lines(whole), batches=lambda: iter([whole]), is_turned=True)


def _of_sheet(grid: Grid) -> Source:
    rows = (Line(number, list(map(_text, cells))) for number, cells in grid.rows)
    head = list(islice(rows, _HEAD))

    def batches() -> Iterator[Rows]:
        every = chain(head, rows)
        while batch := list(islice(every, _BATCH)):
            yield [line.number for line in batch], [line.cells for line in batch]

    return Source(head, batches, sheet=grid.sheet)


def _text(cell: Cell) -> str:
    if isinstance(cell, str):
        return cell.replace("\xa0", " ").strip()
    # A further zero shows that the point of 1.625 is the decimal one.
    return re.sub(r"(\.\d{3})$", r"\g<1>0", repr(cell))


def _of_sections(request: Request, start: str) -> Iterator[Rows]:
    """A CODESYS trace has a section for each variable, and becomes rows of tag, time and value."""
    flags = re.search(r"^Flags; *(\d{1,9})", start, re.MULTILINE)
    in_microseconds = flags is not None and int(flags[1]) & 32
    numbers, rows = [0], [["tag", "time [us]" if in_microseconds else "time [ms]", "value"]]
    name = ""
    for batch in _batches(request, ";"):
        for number, (key, *cells) in zip(*batch, strict=True):
            if cells and re.fullmatch(r"\d+\.Variable", key):
                name = cells[0].strip()
            elif len(cells) > 1 and not key.strip():
                numbers.append(number)
                rows.append([name, *cells[:2]])
        yield numbers, rows
        numbers, rows = [], []
