"""Rows that are not data: empty ones, units, notes, totals and repeated headers."""

import re

import numpy as np

from fishlib.core import words
from fishlib.core.reader.dates import readings
from fishlib.core.reader.findings import quote, some
from fishlib.core.reader.grid import FORMULA_ERROR, WATERS, Cells, Grid, Sheet, text_of
from fishlib.core.reader.header import UNIT, multiple_in
from fishlib.core.schema import Column, Schema

_SUMMARY = r"((grand|sub)[ -]?)?totals?|sum|average|avg|mean|median|min|max|minimum|maximum"
_TOTAL = re.compile(r"(?i)(((grand|sub)[ -]?)?totals?|sum|average|avg|mean)[.:]?")
_ALL_TIME = r"all( (year|season|month|week|day|date|survey)s)?"
_ANY_SUMMARY = re.compile(
    rf"(?i)({_SUMMARY})\b(?! ({WATERS})\b).*|.*\b({_SUMMARY})[.:]?|{_ALL_TIME}"
)
_ALL = re.compile(r"(?i)all( \w+s)?|totaux|combined|overall|index")
_REMARK = re.compile(r"(?i)# |#$|```|(sources?|notes?):")
_LAST_ROWS = 50


def is_summary(header: str) -> bool:
    """Whether a header is that of a total or an average of the columns beside it."""
    return bool(_ANY_SUMMARY.fullmatch(header.replace("_", " ")) or _ALL.fullmatch(header))


def set_aside(grid: Grid, schema: Schema) -> None:
    """Take the rows that are not data out of use, and record them."""
    columns = {grid.places[c.name]: c for c in schema.columns if c.name in grid.places}
    if grid.sheet:
        columns = {n: c for n, c in columns.items() if n < grid.sheet.cells.shape[1]}
        _fill_merged(grid, grid.sheet, columns)
    blanks = {n: grid.cells(n).blank(label=c.kind == "label") for n, c in columns.items()}
    further = [grid.cells(n).blank(label=schema.others == "labels") for n in grid.others.values()]
    if not blanks and not further:
        blanks = {n: grid.cells(n).blank(label=True) for n in range(len(grid.headers))}
    if (empty := np.logical_and.reduce([grid.kept, *blanks.values(), *further])).any():
        grid.kept &= ~empty
        grid.found.note(f"set aside {words.count(empty.sum(), 'row')} with nothing to read.")
    if not grid.kept.any():
        return
    # A row that lacks what places it, such as its date, cannot be data as it stands.
    unplaced = np.zeros(len(grid.rows), dtype=bool)
    for place, column in columns.items():
        cells = grid.cells(place)
        if column.kind in ("label", "year", "date") and column.blank != "keep":
            unplaced |= blanks[place] & ~blanks[place][grid.kept].all()
        if column.kind in ("year", "date") and not cells.typed:
            unplaced |= cells.test(_ANY_SUMMARY.fullmatch)
    if when := [blanks[n] for n, column in columns.items() if column.kind in ("year", "date")]:
        undated = np.logical_and.reduce(when)
        unplaced |= undated & ~undated[grid.kept].all()
    if grid.sheet:
        _headers_and_units(grid, schema, grid.sheet, columns)
        _remarks(grid, grid.sheet, columns)
    _totals(grid, schema, columns, unplaced & grid.kept)
    if grid.sheet and grid.sheet.lengths is not None:
        _ragged(grid, grid.sheet, grid.sheet.lengths)


def _row(grid: Grid, sheet: Sheet, position: int) -> list[str]:
    return [text_of(cell) for cell in sheet.cells[grid.rows[position] - 1 - sheet.top]]


def _fill_merged(grid: Grid, sheet: Sheet, columns: dict[int, Column]) -> None:
    """A name, date or rate merged down several rows is true of each. A count is not."""
    places = {n for n, c in columns.items() if c.kind not in ("number", "integer")}
    places |= {grid.places[name] for name in ("year", "month") if name in grid.places}
    places |= set(grid.unread())  # such as a species, which `where` may select
    own = set()
    for top, last, place in sheet.merged if len(grid.rows) else ():
        if place in places and 0 <= (start := sheet.top + top + 1 - grid.rows[0]) < len(grid.rows):
            if place not in own:  # another input may read the same cells
                own.add(place)
                grid.loaded[place] = grid.cells(place).at(np.arange(len(grid.rows)))
            cells: Cells = grid.cells(place)
            cells.codes[start : start + last - top + 1] = cells.codes[start]
            grid.found.note(f"merged cells of {quote(grid.headers[place])} were filled down.")


def _headers_and_units(
    grid: Grid, schema: Schema, sheet: Sheet, columns: dict[int, Column]
) -> None:
    if all(column.kind == "label" for column in columns.values()) and not grid.others:
        return
    again = grid.kept.copy()
    for place in [*columns, *grid.others.values()]:
        if again.any():
            again &= grid.cells(place).among(grid.headers[place], grid.tiers(place)[1])
    if again.any():
        grid.kept &= ~again
        grid.found.note(
            f"set aside {words.count(again.sum(), 'repeat')} of the header row. The rows above "
            "and below were read as one table.",
            "warn",
        )
    first = int(grid.kept.argmax())
    row = _row(grid, sheet, first)
    units = [row[place] for place in [*columns, *grid.others.values()]]
    labels = [row[place] for place, column in columns.items() if column.kind == "label"]
    if all(map(UNIT.fullmatch, units)) and not any(label[:1].isalpha() for label in labels):
        grid.kept[first] = False
        mend = "" if "times" in grid.settings else " No number was converted."
        fish = [row[place] for place, column in columns.items() if column.name in schema.fish]
        if mend and (factor := max(map(multiple_in, fish), default=0)):
            entry = f"{grid.found.parameter}.times"
            said = (
                f'its units say {factor:,}s. Give columns "{entry}={factor}" to multiply the fish, '
                f'or "{entry}=1" to leave them as they are.'
            )
            grid.found.mark("input", said, "fail")
        grid.found.note(
            f"row {grid.rows[first]} was set aside as units ({some(filter(None, units))}).{mend}",
            "warn",
        )


def _remarks(grid: Grid, sheet: Sheet, columns: dict[int, Column]) -> None:
    """Set aside comment lines anywhere, and lines of text alone below the table."""

    def is_remark(position: int, *, below: bool) -> bool:
        row = _row(grid, sheet, position)
        filled = [place for place, text in enumerate(row) if text]
        if not filled:  # but for a merged cell
            return False
        text, column = row[filled[0]], columns.get(filled[0])
        if column and column.kind == "label":
            needed = (n for n, c in columns.items() if c.required and c.blank == "refuse")
            if all(re.search(r"\d" if columns[n].kind != "label" else ".", row[n]) for n in needed):
                return False
        elif readings(text) or FORMULA_ERROR.fullmatch(text):
            return False
        alone = len(filled) == 1 and bool(re.search(r"[^\W\d]{3}", text))
        return bool(_REMARK.match(text)) or (
            below and alone and len(columns) + len(grid.others) > 1
        )

    marked = np.flatnonzero(grid.cells(0).test(_REMARK.match) & grid.kept)
    remarks = {n for n in marked[:1000].tolist() if is_remark(n, below=False)}
    for position in np.flatnonzero(grid.kept)[::-1][:_LAST_ROWS].tolist():
        if not is_remark(position, below=True):
            break
        remarks.add(position)
    if remarks:
        grid.kept[list(remarks)] = False
        texts = sorted(next(filter(None, _row(grid, sheet, n))) for n in remarks)
        grid.found.note(f"set aside {words.count(len(remarks), 'line')} of notes: {some(texts)}.")


def _totals(grid: Grid, schema: Schema, columns: dict[int, Column], unplaced: np.ndarray) -> None:
    totals, names = np.zeros(len(grid.rows), dtype=bool), set()
    for place in range(len(grid.headers)) if unplaced.any() else ():
        if not (cells := grid.cells(place)).typed:
            # Total Creek is a stream if it is also the name in a row of data.
            of_data = cells.counts(grid.kept & ~unplaced)[cells.codes] > 0
            of_data &= ~cells.test(_TOTAL.fullmatch)
            first = place in columns or place <= min(columns, default=0)
            hits = unplaced & ~of_data & cells.test((_ANY_SUMMARY if first else _TOTAL).fullmatch)
            totals |= hits
            names.update(cells.texts_in(hits))
    dated = any(column.kind in ("year", "date") for column in columns.values())
    for place, column in columns.items():
        naming = column.kind == "label" and (column.required or column.name in schema.key)
        if not naming or column.choices or (cells := grid.cells(place)).typed:
            continue
        if not (hits := cells.test(_TOTAL.fullmatch) & grid.kept & ~totals).any():
            continue
        rest = np.flatnonzero(grid.kept & ~totals)
        n, called = int(hits.sum()), set(cells.texts_in(hits))
        at_an_end = hits[rest[:n]].all() or hits[rest[-n:]].all()
        if not dated and len(called) == n < len(rest) and at_an_end:
            totals |= hits
            names |= called
    if totals.any():
        grid.kept &= ~totals
        grid.found.note(
            f"set aside {words.count(totals.sum(), 'row')} of totals or averages: "
            f"{some(sorted(names))}.",
            "pass"
            if all(re.fullmatch(rf"(?i)({_SUMMARY}|{_ALL_TIME})[.:]?", n) for n in names)
            else "warn",
        )


def _ragged(grid: Grid, sheet: Sheet, lengths: np.ndarray) -> None:
    """A separator too many moves the cells after it: 1,234 without quotes would be read as 1."""
    width, own = lengths[grid.rows[0] - 2 - sheet.top], lengths[grid.rows - 1 - sheet.top]
    last = max((n for n in range(width) if grid.headers[n]), default=0)
    long = grid.kept & (own > width)
    if long.any():
        spilt = np.zeros(len(own), dtype=bool)
        for place in range(last + 1, sheet.cells.shape[1]):
            spilt |= ~grid.cells(place).blank(label=True)
        # Where the last cell is empty nothing spills, so look for the two halves of a number.
        for place in range(last if sheet.separator == "," and (own == width).any() else 0):
            halves = grid.cells(place).test(re.compile(r"-?\d{1,3}").fullmatch)
            spilt |= halves & grid.cells(place + 1).test(re.compile(r"[\d.]+").fullmatch)
        bad = np.flatnonzero(long & spilt)
        grid.found.refuse(
            grid.rows[bad],
            lambda n: (
                f"there are {own[bad[n]]} cells under {width} headers. Put quotes around a cell "
                f"that holds {quote(sheet.separator)}, or give every column a header."
            ),
        )
        grid.found.stop_if_refused()
    used = [n for n in (*grid.places.values(), *grid.others.values()) if n < width]
    if short := int((grid.kept & (own <= max(used, default=0))).sum()):
        grid.found.note(
            f"the last cells are lacking in {words.count(short, 'row')}, and were taken as empty.",
            "warn",
        )
