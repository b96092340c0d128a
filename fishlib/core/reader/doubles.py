"""Rows that would count the same fish twice: totals among their parts, and rows pasted in again."""

import re

import numpy as np
import pandas as pd

from fishlib.core import words
from fishlib.core.reader.findings import quote, some, written
from fishlib.core.reader.grid import WATERS, Grid, fold
from fishlib.core.reader.header import key
from fishlib.core.reader.quantities import Numbers
from fishlib.core.reader.unread import REMARKS, group_numbers
from fishlib.core.schema import Schema

ROUNDING = 1e-3  # how far a total may be from the sum of its rounded parts, as a share of it
# How many different rows must recur before chance is ruled out, in a file with no other equal
# rows, and in one that has them by nature, as a file of single fish does.
FEW_ROWS, MANY_ROWS = 3, 10
# A row with no word for a total is taken for one if it adds up this many rows, and this many fish.
FEW_PARTS, FEW_FISH = 3, 30
LARGE_ROW = 0.02  # of a file's fish
_SUM = r"((grand|sub|sous)[ -]?)?(totals?|totaux)|tot|ttl|sum|somme|combined"
_WHOLE = re.compile(
    rf"(?i)(({_SUM}|all|tous|toutes)\b(?!.*\b({WATERS})\.?$)(\W+\w+){{0,3}}\)?|.+[ (-]({_SUM})\)?"
    r"|both( \w+s)?|overall|ensemble|average|avg|mean)[.:]?"
)
_NOTED = re.compile(rf"(?i)(\w+ )?({_SUM})[.:]?")
_SUBTOTAL = re.compile(r"(?i)(grand|sub|sous)[ -]?total")
_MIXER = np.uint64(0x9E3779B97F4A7C15)


def set_aside_totals(grid: Grid, schema: Schema, before: np.ndarray) -> None:
    """Set aside each row called Total or All that is the sum of its fellows; warn of the rest.

    `before` holds the rows in use before `where`, since a total also counts those it left out.
    """
    labels = [c.name for c in schema.columns if c.kind == "label" and c.name not in schema.wholes]
    read = [grid.places[name] for name in labels if name in grid.places]
    called = {}
    for place in (*read, *grid.unread(), *sorted(grid.ignored), *grid.others.values()):
        if place == grid.places.get("basis") or key(grid.headers[place]) == "basis":
            continue  # there "total" is the opposite of "index"
        cells = grid.cells(place)
        # Among remarks, "All healthy" and "Average" are no totals.
        remarks = place not in read and REMARKS.search(key(grid.headers[place]))
        test = _NOTED.fullmatch if remarks else _is_whole
        if not cells.typed and (hits := cells.test(test) & before).any():
            called[place] = hits
    if not called or not len(amounts := _amounts(grid, schema)):
        return
    sums, doubts = np.zeros(len(before), dtype=bool), {}
    for place, hits in called.items():
        parts = before & ~hits
        if not (hits & grid.kept).any() or not (parts & grid.kept).any():
            continue
        groupings = _groupings(grid, schema, place, hits)
        beside = [hits & np.isin(groups, groups[parts & grid.kept]) for groups in groupings]
        for groups, rows in zip(groupings, beside, strict=True):
            sums |= rows & _is_sum(amounts, groups, parts, fewest=2 if schema.sample else 1)
        if place in read:
            doubts[place] = hits
        elif not schema.sample:
            doubts[place] = beside[0] | (hits & grid.cells(place).test(_SUBTOTAL.search))
    if (sums := sums & grid.kept).any():
        names = {name for n, hits in called.items() for name in grid.cells(n).texts_in(hits & sums)}
        grid.kept &= ~sums
        grid.found.note(
            f"set aside {words.count(sums.sum(), 'row')} of totals, each the sum of other rows: "
            f"{some(sorted(names))}."
        )
    for place, rows in doubts.items():
        if kept := grid.cells(place).texts_in(rows & grid.kept):
            entry = written(grid.headers[place], *kept[:12], sign="!=")
            grid.found.mark(
                "input",
                f"{some(kept)} in the column {quote(grid.headers[place])} is not the sum of the "
                f"rows that match it, first in row {grid.row((rows & grid.kept).argmax())}, and "
                f'was read like any other. If it counts fish again, give where "{entry}".',
                "warn",
            )


def set_aside_unlabelled(grid: Grid, schema: Schema, before: np.ndarray) -> None:
    """Where rows are added up, set aside the subtotals that only an empty cell tells apart.

    One row may be the sum of others by chance, so most of those empty in that column must be.
    """
    if not schema.summed or schema.sample or not len(amounts := _amounts(grid, schema)):
        return
    x = np.nan_to_num(amounts[0])
    read = [grid.places[name] for name in schema.identity if name in grid.places]
    for place in [*read, *grid.unread(), *sorted(grid.ignored)][:50]:
        blank, header = grid.cells(place).blank(label=True), grid.headers[place]
        hits, parts = before & blank, before & ~blank
        if not (hits & grid.kept).any() or not (parts & grid.kept).any():
            continue
        sums, telling = np.zeros((2, len(x)), dtype=bool)
        widest = _fellows(grid, schema, place, hits)
        above = group_numbers([widest, np.cumsum(hits) - hits], len(x))
        for groups in (widest, above, np.zeros_like(widest)):
            agrees = hits & _is_sum(amounts, groups, parts, fewest=1)
            sums |= agrees
            telling |= agrees & (np.bincount(groups, parts & (x > 0))[groups] > 1)
        usual = 2 * (sums & (x > 0)).sum() > (hits & (x > 0)).sum()
        if not usual or x[telling].sum() < FEW_FISH or not (sums := sums & grid.kept).any():
            continue
        grid.kept &= ~sums
        said = (
            f"set aside as totals {words.count(sums.sum(), 'row')} with nothing in "
            f"{quote(header) if header else f'column {place + 1}'}, each the sum of other rows, "
            f"first row {grid.row(int(sums.argmax()))}. If they are other fish, fill in the cell."
        )
        if (rest := hits & grid.kept & (x > 0)).any():
            said += (
                f" Other such rows are not sums, and were added in, first row "
                f"{grid.row(rest.argmax())}. If they count fish again, delete them."
            )
        grid.found.mark("input", said, "warn")


def check_unnamed_totals(grid: Grid, schema: Schema) -> None:
    """Warn of a name that is always the sum of the rest, as a district is among its streams."""
    labels = [c.name for c in schema.columns if c.kind == "label" and c.name not in schema.wholes]
    places = [grid.places[name] for name in labels if name in grid.places]
    if schema.sample or not places or not len(amounts := _amounts(grid, schema)):
        return
    x = np.where(grid.kept, np.nan_to_num(amounts[0]), 0)
    for place in places:
        groups, cells = _fellows(grid, schema, place, grid.kept), grid.cells(place)
        parts = np.bincount(groups, x > 0)[groups] - 1
        sums = (x > 0) & (parts > 1) & (x == np.bincount(groups, x / 2)[groups])
        for code in pd.unique(cells.codes[sums])[: FEW_PARTS * MANY_ROWS]:
            rows = (cells.codes == code) & (x > 0)
            name = cells.text(int(rows.argmax()))
            enough = parts[rows].sum() >= FEW_PARTS and x[rows].sum() >= FEW_FISH
            if enough and sums[rows].all() and (rows.sum() > 1 or not name.isdecimal()):
                entry = written(grid.headers[place], name, sign="!=")
                grid.found.mark(
                    "input",
                    f"{quote(name)} in the column {quote(grid.headers[place])} is exactly the sum "
                    f"of the rows beside it, and was read like any other. If it is their total, "
                    f'give where "{entry}".',
                    "warn",
                )


def _is_whole(text: str) -> bool:
    return len(text) < 80 and not text.isdigit() and bool(_WHOLE.fullmatch(text.replace("_", " ")))


def _amounts(grid: Grid, schema: Schema) -> np.ndarray:
    """The columns that a total adds up, a row for each column and reading of its decimal mark."""
    numeric = [c for c in schema.columns if c.numeric and c.name in grid.places]
    numeric = [column for column in numeric if column.name not in schema.key]
    names = schema.summed or [column.name for column in numeric if column.required][:1]
    places = [grid.places[name] for name in names if name in grid.places]
    if not places or schema.sample:
        places = [grid.places[column.name] for column in numeric] + list(grid.others.values())
    numbers = Numbers(grid, schema)
    return np.array([reading for place in places for reading in numbers.pairs(place)])


def _forms(grid: Grid, place: int) -> np.ndarray:
    cells = grid.cells(place).loose()
    return pd.factorize(np.array(list(map(fold, cells.texts)), dtype=object))[0][cells.codes]


def _fellows(grid: Grid, schema: Schema, place: int, hits: np.ndarray) -> np.ndarray:
    """A number shared by the rows that are of the same thing, but for one column."""
    names = dict.fromkeys((*schema.identity, "year", "month"))
    placing = [grid.places[name] for name in names if grid.places.get(name, place) != place]
    same = [_forms(grid, n) for n in placing if not grid.cells(n).blank(label=True)[hits].all()]
    return group_numbers(same, len(hits))


def _groupings(grid: Grid, schema: Schema, place: int, hits: np.ndarray) -> list[np.ndarray]:
    """The ways in which a total may have its fellows, the widest first.

    They share what else the row is of; or that and one more column, such as the species; or they
    are the block of rows above it.
    """
    widest = _fellows(grid, schema, place, hits)
    further = [_forms(grid, n) for n in grid.unread()[:50] if n != place]
    further += [np.cumsum(hits) - hits, np.cumsum(hits)]
    return [widest, *(group_numbers([widest, column], len(hits)) for column in further)]


def _is_sum(amounts: np.ndarray, groups: np.ndarray, parts: np.ndarray, fewest: int) -> np.ndarray:
    """For each row, whether it is the sum of its group's parts. A zero alone shows nothing."""
    some_column = np.zeros(len(groups), dtype=bool)
    every_column = np.ones(len(groups), dtype=bool)
    for x in np.nan_to_num(amounts):
        total = np.bincount(groups, np.where(parts, x, 0))[groups]
        agrees = np.abs(total - x) <= ROUNDING * np.abs(x)
        some_column |= agrees & (x != 0)
        every_column &= agrees
    return (some_column | every_column) & (np.bincount(groups, parts)[groups] >= fewest)


def check_pasted(grid: Grid, schema: Schema) -> None:
    """Notice rows that recur as a block, or all alike, where repeats are summed or kept."""
    if schema.key and schema.repeats in ("merge", "refuse"):
        return
    codes, distinct = pd.factorize(_fingerprints(grid))
    if len(distinct) == len(codes):
        return
    rows = np.flatnonzero(grid.kept)
    first = np.unique(codes, return_index=True)[1][codes]
    later = np.flatnonzero(first != np.arange(len(codes)))
    amounts = _amounts(grid, schema)[:, grid.kept] if schema.summed else None
    single_fish = schema.sample or (amounts is not None and not (amounts > 1).any())
    counts = np.bincount(codes)
    twice = (counts == counts[0]).all() and not single_fish
    if np.gcd.reduce(counts) > 1 and (twice or len(distinct) >= MANY_ROWS):
        said = f"every row is there more than once (row {grid.row(rows[later[0]])} repeats row "
        said, size = f"{said}{grid.row(rows[first[later[0]]])})", len(distinct)
    else:
        lag = int(np.bincount(later - first[later]).argmax())
        start, stop = _longest_run(codes[lag:] == codes[:-lag])
        size = len(pd.unique(codes[start:stop]))
        if size < (FEW_ROWS if stop - start == len(later) and not single_fish else MANY_ROWS):
            if amounts is not None:
                _check_large_copy(grid, amounts, later, first)
            return
        ends = map(grid.row, rows[[start + lag, stop + lag - 1, start, stop - 1]])
        said = "rows {} to {} repeat rows {} to {} in every cell".format(*ends)
    grid.found.mark(
        "pasted_twice",
        f"{said}, as if pasted in twice, and the copies were read as data. Delete them; or, if "
        "they are other fish, add a column that numbers the rows.",
        "fail" if schema.summed and size >= FEW_ROWS else "warn",
    )


def _check_large_copy(
    grid: Grid, amounts: np.ndarray, later: np.ndarray, first: np.ndarray
) -> None:
    """One row that repeats another may be chance, but seldom if it holds much of all the fish."""
    fish, rows = np.nan_to_num(amounts).max(axis=0, initial=0), np.flatnonzero(grid.kept)
    copy = later[fish[later].argmax()]
    if fish[copy] >= max(FEW_FISH, LARGE_ROW * fish.sum()):
        message = (
            f"row {grid.row(rows[copy])} repeats row {grid.row(rows[first[copy]])} in every cell, "
            "and both were counted. Delete one; or, if they are other fish, add a column that "
            "numbers the rows."
        )
        grid.found.mark("pasted_twice", message, "warn")


def _fingerprints(grid: Grid) -> np.ndarray:
    """A hash of each row in use. Row numbers with no header, and files' names, do not count."""
    prints = np.zeros(len(grid.rows), dtype=np.uint64)
    for place, header in enumerate(grid.headers):
        naming = not grid.is_cells(place) and place in grid.unread()
        if header and not header.startswith("Unnamed: ") and not naming:
            cells = grid.cells(place)
            x = cells.values[cells.codes] if cells.typed else cells.codes.astype(np.int64)
            prints = (prints ^ x.view(np.uint64)) * _MIXER
            prints ^= prints >> np.uint64(32)
    return prints[grid.kept]


def _longest_run(flags: np.ndarray) -> tuple[int, int]:
    """Where the longest run of true flags starts and stops."""
    starts, stops = np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2).T
    longest = (stops - starts).argmax()
    return int(starts[longest]), int(stops[longest])
