"""The one reader of users' tables.

A file goes through these steps, and a DataFrame joins it at the second:

1. `files`, with `text` or `workbook`, makes a grid of cells under the row that `header` finds.
   `tables` parts a sheet that holds several, and `choosing` picks one.
2. `columns` says which column is which, `layout` sets aside the rows that are not data, and
   `blanks` fills labels down. `unfolding` makes a wide table long, and `stacking` several one.
3. `where` keeps the rows that the user asks for, and `doubles` finds the totals among them.
   `siblings` sees that the inputs are left with one species, and the whole of it.
4. `checking` gives each column its type through `labels`, `quantities` and `dates`.
5. `unread` judges the columns that are left, and `repeats` settles the rows with the same key.
"""

import os
from collections.abc import Mapping
from dataclasses import replace

import pandas as pd

from fishlib.core import limits
from fishlib.core.errors import InputError
from fishlib.core.reader import (
    blanks,
    doubles,
    entries,
    files,
    layout,
    siblings,
    stacking,
    unfolding,
)
from fishlib.core.reader.checking import to_table
from fishlib.core.reader.columns import assign, refuse_unused
from fishlib.core.reader.grid import Grid, too_large
from fishlib.core.reader.header import Wanted, key
from fishlib.core.reader.where import keep_rows
from fishlib.core.schema import Schema
from fishlib.core.table import Entries, Source, Table, raise_together

__all__ = ["read", "read_all"]


def read(
    source: Source | None, schema: Schema, *, columns: Entries = None, where: Entries = None
) -> Table:
    """Read a file or a DataFrame against a schema. A Table passes through as it is.

    Parameters
    ----------
    source
        A CSV, TSV, xlsx, xlsb, xls or ods file, or a DataFrame. `book.xlsx#Sheet` names a sheet,
        `book.xlsx#Sheet!A3:F40` a range, and `book.xlsx#*` or `daily/*.csv` several to stack.
    columns
        Which header is which, as in `count=Live, stream:=Alder Creek, ignore=Notes`, and the
        answer to what a file leaves open, as in `date_order=dmy`.
    where
        The rows to keep, as in `method=air|foot, year>=2010`.

    Raises
    ------
    InputError
        For anything that cannot be read in exactly one way, naming the cell and the mend.
    """
    return read_all({schema: source}, columns=columns, where=where)[schema.name]


def read_all(
    sources: Mapping[Schema, Source | None],
    *,
    optional: Mapping[Schema, Source | None] | None = None,
    columns: Entries = None,
    where: Entries = None,
) -> dict[str, Table]:
    """Read a method's inputs, by schema name. An `optional` one that is None is left out.

    An entry of `columns` or `where` with no prefix goes to every input that has the header, and
    is refused if none has.
    """
    names = [schema.name for schema in (*sources, *(optional or {}))]
    given = {**sources, **{k: v for k, v in (optional or {}).items() if v is not None}}
    tables = {s.name: source for s, source in given.items() if isinstance(source, Table)}
    mappings = entries.parse("columns", columns, names)
    filters = entries.parse("where", where, names)
    sought = [Wanted(schema, mappings) for schema in given if schema.name not in tables]
    known = {key(column.name) for wanted in sought for column in wanted.columns}
    known |= {key(name) for name in entries.WORDS}
    sheets: files.Opened = {}
    opened = [_open(given[wanted.schema], wanted, known, sheets) for wanted in sought]
    inputs = [(grid, wanted) for (grid, _), wanted in zip(opened, sought, strict=True)]
    if not tables:  # an entry may have been spent on a table that is already read
        refuse_unused(mappings, inputs)
    if problems := [problem for _, own in opened for problem in own]:
        raise_together(problems, missing=[one for grid, _ in opened for one in grid.missing])
    for grid, wanted in inputs:
        for other, sibling in inputs:
            if other is not grid and _same(given[wanted.schema], given[sibling.schema]):
                read = _headers_read(other)
                grid.elsewhere.update(n for n, header in enumerate(grid.headers) if header in read)
        if not grid.kept.any():
            raise InputError(f"{grid.found.name} has no rows of data under its header. Add some.")
        if grid.kept.sum() > limits.ROWS:
            raise too_large(grid.found.name, f"{limits.ROWS:,} rows")
    unfiltered = [grid.kept.copy() for grid, _ in inputs]
    if filters:
        keep_rows(filters, inputs, all_read=not tables)
    filtered = {}
    for (grid, wanted), before in zip(inputs, unfiltered, strict=True):
        filtered[grid] = bool((before & ~grid.kept).any())
        doubles.set_aside_totals(grid, wanted.schema, before)
        doubles.set_aside_unlabelled(grid, wanted.schema, before)
        doubles.check_unnamed_totals(grid, wanted.schema)
    siblings.check_inputs([(grid, wanted.schema) for grid, wanted in inputs], unfiltered, filters)
    said: set[str] = set()  # of a file that serves several inputs, a thing is said once
    for grid, wanted in inputs:
        table = to_table(grid, wanted.schema)
        checks = tuple(check for check in table.checks if check.message not in said)
        tables[wanted.schema.name] = replace(table, checks=checks, filtered=filtered[grid])
        said.update(check.message for check in checks)
    return {schema.name: tables[schema.name] for schema in given}


def _same(one: object, other: object) -> bool:
    return one is other or (
        isinstance(one, str | os.PathLike)
        and isinstance(other, str | os.PathLike)
        and os.fspath(one) == os.fspath(other)
    )


def _headers_read(grid: Grid) -> set[str]:
    """The file's own headers of the columns that an input reads."""
    headers = {grid.headers[n] for n in (*grid.places.values(), *grid.others.values())}
    return headers | {o.headers.get(h, h) for o in grid.found.origins for h in headers}


def _open(
    source: object, wanted: Wanted, known: set[str], sheets: files.Opened
) -> tuple[Grid, list[str]]:
    """An input as one long table, and what it lacks or leaves in doubt."""
    schema = wanted.schema
    if isinstance(source, pd.DataFrame):
        return _lay_out(files.from_frame(source, schema.name), wanted, known)
    if source is None or (isinstance(source, str) and not source.strip()):
        raise InputError(f"{schema.name} is missing. Give a file: {schema.about}")
    if not isinstance(source, str | os.PathLike):
        raise InputError(
            f"{schema.name} is of type {type(source).__name__}. Give a file's path or a DataFrame."
        )
    if not files.is_stack(source):
        return _lay_out(files.from_file(source, wanted, sheets), wanted, known)
    name, parts = files.from_files(source, wanted)
    return stacking.stack(name, parts, wanted, lambda grid: _lay_out(grid, wanted, known))


def _lay_out(grid: Grid, wanted: Wanted, known: set[str]) -> tuple[Grid, list[str]]:
    """One table with its columns assigned and its rows of data found, unfolded if it is wide."""
    said = list(grid.found.checks)
    problems = assign(grid, wanted, known)
    if across := unfolding.find(grid, wanted):
        grid.found.checks = said  # the long table's columns are assigned afresh
        grid.others = {str(place): place for place in across.headings}
    elif problems:
        return grid, problems
    blanks.empty_missing(grid, wanted)
    layout.set_aside(grid, wanted.schema)
    blanks.fill_down(grid, wanted)
    if across and grid.kept.any():
        grid = unfolding.unfold(grid, across, wanted)
        return grid, assign(grid, wanted, known)
    grid.kept &= ~grid.uncounted
    return grid, [] if grid.places else problems
