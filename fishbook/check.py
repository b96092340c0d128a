"""`fishbook check`: a chapter's inputs as its reader understands them, with nothing fitted."""

import importlib
import inspect
import json
import re
import textwrap
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import pandas as pd

from fishbook.chapter import Chapter
from fishbook.propose import Attempt, Proposal, propose
from fishlib.core import words
from fishlib.core.checks import Status
from fishlib.core.errors import InputError
from fishlib.core.labels import in_order
from fishlib.core.reader import read_all
from fishlib.core.table import Table

FIRST_ROWS, MOST_COLUMNS, MOST_LETTERS = 5, 10, 24
WIDTH = 100
NOT_CHECKED = (
    "Nothing was fitted. A run may still refuse or warn: it also checks the other parameters, that "
    "no input it needs is missing, that the tables agree with each other, and that the data suit "
    "the method."
)
_LABELS: dict[Status, str] = {"fail": "FAILED", "warn": "warning", "pass": "note"}
# What bash, PowerShell or cmd would change between double quotes.
_UNSAFE = re.compile(r'["“”„$`\n]|!(?!=)|%.*%|\\(\\|$)')


def check_inputs(chapter: Chapter, values: Mapping[str, Any]) -> tuple[list[str], Attempt]:
    """The lines to print, and what came of reading the inputs as they were given."""
    given, lines = chapter.fill(values), []
    if not chapter.has_own_data(values):
        lines += ["You named no file, so these are the example's.", ""]
    reader = _reader(chapter)

    def attempt(changes: Mapping[str, str | None]) -> Attempt:
        try:
            return Attempt(reader({**given, **changes}))
        except InputError as error:
            return Attempt({}, str(error), error.missing, error.mends)

    first = attempt({})
    if first.refusal:
        lines += ["The inputs cannot be read as they stand.", first.refusal, ""]
    else:
        lines += _tables(first)
    schemas = [chapter.schema(name) for name in chapter.inputs if given[name] is not None]
    if not (proposal := propose(schemas, given, first, attempt)):
        return [*lines, "No guess at columns or where got past this."], first
    lines += _proposed(proposal, first)
    if absent := [name for name in chapter.inputs if given[name] is None]:
        lines += _wrapped(f"Not given: {words.listing(absent)}.")
    return [*lines, *_wrapped(NOT_CHECKED)], first


def _reader(chapter: Chapter) -> Callable[[Mapping[str, Any]], dict[str, Table]]:
    """The method's own `read_inputs`, beside its schemas or above them; or else the plain one."""
    for schema in list(chapter.inputs.values())[:1]:
        for home in (schema.rsplit(".", up)[0] for up in (1, 2)):
            own = getattr(importlib.import_module(home), "read_inputs", None)
            wanted = inspect.signature(own).parameters if own else {}
            if own and chapter.inputs.keys() <= wanted.keys():  # or it is another chapter's
                return lambda given: own(
                    **{
                        name: given.get(name)
                        for name, parameter in wanted.items()
                        if name in given or parameter.default is parameter.empty
                    }
                )
    return lambda given: read_all(
        {},
        optional={chapter.schema(name): given[name] for name in chapter.inputs},
        columns=given.get("columns"),
        where=given.get("where"),
    )


def _tables(attempt: Attempt) -> Iterator[str]:
    for name, table in attempt.tables.items():
        yield f"{name}: {table.name}, {words.count(len(table.data), 'row')}"
        read = [column for column in table.data if table.has(column)]
        yield from _aligned(
            [["column", "from the header", "holds"]]
            + [[c, f'"{table.headers[c]}"', _holds(table.data[c])] for c in read]
        )
        if absent := [column for column in table.data if not table.has(column)]:
            yield from _wrapped(f"Optional, and not found: {words.listing(absent)}.", "  ")
        for status, label in _LABELS.items():
            for check in (check for check in table.checks if check.status == status):
                message = words.clean(check.message.removeprefix(f"{table.name}: "))
                if not re.fullmatch(r'the column ".*" was read as \w+\.', message):
                    yield f"  {label}: {message}"  # unbroken, since it may hold words to paste
        shown = table.data[read[:MOST_COLUMNS]].head(FIRST_ROWS)
        more = f", in {MOST_COLUMNS} of {len(read)} columns" if len(read) > MOST_COLUMNS else ""
        yield f"  The first rows, as understood{more}:"
        rows = [["row", *shown], *([table.row(n), *row] for n, *row in shown.itertuples(name=None))]
        yield from _aligned([list(map(_cell, row)) for row in rows])
        yield ""


def _cell(value: Any) -> str:
    if words.is_missing(value) or value == "":
        return "-"
    if isinstance(value, pd.Timestamp):
        return words.date(value)
    text = f"{value:,.10g}" if isinstance(value, float) else words.clean(value)
    return words.shorten(text, MOST_LETTERS)


def _holds(column: pd.Series) -> str:
    """A column's range or its labels, in which a misreading far down the file still shows."""
    filled = column.dropna()
    if column.dtype.kind == "O":
        filled = filled[filled != ""]
        found = words.listing(map(_cell, in_order(map(str, filled.unique()))), 3)
    else:
        found = " to ".join(dict.fromkeys(map(_cell, (filled.min(), filled.max()))))
    if not len(filled):
        return "nothing"
    return found + (f"; {empty:,} empty" if (empty := len(column) - len(filled)) else "")


def _aligned(rows: list[list[str]]) -> Iterator[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        yield "    " + "  ".join(map(str.ljust, row, widths)).rstrip()


def _wrapped(text: str, indent: str = "") -> list[str]:
    return textwrap.wrap(text, WIDTH, initial_indent=indent, subsequent_indent=indent)


def _proposed(proposal: Proposal, first: Attempt) -> Iterator[str]:
    if proposal.changes:
        yield from ("Here is a guess, and the tables that it gives.", "")
        yield from _tables(proposal.attempt)
        yield from _to_paste("If those are right", proposal.changes)
        for step, others in proposal.choices.items():
            if step.fault not in first.faults:
                yield f"  {step.new} answers this: {step.fault}"
            if step.by_values_alone:
                yield f"  {step.new} rests on the values alone, since the header gives no hint."
            if others:
                yield f"  In place of {step.new}, you may mean: {'; '.join(others)}"
        yield ""
    if proposal.fuller:
        yield from _to_paste("To read the columns that the warnings ask about too", proposal.fuller)
        yield ""


def _to_paste(when: str, changes: Mapping[str, str]) -> Iterator[str]:
    """Words that mean the same in bash, PowerShell and cmd, or else the lines of a params file."""
    if any(map(_UNSAFE.search, changes.values())):
        yield f"{when}, put this in a params file, and give that with -f:"
        yield from (f"  {n}: {json.dumps(v, ensure_ascii=False)}" for n, v in changes.items())
    else:
        yield f"{when}, give this in place of any -p of the same name:"
        # PowerShell drops an empty word, and a space is read as no value.
        yield "  " + " ".join(f'-p {name} "{value or " "}"' for name, value in changes.items())
