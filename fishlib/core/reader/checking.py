"""From a grid to a table: each column in its type, within its bounds, and with no blank unseen."""

import datetime as dt
import operator
import re
from typing import Any

import numpy as np
import pandas as pd

from fishlib.core import words
from fishlib.core.errors import InputError
from fishlib.core.reader.dates import read_dates, readings
from fishlib.core.reader.doubles import check_pasted
from fishlib.core.reader.findings import quote, some
from fishlib.core.reader.grid import FORMULA_ERROR, Grid
from fishlib.core.reader.header import multiple_in, rank
from fishlib.core.reader.labels import read_labels
from fishlib.core.reader.quantities import OWED, Numbers, offer_missing, to_15_digits, years
from fishlib.core.reader.repeats import settle_repeats
from fishlib.core.reader.unread import check_unread
from fishlib.core.schema import Column, Schema
from fishlib.core.table import Table

FAR_YEARS = 50  # a gap this long in a series is taken for a slip of the keys
FAR_FUTURE_YEARS = 5  # and so is this one, before a date that is still to come
NINES = (-9999, -999, -99, 999, 9999, 99999, 999999)
_ABSENT = {"label": np.array("", dtype=object), "date": np.array("NaT", dtype="datetime64[D]")}
_NEARLY_NUMBER = re.compile(r"[<>~$(]? ?[\d.,]+\D{0,8}")
_NOT_FISH = re.compile(r"(?i)weight|length|/|%|(?<![a-z])(wt|cv|se|sd|n)(?![a-z])")
_IN_MULTIPLES = re.compile(r"(?i)(thousand|million|millier|millone)s|[(x×] ?1?[,']?000('?s|\)|$)")
_CODE = re.compile(r"-(1|9+)(\.0+)?")
_WORD = re.compile(r"[^\W\d]{3}")
_TEXT = pd.api.types.pandas_dtype("str")


def to_table(grid: Grid, schema: Schema) -> Table:
    """Check every cell in use, and refuse all the bad ones together."""
    _drop_blanks(grid, schema)
    numbers = Numbers(grid, schema)
    columns = [*schema.columns, *_further(grid, schema, numbers)]
    places, scaled = grid.places | grid.others, _scaled(grid, schema, columns)
    of_fish = _rows_of_fish(grid, schema)
    data, yearless = {}, np.zeros(len(grid.rows), dtype=bool)
    for column in columns:
        if (place := places.get(column.name)) is None:
            data[column.name] = np.full(len(grid.rows), _ABSENT.get(column.kind, np.nan))
            continue
        if column.kind == "label":
            x = read_labels(grid, place, column)
        elif column.kind == "date":
            x, borrowed = read_dates(grid, place)
            yearless |= borrowed
            year = np.where(np.isnat(x), np.nan, x.astype("datetime64[Y]").astype(float) + 1970)
            _refuse_far_years(grid, place, year, future=True)
        else:
            x = years(grid, place) if column.kind == "year" else numbers.read(place, column)
            _warn_of_codes(grid, place, x)
            if column.name in scaled:
                x = np.where(of_fish, to_15_digits(x * float(grid.settings["times"])), x)
            _refuse_out_of_bounds(grid, place, column, x)
        if column.blank == "refuse":
            mend = f"is empty or missing. Give the {column.name}, or take the row out."
            grid.refuse(place, _blank(grid, place, column), mend)
        data[column.name] = x
    grid.found.stop_if_refused()
    _check_formulas(grid, [places[c.name] for c in columns if c.name in places])
    check_pasted(grid, schema)
    settle_repeats(grid, schema, data, check_unread(grid, schema, data))
    grid.found.stop_if_refused()
    frame = pd.DataFrame(
        {column.name: _typed(data[column.name][grid.kept], column) for column in columns},
        index=pd.Index(grid.rows[grid.kept]),
        copy=False,
    )
    return Table(
        frame,
        grid.found.name,
        {c.name: grid.headers[places[c.name]] for c in columns if c.name in places},
        tuple(grid.found.checks),
        frozenset(grid.rows[yearless & grid.kept].tolist()),
        tuple(grid.found.origins),
        tuple(grid.found.mends),
    )


def _scaled(grid: Grid, schema: Schema, columns: list[Column]) -> list[str]:
    """The columns that `times=` multiplies. Without it, warn of a header or title that asks."""
    if "times" not in grid.settings:
        fish = [c for c in columns if c.name in schema.fish and c.name in grid.places]
        headers = {c: grid.joined(grid.places[c.name]) for c in fish}
        texts = [header for column, header in headers.items() if rank(header, column) is None]
        texts += [title for title in grid.found.titles if fish and _IN_MULTIPLES.search(title)][:1]
        for text in filter(multiple_in, texts):
            grid.found.mark(
                "input",
                f"the numbers under {quote(text)} were read as single fish. If they are not, give "
                f'columns "{schema.name}.times={multiple_in(text)}".',
                "warn",
            )
        return []
    further = [name for name in grid.others if not _NOT_FISH.search(name)]
    names = [c.name for c in columns if c.name in further or c.name in schema.fish]
    names = [name for name in names if name in grid.places or name in grid.others]
    if names:
        said = f"{some(names, 30)}: multiplied by {float(grid.settings['times']):,.12g}"
        if schema.fish_rows:
            said += ' where the {} is "{}", and in no other row'.format(*schema.fish_rows)
        grid.found.note(f"{said}.", "pass" if _rows_of_fish(grid, schema).any() else "warn")
    return names


def _rows_of_fish(grid: Grid, schema: Schema) -> np.ndarray:
    """The rows in use that `times=` multiplies."""
    if not schema.fish_rows:
        return grid.kept
    column, label = schema.fish_rows
    return grid.kept & grid.cells(grid.places[column]).among(label)


def _check_formulas(grid: Grid, places: list[int]) -> None:
    """A program that writes formulas, and cannot work them out, stores 0 for each."""
    for place in places if grid.flags else ():
        if len(rows := np.flatnonzero(grid.flagged("uncalculated", place) & grid.kept)):
            grid.found.mark(
                "uncalculated",
                f"the formulas in the column {quote(grid.headers[place])} (row "
                f"{words.listing(map(grid.row, rows.tolist()), 6)}) were never calculated, and "
                "were read as the 0 that stands in for them. Open the workbook, recalculate it and "
                "save it.",
                "fail",
            )


def _typed(x: np.ndarray, column: Column) -> Any:
    if column.kind == "label":
        return pd.array(x, dtype=_TEXT)
    if column.kind == "year":
        return pd.arrays.IntegerArray(np.where(np.isnan(x), 0, x).astype(np.int64), np.isnan(x))
    return x.astype("datetime64[us]") if column.kind == "date" else x


def _blank(grid: Grid, place: int, column: Column) -> np.ndarray:
    cells = grid.cells(place)
    blank = cells.blank(label=column.kind == "label" and not column.choices)
    if column.choices and blank.any():
        choices = {choice.casefold() for choice in column.choices}
        return blank & ~cells.test(lambda text: text.casefold() in choices)
    return blank


def _drop_blanks(grid: Grid, schema: Schema) -> None:
    for column in schema.columns:
        if column.blank == "keep" or (place := grid.places.get(column.name)) is None:
            continue
        blank, header = _blank(grid, place, column) & grid.kept, quote(grid.headers[place])
        if not blank.any():
            continue
        if not column.required and _blank(grid, place, column).all():
            del grid.places[column.name]
        elif blank.sum() == grid.kept.sum():
            raise InputError(
                f"{grid.found.name}, column {header}: it is empty in every row in use, from row "
                f"{grid.row(blank.argmax())}. Give the {column.name}."
            )
        elif column.blank == "drop":
            grid.kept &= ~blank | _headings(grid, schema)
            grid.found.note(
                f"set aside {words.count(blank.sum(), 'row')} with no value in {header}."
            )


def _headings(grid: Grid, schema: Schema) -> np.ndarray:
    """Rows with words for a date, which stay to be refused: a name may head the rows below it."""
    headings = np.zeros(len(grid.rows), dtype=bool)
    for column in schema.columns:
        if column.kind in ("date", "year") and column.required:
            cells = grid.cells(grid.places[column.name])
            if not cells.typed:
                headings |= (
                    cells.test(lambda t: _WORD.search(t) and not readings(t)) & ~cells.blank()
                )
    return headings


def _further(grid: Grid, schema: Schema, numbers: Numbers) -> list[Column]:
    """The columns that the schema does not name. Of numbers, those mostly text are set aside."""
    wordy = []
    for name, place in grid.others.items() if schema.others == "numbers" else ():
        if (cells := grid.cells(place)).values.dtype.kind != "f":
            filled = grid.kept & ~cells.blank()
            text = filled & (
                np.isnan(numbers.pairs(place)).all(axis=0) | cells.test(OWED.fullmatch)
            )
            if (
                text.any()
                and 2 * (text & ~cells.test(FORMULA_ERROR.fullmatch)).sum() > filled.sum()
            ):
                wordy.append(name)
    if wordy:
        aside = [grid.cells(grid.others.pop(name)) for name in wordy]
        # Text such as "12 kg" or "<5" was meant as a number.
        meant = any(cells.test(_NEARLY_NUMBER.fullmatch)[grid.kept].mean() > 0.5 for cells in aside)
        grid.found.note(
            f"set aside as text, not numbers: {some(wordy, 12)}.", "warn" if meant else "pass"
        )
    if schema.others == "labels":
        return [Column(name, "label", "", blank="keep") for name in grid.others]
    numbers.places = [*numbers.places, *grid.others.values()]
    return [Column(name, "number", "", blank="keep") for name in grid.others]


def _refuse_out_of_bounds(grid: Grid, place: int, column: Column, x: np.ndarray) -> None:
    if column.kind == "integer":
        grid.refuse(place, np.abs(x - np.round(x)) > 1e-9, "is not a whole number. Correct it.")
        np.round(x, out=x)
    if column.kind == "year":
        _refuse_far_years(grid, place, x, future=False)
    for bound, breaks, words_for in (
        (column.above, operator.le, "above"),
        (column.at_least, operator.lt, "at least"),
        (column.at_most, operator.gt, "at most"),
    ):
        if bound is not None:
            shown = f"{bound:.12g}" if column.kind == "year" else f"{bound:,.12g}"
            if (bad := breaks(x, bound)).any():
                owed = (x < 0) & grid.cells(place).test(OWED.fullmatch)
                problem = f"must be {words_for} {shown}. Correct it."
                grid.refuse(place, bad & ~owed, problem)
                grid.refuse(place, bad & owed, f"is negative, as accounts write it, and {problem}")
                if grid.cells(place).test(_CODE.fullmatch)[bad & grid.kept].all():
                    offer_missing(grid, place, bad, _CODE)


def _warn_of_codes(grid: Grid, place: int, x: np.ndarray) -> None:
    """Nines that stand for no count: the column's extreme more than once, or too common."""
    x = x[grid.kept]
    for code, n in zip(*np.unique(x[np.isin(x, NINES)], return_counts=True), strict=True):
        extreme = code in (np.nanmin(x), np.nanmax(x))
        if n > 1 and (extreme or n > max(len(x) / 100, 2)) and n < len(x) / 2:
            message = (
                f"{quote(grid.headers[place])} is {code:.0f} in {n:,} rows, and was read as a "
                f'number. If it is a code for no value, give columns "missing={code:.0f}".'
            )
            grid.found.note(message, "warn")


def _refuse_far_years(grid: Grid, place: int, year: np.ndarray, *, future: bool) -> None:
    """Refuse the years that a long gap parts from the bulk of the file."""
    known = year[grid.kept & ~np.isnan(year)]
    if not len(known) or np.ptp(known) <= FAR_FUTURE_YEARS or "far_years" in grid.settings:
        return
    distinct, counts = np.unique(known, return_counts=True)
    gaps, now = np.diff(distinct), dt.date.today().year
    to_come = future & (gaps > FAR_FUTURE_YEARS) & (distinct[1:] > now + 1) & (distinct[:-1] <= now)
    if not len(breaks := np.flatnonzero((gaps > FAR_YEARS) | to_come) + 1):
        return
    runs = zip(np.split(distinct, breaks), np.split(counts, breaks), strict=True)
    bulk, _ = max(runs, key=lambda run: (run[1].sum(), -abs(run[0][0] - now)))
    span = " to ".join(dict.fromkeys(f"{y:.0f}" for y in (bulk[0], bulk[-1])))
    grid.refuse(
        place,
        (year < bulk[0]) | (year > bulk[-1]),
        f"is far from the rest of the file ({span}). Correct the year, or if it is right give "
        'columns "far_years=keep".',
    )
