"""Several sheets, files or tables as one, with a column that names each row's own."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import replace

import numpy as np

from fishlib.core import limits, words
from fishlib.core.checks import Check
from fishlib.core.errors import InputError
from fishlib.core.reader.dates import from_1900
from fishlib.core.reader.findings import Findings, some, written
from fishlib.core.reader.grid import PARTS, Cells, Grid, check_size, fold, joined_flags, too_large
from fishlib.core.reader.header import Wanted
from fishlib.core.reader.populations import years_in
from fishlib.core.table import PART, Origin


def stack(
    name: str,
    parts: Iterable[Grid],
    wanted: Wanted,
    lay_out: Callable[[Grid], tuple[Grid, list[str]]],
) -> tuple[Grid, list[str]]:
    """The parts as one table, and what they lack. One that names no column is set aside."""
    grids, lacking, idle, rows, cells = [], defaultdict(list), [], 0, 0
    ignored = [entry for entry in wanted.entries if entry.name == "ignore"]
    for part in parts:
        if left_out := [(e, v) for e in ignored for v in e.values if fold(v) == fold(part.part[1])]:
            for entry, value in left_out:
                entry.matched.add(value)
                entry.used = entry.matched == set(entry.values)
            continue
        _name_years(part, wanted)
        grid, problems = lay_out(part)
        if (problems and not any(map(grid.is_cells, grid.places.values()))) or not grid.kept.any():
            idle.append((grid, problems))
        elif problems:
            lacking[problems[0].replace(grid.found.name, "", 1)].append(grid)
        else:
            grids.append(grid)
        rows += int(grid.kept.sum())
        cells += max(len(part.rows) * part.width, len(grid.rows) * grid.width)
        if rows > limits.ROWS:
            raise too_large(name, f"{limits.ROWS:,} rows")
        if cells > limits.CELLS:
            raise too_large(name, f"{limits.CELLS:,} cells")
    problems = [_lacks(alike, problem, bool(grids)) for problem, alike in lacking.items()]
    if problems:
        return next(iter(lacking.values()))[0], problems
    if not grids and not idle:
        raise InputError(f"ignore= leaves nothing of {name}. Take a name out of it.")
    if not grids:
        return idle[0]
    whole = _joined(grids, name, wanted)
    for grid, problems in idle:
        numbers = problems and any(
            grid.cells(n).test(str.isdecimal).any() for n in range(grid.width)
        )
        said = "names none of the columns" if problems else "has no rows"
        whole.found.note(
            f"{grid.found.name} {said}, and was not read.", "warn" if numbers else "pass"
        )
    return whole, []


def _lacks(alike: list[Grid], problem: str, others_fit: bool) -> str:
    """One refusal for all the parts that have the same fault."""
    names = [grid.part[1] for grid in alike]
    said = alike[0].found.name + problem
    if len(alike) > 1:
        said += f" The same holds for {some(names[1:])}."
    if others_fit:
        said += f' To leave out what is not data, give columns "{written("ignore", *names)}".'
    return said


def _name_years(grid: Grid, wanted: Wanted) -> None:
    """A name that is read as a year gives the one in it, as "Counts 2019" does."""
    for place, header in enumerate(grid.headers):
        if header in PARTS and (column := wanted.column(header)) and column.kind == "year":
            cells = grid.cells(place)
            years = [years_in(text) for text in cells.texts]
            if len(years) == 1 and len(years[0]) == 1:
                grid.loaded[place] = Cells(np.array(years[0], dtype=object), cells.codes)


def _joined(grids: list[Grid], name: str, wanted: Wanted) -> Grid:
    """The rows in use of each grid. Columns line up by their meaning, or else by their header."""
    found, first = Findings(name, wanted.schema.name), grids[0]
    rows = [np.flatnonzero(grid.kept) for grid in grids]
    height = sum(map(len, rows))
    meant = [_meanings(grid) for grid in grids]
    headers: dict[tuple, str] = {}
    for grid, places in zip(grids, meant, strict=True):
        headers |= {m: grid.headers[n] for m, n in places.items() if m not in headers}
        for column in wanted.columns:
            if column.kind == "date" and (place := grid.places.get(column.name)) is not None:
                grid.loaded[place] = from_1900(grid, place, grid.cells(place))
    check_size(name, height, len(headers))
    order = {meaning: place for place, meaning in enumerate(headers)}
    sources = [[places.get(meaning) for places in meant] for meaning in headers]
    numbers = []
    for grid, kept, places in zip(grids, rows, meant, strict=True):
        numbers.append(grid.rows[kept] + PART * len(found.origins))
        for origin in grid.found.origins or [Origin(grid.found.name, {})]:
            own = {headers[m]: grid.headers[n] for m, n in places.items()}
            own = {ours: origin.headers.get(theirs, theirs) for ours, theirs in own.items()}
            found.origins.append(Origin(origin.name, own))
    found.note(
        f"read as one table: {words.count(len(grids), first.part[0])}, "
        f"{words.listing((grid.part[1] for grid in grids), 100)}."
    )
    found.checks += _checks(grids, name)
    found.mends += [mend for grid in grids for mend in grid.found.mends]
    found.titles += [title for grid in grids for title in grid.found.titles]
    for (kind, read), source in zip(headers, sources, strict=True):
        if kind == "read" and None in source:
            lacking = [grid.part[1] for grid, n in zip(grids, source, strict=True) if n is None]
            found.note(f"the {read} has no column in {words.listing(lacking)}.", "warn")
    pieces = [list(zip(grids, column, rows, strict=True)) for column in sources]
    commas = all(grid.sheet and grid.sheet.separator == "," for grid in grids)
    return Grid(
        headers=list(headers.values()),
        rows=np.concatenate(numbers),
        kept=np.ones(height, dtype=bool),
        load=lambda n: Cells.joined(pieces[n]),
        found=found,
        sheet=first.sheet
        and replace(first.sheet, separator="," if commas else "", from_1904=False),
        places={column: n for (kind, column), n in order.items() if kind == "read"},
        others={column: n for (kind, column), n in order.items() if kind == "further"},
        ignored={n for (kind, _), n in order.items() if kind == "ignored"},
        declined=first.declined,
        doubted=set().union(*(grid.doubted for grid in grids)),
        settings=first.settings,
        flags=joined_flags(enumerate(pieces)),
        across=first.across,
        part=first.part,
    )


def _meanings(grid: Grid) -> dict[tuple[str, str], int]:
    """The place of each column, under what it has in common with its fellows in other grids."""
    meant = {("read", name): place for name, place in grid.places.items()}
    meant |= {("further", name): place for name, place in grid.others.items()}
    used = set(meant.values())
    for place, header in enumerate(grid.headers):
        if place not in used:
            kind = "ignored" if place in grid.ignored else "unread"
            twice = not header or (kind, fold(header)) in meant
            meant[kind, f"{place} {header}" if twice else fold(header)] = place
    return meant


def _checks(grids: list[Grid], name: str) -> list[Check]:
    """The parts' checks. What is said of several is said once."""
    said: dict[tuple[str, str, str], list[tuple[Grid, Check]]] = defaultdict(list)
    for grid in grids:
        for check in grid.found.checks:
            text = check.message.removeprefix(grid.found.name)
            said[check.check, check.status, text].append((grid, check))
    checks = []
    for (_, _, text), alike in said.items():
        which = (
            "each" if len(alike) == len(grids) else words.listing((g.part[1] for g, _ in alike), 4)
        )
        checks.append(replace(alike[0][1], message=f"{name} ({which}){text}"))
    return checks
