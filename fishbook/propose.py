"""The `columns`, `where` and sheets that would most likely get a chapter's inputs read.

Each step mends one fault, by the headers and values of the file or by the reader's own advice.
Nothing is proposed until the reader has read every input with it.
"""

import re
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from difflib import SequenceMatcher
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from fishlib.core.errors import InputError, Mend, Missing
from fishlib.core.paths import split_sheet
from fishlib.core.reader import entries, files
from fishlib.core.reader.dates import readings
from fishlib.core.reader.grid import Grid, fold
from fishlib.core.reader.header import Wanted, key, named, rank, terms
from fishlib.core.reader.quantities import both_readings, year_of
from fishlib.core.schema import Column, Schema
from fishlib.core.table import Table

MOST_STEPS, MOST_CHOICES, MOST_TRIES, MOST_SECONDS = 16, 4, 80, 10
MOST_VALUES = 200  # of a column, by which to judge it
FITTING = 0.7  # the share of those values that must be of the kind wanted
YEARS = (1800, 2100)
_AMOUNTS = {"number", "num", "count", "total", "n", "value", "estimate"}
# Entries that a message gives the user to paste are lifted from it as she would lift them.
_ADVICE = re.compile(r'\b(columns|where) ("[^"]*=[^"]*"(?:,? or "[^"]*=[^"]*")*)')
_BLANK = re.compile(r'"(\w+)=HEADER"')
# Advice that would only silence the reader, or that holds a value made up for the message.
_NEVER = re.compile(r"(\w+\.)?(ignore|far_years|times)=|.*(:=|=HEADER$|=COLUMN$)")


@dataclass(frozen=True, eq=False)
class Attempt:
    """The tables that were read, or the refusal with the columns it missed and its mends."""

    tables: dict[str, Table]
    refusal: str = ""
    missing: Sequence[Missing] = ()
    mends: Sequence[Mend] = ()

    @property
    def faults(self) -> str:
        """The refusal, or else the checks that failed."""
        checks = (check for table in self.tables.values() for check in table.checks)
        return self.refusal or "\n".join(c.message for c in checks if c.status == "fail")

    @property
    def is_sound(self) -> bool:
        return not self.faults


@dataclass(frozen=True)
class Step:
    """A change to a parameter: an entry added, or put in place of an `old` one; or a new path."""

    parameter: str
    new: str
    old: str = ""
    by_values_alone: bool = False
    fault: str = field(default="", compare=False)  # the reader's words, if this is its advice
    where: str = ""  # the rows to which a new entry of columns must be kept


@dataclass(frozen=True, eq=False)
class Proposal:
    """New values of some parameters, and what they read.

    `choices` has each step, and those that might replace it. `fuller` is `changes` with the
    optional columns that the reader asks about, if it asks.
    """

    changes: dict[str, str]
    attempt: Attempt
    choices: dict[Step, list[str]]
    fuller: dict[str, str]


def propose(
    schemas: Sequence[Schema],
    given: Mapping[str, Any],
    first: Attempt,
    attempt: Callable[[Mapping[str, str]], Attempt],
) -> Proposal | None:
    """The likeliest changes that leave no fault, or failing that no refusal."""
    search = _Search(schemas, given, attempt, {(): first})
    found = search.onward([])
    path = found or (search.readable if first.refusal else [])
    if not path and first.refusal:
        return None
    steps, choices = [step for step, _ in path], {}
    reached = search.tried[tuple(steps)]
    more = list(steps)
    for name, table in reached.tables.items():
        aim = f"{name}." if len(schemas) > 1 else ""
        said = " ".join(check.message for check in table.checks)
        for mend in (m for m in table.mends if m.parameter == "columns" and m.said in said):
            step = Step("columns", aim + mend.new)
            if (outcome := search.tries([*more, step])) and outcome.is_sound:
                more.append(step)
    for n, (step, others) in enumerate(path):
        tries = {other.new: search.tries([*steps[:n], other, *steps[n + 1 :]]) for other in others}
        reading = [new for new, t in tries.items() if t and not t.refusal]
        # Another sheet or row may need other steps after it, and is no less a choice for that.
        is_open = step.parameter != "columns"
        choices[step] = list(tries) if is_open else reading
    return Proposal(
        search.changes(steps), reached, choices, search.changes(more) if more != steps else {}
    )


Route = list[tuple[Step, list[Step]]]  # each step taken, and those that might have been


@dataclass(eq=False)
class _Search:
    schemas: Sequence[Schema]
    given: Mapping[str, Any]
    attempt: Callable[[Mapping[str, str]], Attempt]
    tried: dict[tuple[Step, ...], Attempt]
    readable: Route = field(default_factory=list)
    grids: dict[tuple[str, str], Grid | None] = field(default_factory=dict)
    started: float = field(default_factory=time.process_time)

    def changes(self, steps: Sequence[Step]) -> dict[str, str]:
        """The parameters that the steps change, each with its whole value."""
        values: dict[str, str] = {}
        for step in [*steps, *(Step("where", step.where) for step in steps if step.where)]:
            value = values.get(step.parameter, self.given.get(step.parameter)) or ""
            if step.parameter in ("columns", "where"):
                kept = [e.text for e in entries.parse(step.parameter, value, ())]
                value = ", ".join(filter(None, [*(e for e in kept if e != step.old), step.new]))
            else:
                value = step.new
            values[step.parameter] = value
        return values

    def tries(self, steps: Sequence[Step]) -> Attempt | None:
        """What the reader makes of the inputs after these steps, unless the search is spent."""
        spent = len(self.tried) > MOST_TRIES or time.process_time() - self.started > MOST_SECONDS
        if tuple(steps) not in self.tried and not spent:
            with suppress(InputError):  # the user's own entries may not parse
                self.tried[tuple(steps)] = self.attempt(self.changes(steps))
        return self.tried.get(tuple(steps))

    def onward(self, path: Route) -> Route | None:
        """The first way from here to a reading with no fault, depth first."""
        steps = [step for step, _ in path]
        if len(path) > MOST_STEPS or not (outcome := self.tries(steps)):
            return None
        if outcome.is_sound:
            return path
        if not outcome.refusal:
            self.readable = self.readable or path
        values = {**self.given, **self.changes(steps)}
        options = [s for s in self.mends(outcome, values) if s not in steps]
        for step in options[:MOST_CHOICES]:
            others = [o for o in options if o != step and o.parameter == step.parameter]
            if found := self.onward([*path, (step, others[:MOST_CHOICES])]):
                return found
        return None

    def mends(self, outcome: Attempt, values: Mapping[str, Any]) -> list[Step]:
        """The ways to mend the first fault that has any, likeliest first."""
        offered = [*outcome.mends, *(m for table in outcome.tables.values() for m in table.mends)]
        for line in outcome.faults.splitlines():
            with suppress(InputError):
                for steps in (
                    (_step(mend, values) for mend in offered if mend.said in line),
                    self.lacking(line, outcome.missing, values),
                    _advised(line),
                ):
                    if found := list(dict.fromkeys(steps)):
                        return found
        return []

    def lacking(
        self, line: str, missing: Sequence[Missing], values: Mapping[str, Any]
    ) -> Iterator[Step]:
        """The headers that could be a column which the reader did not find, or could not choose."""
        sought = [(one.input, one.column) for one in missing if line.startswith(one.said)]
        if not sought and (blank := _BLANK.search(line)):  # advice that leaves the header to us
            sought = [(schema.name, blank[1]) for schema in self.schemas]
        mappings = entries.parse("columns", values.get("columns"), [s.name for s in self.schemas])
        for schema in self.schemas:
            wanted = Wanted(schema, mappings)
            column = next((c for c in wanted.columns if (schema.name, c.name) in sought), None)
            if not column or not (grid := self.grid(values[schema.name], wanted)):
                continue
            told = wanted.entries_for(column, "=") + wanted.entries_for(column, ":=")
            has = sum(rank(header, column) is not None for header in grid.headers) == 1
            if told or has or not line.startswith(grid.found.name):
                continue
            aim = f"{schema.name}." if len(self.schemas) > 1 else ""
            kind = _kind_of_row(grid, column) if column.name in schema.fish else None
            where = entries.written(aim + kind[0], kind[1]) if kind else ""
            # Inputs from one file read different headers, unless they read different rows.
            sharing = [s.name for s in self.schemas if values[s.name] == values[schema.name]]
            sharing = [schema.name] if kind else sharing
            mapped = [e for e in mappings if e.sign == "=" and e.target in ("", *sharing)]
            for header in _likely(grid, wanted, column, {key(e.values[0]) for e in mapped}):
                entry = entries.written(aim + column.name, _typeable(header, grid))
                hinted = bool(_resembles(header, column))
                yield Step("columns", entry, by_values_alone=not hinted, where=where)
            if column.kind == "label" and column.name in schema.apart:  # a file of one stock
                stem = Path(split_sheet(values[schema.name])[0]).stem
                yield Step("columns", entries.written(aim + column.name, stem, sign=":="))
            return

    def grid(self, source: str, wanted: Wanted) -> Grid | None:
        """A file's cells, under the header that the reader finds."""
        if (known := (source, wanted.schema.name)) not in self.grids:
            self.grids[known] = None
            self.grids[known] = files.from_file(source, wanted)
        return self.grids[known]


def _step(mend: Mend, values: Mapping[str, Any]) -> Step:
    """The reader's own offer: an entry respelt or left out, or a sheet or a range of a file."""
    if mend.parameter in ("columns", "where"):
        return Step(mend.parameter, mend.new, mend.old)
    path = split_sheet(values[mend.parameter])[0]
    near = path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path
    return Step(mend.parameter, f"{near.as_posix()}#{mend.new}")


def _advised(line: str) -> Iterator[Step]:
    for parameter, offered in _ADVICE.findall(line):
        for entry in re.findall(r'"([^"]*=[^"]*)"', offered):
            if not _NEVER.match(entry):
                yield Step(parameter, entry, fault=line)


def _typeable(header: str, grid: Grid) -> str:
    """A header without the signs that a shell would change, if the reader still knows it so."""
    plain = " ".join(re.sub(r"""["“”'$`!\\,|=<>]""", " ", header.replace("%", "pct")).split())
    return plain if named(plain, grid.headers) == named(header, grid.headers) else header


def _kind_of_row(grid: Grid, column: Column) -> tuple[str, str] | None:
    """The header and the label that say which rows hold this column, as type=catch would."""
    for place, header in enumerate(grid.headers):
        labels = set(_sample(grid, place))
        own = [label for label in labels if key(label) == key(column.name)]
        if header and own and len(labels) > len(own):
            return _typeable(header, grid), min(own)
    return None


def _sample(grid: Grid, place: int) -> list[str]:
    """Some of a column's filled cells, from the top to the bottom."""
    cells = grid.cells(place)
    filled = np.flatnonzero(grid.kept & ~cells.blank())
    return [cells.text(n) for n in filled[:: len(filled) // MOST_VALUES + 1]]


def _are_codes(texts: list[str]) -> bool:
    """Whether a few numbers come again and again. Small counts do, but they start from 0 or 1."""
    few = len(set(texts)) <= len(texts) / 8 and all(text.isdecimal() for text in texts)
    steady = [a == b for a, b in pairwise(texts) if a != "0"]
    return few and (not {"0", "1"} & set(texts) or sum(steady) > 0.8 * len(steady))


def _likely(grid: Grid, wanted: Wanted, column: Column, mapped: set[str]) -> list[str]:
    """The headers not spoken for whose values suit a column, from the likeliest down."""
    others = [other for other in wanted.columns if other.name != column.name]
    scores = {}
    for place, header in enumerate(grid.headers):
        taken = key(header) in mapped or any(
            rank(header, other) is not None and not wanted.entries_for(other, "=")
            for other in others
        )
        alike = _resembles(header, column)
        # One week may be both that of the release and that of the recovery.
        if header and (
            not taken or (column.kind == "label" and alike > 0.5 and key(header) in mapped)
        ):
            texts = _sample(grid, place)
            if column.numeric and not alike and _are_codes(texts):
                continue
            if suits := _suits(texts, column):
                is_sparse = grid.cells(place).blank()[grid.kept].mean() > 0.5
                scores[header] = alike, suits - 0.1 * is_sparse
    # Where some header resembles the column's name, one that does not is no rival.
    if any(alike > 0.5 and suits > 0.5 for alike, suits in scores.values()):
        scores = {header: score for header, score in scores.items() if score[0]}
    return sorted(scores, key=lambda header: -sum(scores[header]))


def _resembles(header: str, column: Column) -> float:
    """From 0 to 1: how like a header is to the column's names, or else to its description."""
    own = terms(header)
    best = 0.4 if column.kind in ("number", "integer") and own & _AMOUNTS else 0.0
    for name in (column.name, *column.synonyms):
        theirs, short = terms(name), key(name)
        if theirs <= own:
            best = max(best, 0.6 + 0.4 * len(theirs) / len(own))
        elif len(short) > 3 and short in key(header):
            best = max(best, 0.6)
        elif any(len(term) > 2 and short.startswith(term) for term in own):
            best = max(best, 0.55)
        elif SequenceMatcher(None, key(header), short).ratio() > 0.7:
            best = max(best, 0.5)
        elif column.kind == "label" and any(len(t) > 3 and t in key(header) for t in theirs):
            best = max(best, 0.52)
        elif theirs & own:
            best = max(best, 0.3)
    return best or 0.2 * any(len(term) > 3 for term in own & terms(column.about))


def _suits(texts: list[str], column: Column) -> float:
    """From 0 to about 1: how like some values are to the column's. 0 if they cannot be."""
    if not texts:
        return 0
    x = np.array([np.fmin(*both_readings(text)) for text in texts])
    numeric, varied = ~np.isnan(x), len(set(texts)) > 1
    years = np.array([YEARS[0] <= year_of(text) <= YEARS[1] for text in texts])
    dates = np.array([bool(readings(text)) for text in texts])
    numbered = len(x) > 2 and bool((np.diff(x) > 0).all()) and len(set(np.diff(x))) == 1
    if column.kind == "year":
        fits, weight = years, 1.0
    elif column.kind == "date":  # a small number may be a day of the year, or anything else
        fits, weight = dates, 1.0 if (~numeric).any() else 0.6 if x.min() > 31 else 0.1
    elif column.choices:
        fits, weight = np.isin(list(map(fold, texts)), list(map(fold, column.choices))), 1.0
    elif column.kind == "label":
        fits = ~numeric | (np.nan_to_num(x) % 1 == 0) | (len(set(texts)) < len(texts) / 2)
        weight = 0.2 + 0.3 * numbered if (numeric | dates).all() else 0.8
    else:
        most = 100 if column.kind == "fraction" else column.at_most
        fits = numeric & (x <= (np.inf if most is None else most))
        fits &= x >= (-np.inf if column.at_least is None else column.at_least)
        fits &= x > (-np.inf if column.above is None else column.above)
        fits &= np.array([column.kind == "fraction" or "%" not in text for text in texts])
        fits &= (column.kind != "integer") | (np.nan_to_num(x) % 1 == 0)
        # Years and row numbers are numbers too. A few values again and again are codes.
        coded = len(set(texts)) <= len(texts) / 8
        weight = 0.1 if years.all() or numbered else 0.6 if coded else 1.0
        if (most is None or most > 1000) and (np.nan_to_num(x) <= 1).all():
            weight /= 4  # shares, or CVs
    return fits.mean() * weight * (1 if varied else 0.6) if fits.mean() >= FITTING else 0
