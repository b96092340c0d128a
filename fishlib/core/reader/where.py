"""The `where` parameter: keeping some rows, before their cells are checked."""

import math
import operator
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fishlib.core import words
from fishlib.core.errors import InputError, suggest
from fishlib.core.reader.columns import headers_of, no_such_header
from fishlib.core.reader.dates import full_date, read_dates
from fishlib.core.reader.entries import Entry
from fishlib.core.reader.findings import quote
from fishlib.core.reader.grid import FORMULA_ERROR, Grid, fold
from fishlib.core.reader.header import Wanted, key, named
from fishlib.core.reader.quantities import Numbers, both_readings, year_of, years
from fishlib.core.schema import Column
from fishlib.core.table import raise_together

_COMPARISONS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_UNKNOWN = Column("", "number", "A column that only the filter uses.", blank="keep")


def keep_rows(
    entries: list[Entry], inputs: Sequence[tuple[Grid, Wanted]], *, all_read: bool
) -> None:
    """Filter every input. Unless `all_read`, an entry may be meant for one that is not here."""
    applied = [_filter(grid, wanted, entries) for grid, wanted in inputs]
    problems, mends = [], []
    for entry in entries:
        grids = [grid for grid, wanted in inputs if entry.reaches(wanted.schema.name)]
        if not entry.used and all_read:
            absent = f"is aimed at {entry.target}, which was not given."
            problem = no_such_header(entry.name, grids) if grids else absent
            problems.append(f"where: {quote(entry.text)} {problem}")
            mends += entry.respelt("where", entry.name, headers_of(grids), problems[-1])
        users = [grid for (grid, _), (own, _) in zip(inputs, applied, strict=True) if entry in own]
        for value in entry.values if users and entry.sign in ("=", "!=") else ():
            if value not in entry.matched and (value or entry.sign == "="):
                seen = sorted(entry.seen)[:5000]
                near = suggest(value, seen) if seen else "It is empty."
                said = f"no row has {quote(value)} in the column {quote(entry.name)}. {near}"
                if entry.sign == "=":
                    problems.append(f"where: in {users[0].found.name}, {said}")
                    mends += entry.respelt("where", value, seen, problems[-1])
                else:
                    users[0].found.note(f"{said} Nothing was left out for it.", "warn")
    if problems:
        raise_together(problems, mends=mends)
    for (grid, _), (own, before) in zip(inputs, applied, strict=True):
        if own:
            text, after = ", ".join(entry.text for entry in own), int(grid.kept.sum())
            if not after:
                raise InputError(f'where: "{text}" leaves no row of {grid.found.name}. Loosen it.')
            grid.found.note(f'where "{text}" kept {after:,} of {words.count(before, "row")}.')


def _filter(grid: Grid, wanted: Wanted, entries: list[Entry]) -> tuple[list[Entry], int]:
    """Apply the entries that reach a grid. Return them, and how many rows there were before."""
    columns = {grid.places[c.name]: c for c in reversed(wanted.columns) if c.name in grid.places}
    own = {e: place for e in entries if (place := _place(grid, wanted, e)) is not None}
    before = int(grid.kept.sum())

    def parses(entry: Entry) -> bool:
        return entry.sign in _COMPARISONS or columns.get(own[entry], _UNKNOWN).kind == "date"

    # Plain matches go first, so that the rows they leave out need not be readable.
    for entry in sorted(own, key=parses):
        place, entry.used = own[entry], True
        column = columns.get(place, _UNKNOWN)
        if entry.sign in _COMPARISONS:
            passed = _compare(grid, place, column, entry, Numbers(grid, wanted.schema))
        else:
            passed = _equal(grid, place, column, entry) == (entry.sign == "=")
        grid.found.stop_if_refused()
        grid.kept &= passed
    for place in own.values():
        if place not in columns:
            grid.refuse(place, grid.cells(place).test(FORMULA_ERROR.fullmatch), "is an error.")
    return list(own), before


def _place(grid: Grid, wanted: Wanted, entry: Entry) -> int | None:
    if entry.target and (whole := f"{entry.target}.{entry.name}") in grid.headers:
        return grid.headers.index(whole)  # a header such as catch.esc
    if not entry.reaches(wanted.schema.name):
        return None
    ours = [n for name, n in (grid.places | grid.others).items() if key(name) == key(entry.name)]
    places = named(entry.name, grid.headers)
    if ours and entry.name not in grid.headers:
        return ours[0]
    if len(places) > 1:
        raise InputError(
            f"where: {grid.found.name} has {len(places)} columns headed {quote(entry.name)}. "
            "Rename all but one."
        )
    return places[0] if places else None


def _equal(grid: Grid, place: int, column: Column, entry: Entry) -> np.ndarray:
    cells = grid.cells(place).loose()
    entry.seen.update(filter(None, cells.texts))
    forms = np.array([fold(text) for text in cells.texts], dtype=object)
    equal = np.zeros(len(grid.rows), dtype=bool)
    for value in entry.values:
        hits = (forms == fold(value))[cells.codes]
        if not value:
            hits = cells.blank(label=column.kind == "label")
        elif column.kind == "date" and (date := full_date(value)) is not None:
            hits |= _dates(grid, place) == date
        elif column.kind == "year":
            hits |= (np.array([year_of(text) for text in cells.texts]) == year_of(value))[
                cells.codes
            ]
        elif column.kind != "label" and not math.isnan(x := _plain_number(value)):
            hits |= np.array([_plain_number(text) == x for text in cells.texts])[cells.codes]
        entry.matched.update([value] if hits.any() else [])
        equal |= hits
    return equal


def _plain_number(text: str) -> float:
    """A number to match. 007 is a code, and is not 7."""
    return math.nan if text[:1] == "0" and text[1:2].isdigit() else _number(text)


def _number(text: str) -> float:
    point, comma = both_readings(text)
    x = comma if math.isnan(point) else point
    return float(f"{x / 100:.15g}") if text.endswith("%") else x


def _dates(grid: Grid, place: int) -> np.ndarray:
    """The dates of a column, whose checks are left until the rows are settled."""
    checks = list(grid.found.checks)
    dates, _ = read_dates(grid, place)
    grid.found.checks = checks
    return dates


def _compare(grid: Grid, place: int, column: Column, entry: Entry, numbers: Numbers) -> np.ndarray:
    value = entry.values[0]
    bound: object
    number = year_of(value) if column.kind == "year" else _number(value)
    if column.kind != "date" and not math.isnan(number):
        if column.kind == "year":
            x, bound = years(grid, place), number
        else:
            checks = list(grid.found.checks)
            x = numbers.read(place, replace(column, blank="keep"))
            bound = _number(f"{value}%") if column.kind == "fraction" and number > 1 else number
            grid.found.checks = checks
    elif column.kind != "year" and (bound := full_date(value)) is not None:
        x = _dates(grid, place)
    else:
        needed = {"date": "a date such as 2024-10-06", "year": "a year"}
        raise InputError(
            f"where: {quote(entry.text)} needs "
            f"{needed.get(column.kind, 'a number, or a date such as 2024-10-06,')} after the "
            f"{entry.sign}."
        )
    if blank := int((np.isnan(x) & grid.kept).sum()):
        grid.found.note(
            f'where "{entry.text}" left out {words.count(blank, "row")} with nothing to compare.',
            "warn",
        )
    return _COMPARISONS[entry.sign](x, bound)
