"""Which column of the file is which: the `columns` parameter first, then the headers."""

import re
from collections.abc import Sequence
from difflib import SequenceMatcher

from fishlib.core import words
from fishlib.core.checks import Status
from fishlib.core.errors import InputError, Mend, Missing, suggest
from fishlib.core.reader.dates import full_date
from fishlib.core.reader.entries import SETTINGS, WORDS, Entry
from fishlib.core.reader.findings import quote, some, written
from fishlib.core.reader.grid import PARTS, Grid, fold
from fishlib.core.reader.header import MONTH, YEAR, Wanted, key, multiple_in, named, rank, terms
from fishlib.core.reader.populations import species_in
from fishlib.core.schema import Column
from fishlib.core.table import raise_together

_UNUSED = {
    "times": "finds no numbers of fish to multiply. It never scales tags, the fish examined for "
    "them, any other sample, an effort or a CV, since the precision of a result rests on those as "
    "they were counted. Take it out, and if the file has such a column in thousands, multiply it "
    "there.",
    "across": "fits no file. It needs one that lacks both that column and its column of numbers.",
    "cells": "fits no file. It names the column of numbers in one that has something across.",
}
_STACKED = {
    "sheet": 'several sheets, as in "book.xlsx#*"',
    "file": 'several files, as in "daily/*.csv"',
    "table": 'several tables, as in "book.xlsx#Sheet!*"',
}


def assign(grid: Grid, wanted: Wanted, known: set[str]) -> list[str]:
    """Fill the grid's places, others and settings, and return what is missing or in doubt.

    `known` holds the key of every column of every input.
    """
    for entry in sorted(wanted.entries, key=lambda entry: bool(entry.target)):
        if entry.name in SETTINGS:
            grid.settings[entry.name], entry.used = entry.values[0], True
        elif entry.name == "missing":
            entry.used = True
        elif entry.name == "times" and wanted.schema.fish:
            grid.settings[entry.name], entry.used = entry.values[0], True
    grid.ignored = _ignored(grid, wanted)
    for column in wanted.columns:
        _map(grid, column.name, wanted.entries_for(column, "="))
    renamed = _renamed(grid, wanted, known)
    taken = {*grid.ignored, *grid.places.values(), *renamed.values()}
    doubts = _match(grid, wanted, taken)
    free = [n for n in range(grid.width) if n not in taken and grid.is_cells(n)]
    grid.missing = [Missing(wanted.schema.name, *doubt, tied=True) for doubt in doubts.items()]
    for column in wanted.columns:
        if column.name in grid.places or column.name in doubts:
            continue
        if constants := wanted.entries_for(column, ":="):
            grid.places[column.name] = grid.add_constant(column.name, constants[0].values[0])
            constants[0].used = True
        elif column.required:
            said = _missing(grid, wanted, column, free)
            grid.missing.append(Missing(wanted.schema.name, column.name, said))
        elif column not in (YEAR, MONTH) and grid.sheet:
            # Where further columns are kept, a numbered one such as smolts_1 is used as it is.
            kept = wanted.schema.others != "ignore"
            spare = [n for n in free if not (kept and grid.headers[n][-1:].isdigit())]
            _warn_of_near_miss(grid, column, spare)
    problems = [column.said for column in grid.missing]
    if wanted.schema.others != "ignore":
        problems += _others(grid, wanted, free, renamed)
    return problems


def _ignored(grid: Grid, wanted: Wanted) -> set[int]:
    places: set[int] = set()
    for entry in wanted.entries:
        for value in entry.values if entry.name == "ignore" else ():
            same = [column for column in wanted.columns if key(column.name) == key(value)]
            hits = named(value, grid.headers)
            hits += [n for c in same for n, h in enumerate(grid.headers) if rank(h, c) is not None]
            places.update(hits)
            grid.declined.update(column.name for column in same)
            entry.matched.update([value] if hits else [])
            entry.used = entry.matched == set(entry.values)
    return places


def _map(grid: Grid, name: str, entries: list[Entry]) -> None:
    chosen = None
    for entry in entries:
        if not (places := named(entry.values[0], grid.headers)):
            continue
        if len(places) > 1:
            raise InputError(_twice(grid, places))
        if chosen is None:
            grid.places[name], chosen = places[0], entry
        elif chosen.target == entry.target and places[0] != grid.places[name]:
            said = (
                f"columns: {some([chosen.text, entry.text])} both fit {grid.found.name}. Keep "
                f"one, or aim each at its input, as in {grid.found.parameter}.{name}."
            )
            raise InputError(said, mends=[Mend("columns", "", said, chosen.text)])
        entry.used = True


def _renamed(grid: Grid, wanted: Wanted, known: set[str]) -> dict[str, int]:
    """Further columns that the user has named, as in `1.2=R1_2`. A misspelling is not one."""
    renamed = {}
    for entry in wanted.entries if wanted.schema.others != "ignore" else ():
        is_new = entry.sign == "=" and not any(_alike(key(entry.name), name) for name in known)
        if is_new and len(places := named(entry.values[0], grid.headers)) == 1:
            renamed[entry.name], entry.used = places[0], True
    return renamed


def _match(grid: Grid, wanted: Wanted, taken: set[int]) -> dict[str, str]:
    """Give each column its best header, exact names before synonyms. Return the ties."""
    offers: dict[tuple[int, int], list[int]] = {}
    for order, column in enumerate(wanted.columns):
        for place, header in enumerate(grid.headers):
            if (tier := 0 if header == column.name else rank(header, column)) is not None:
                helper = order >= len(wanted.schema.columns)
                offers.setdefault((tier + 100 * helper, order), []).append(place)
    doubts = {}
    for (tier, order), offered in sorted(offers.items()):
        name = wanted.columns[order].name
        places = [place for place in offered if place not in taken]
        if name in grid.places or name in doubts or not places:
            continue
        headers = [grid.headers[place] for place in places]
        if len(places) == 1:
            grid.places[name] = places[0]
            if tier < 100:
                taken.add(places[0])
            if 0 < tier < 100:
                grid.found.note(f"the column {quote(headers[0])} was read as {name}.")
        elif tier >= 100:
            continue  # a date that needs this column will say so
        elif len(set(headers)) == 1:
            doubts[name] = _twice(grid, places)
        else:
            doubts[name] = (
                f"{grid.found.name}: {some(headers)} could each be the {name} column. Say which, "
                f'as in columns "{name}={headers[0]}" or "{name}={headers[1]}".'
            )
    return doubts


def _others(grid: Grid, wanted: Wanted, free: list[int], renamed: dict[str, int]) -> list[str]:
    spoken_for = {key(column.name) for column in wanted.schema.columns} | set(map(key, renamed))
    groups: dict[str, list[int]] = {}
    for place in free:
        header = grid.headers[place]
        if not header or re.fullmatch(r"Unnamed: \d+", header):
            if not grid.cells(place).blank().all():
                status: Status = "warn" if place else "pass"  # the first is usually row numbers
                grid.found.note(f"column {place + 1} has no header, and was set aside.", status)
        elif key(header) not in spoken_for:
            groups.setdefault(fold(header), []).append(place)
    others = {grid.headers[places[0]]: places[0] for places in groups.values()} | renamed
    grid.others = dict(sorted(others.items(), key=lambda item: item[1]))
    return [_twice(grid, places) for places in groups.values() if len(places) > 1]


def _twice(grid: Grid, places: list[int]) -> str:
    return (
        f"{grid.found.name}: columns {words.listing(n + 1 for n in places)} have the same header, "
        f"{quote(grid.headers[places[0]])}. Rename or delete all but one."
    )


def _missing(grid: Grid, wanted: Wanted, column: Column, free: list[int]) -> str:
    spare = [grid.headers[place] for place in free if grid.headers[place]]
    near = [h for h in spare if key(column.name) in key(h) or _alike(key(h), key(column.name))]
    near += [h for h in spare if any(terms(name) <= terms(h) for name in column.synonyms)]
    entry = written(column.name, near[0] if near else "HEADER")
    if near and column.name in wanted.schema.fish and (factor := multiple_in(near[0])):
        entry += f", {wanted.schema.name}.times={factor}"
    said = (
        f'{grid.found.name} has no column "{column.name}" ({column.about.rstrip(".")}). Its '
        f"headers are {some(filter(None, grid.headers), 25) or 'empty'}. Add the column, or say "
        f'which it is, as in columns "{entry}".'
    )
    if not any(re.search(r"[^\W\d]", header) for header in grid.headers):
        return f"{said} If that row is data, put a row of headers above it."
    key_columns = wanted.schema.identity
    absent = [c for c in wanted.columns if c.name in key_columns and c.name not in grid.places]
    names = [c.name for c in absent if c.required] or [c.name for c in absent if c.kind == "label"]
    if column.numeric and column.name not in key_columns and not grid.across and not near:
        names = ["species"] if sum(map(bool, map(species_in, spare))) > 1 else names
        if "date" in (c.name for c in absent) and sum(full_date(h) is not None for h in spare) > 1:
            names = ["date"]  # serial numbers, which are not taken for dates unasked
        if names and len(spare) > 1:
            said += f' If each header is a {names[0]}, give columns "across={names[0]}".'
    return said


def _warn_of_near_miss(grid: Grid, column: Column, free: list[int]) -> None:
    """An optional column under a header that is nearly right would be dropped unseen."""
    name = key(column.name)
    for header in (grid.headers[place] for place in free):
        bare = key(re.sub(r"[(\[].*", "", header))
        if _alike(bare, name) or (column.kind == "fraction" and name in bare):
            grid.could_be(column, [header])


def _alike(one: str, other: str) -> bool:
    return abs(len(one) - len(other)) < 3 and SequenceMatcher(None, one, other).ratio() >= 0.85


def refuse_unused(entries: list[Entry], inputs: Sequence[tuple[Grid, Wanted]]) -> None:
    """Refuse the entries of `columns` that no input has taken."""
    problems, unused = [], [entry for entry in entries if not entry.used]
    mends: list[Mend] = []
    for entry in unused:
        said, respelt = f"columns: {quote(entry.text)}", []
        reached = [(grid, wanted) for grid, wanted in inputs if entry.reaches(wanted.schema.name)]
        names = dict.fromkeys(column.name for _, wanted in reached for column in wanted.columns)
        having = [g for g, w in reached if any(key(c.name) == key(entry.name) for c in w.columns)]
        if not reached:
            problem = f"is aimed at {entry.target}, which was not given."
        elif entry.name in _UNUSED:
            problem = _UNUSED[entry.name]
        elif having and entry.sign == "=" and entry.values[0] in PARTS:
            problem = f"needs {_STACKED[entry.values[0]]}."
        elif not having and entry.name != "ignore":
            choices = [*names, *WORDS]
            choices += [f"{w.schema.name}.{c.name}" for _, w in reached for c in w.columns]
            near = suggest(entry.name, choices)
            near = near if near.startswith("Did") else suggest(entry.name, names)
            problem = f"names no column that is needed; the file's header goes after the =. {near}"
        elif entry.sign == ":=":
            problem = (
                f"gives a constant for a column that {having[0].found.name} has. To replace the "
                f'column, add "ignore={entry.name}".'
            )
        else:
            grids = having or [grid for grid, _ in reached]
            value = next(value for value in entry.values if value not in entry.matched)
            problem = no_such_header(value, grids)
            respelt = entry.respelt("columns", value, headers_of(grids), said)
            if having:
                problem += f' To give every row that value, write "{entry.name}:={value}".'
        problems.append(f"{said} {problem}")
        mends += respelt or [Mend("columns", "", said, entry.text)]
    if problems:
        raise_together(
            problems, unused=[(entry.target, entry.name) for entry in unused], mends=mends
        )


def no_such_header(name: str, grids: Sequence[Grid]) -> str:
    """The end of a sentence about an entry whose header no file has."""
    files = " or ".join(dict.fromkeys(grid.found.name for grid in grids))
    near = suggest(name, headers_of(grids))
    return f"needs a column {quote(name)}, which is not in {files}. {near}"


def headers_of(grids: Sequence[Grid]) -> list[str]:
    """The headers of several files, each once."""
    return list(dict.fromkeys(header for grid in grids for header in grid.headers if header))
