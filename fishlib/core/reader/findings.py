"""The record of what is found in one input, and the words in which it is told."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field

import numpy as np

from fishlib.core import words
from fishlib.core.checks import Check, Status
from fishlib.core.errors import InputError, Mend
from fishlib.core.table import MOST_ALIKE, MOST_PROBLEMS, PART, Origin, locate, more_alike


def quote(text: str) -> str:
    """A cell's text for a message, cut short if it is long."""
    return f'"{text}"' if len(text) <= 60 else f'"{text[:57]}..."'


def some(texts: Iterable[str], most: int = 4) -> str:
    """A few texts in quotes, as a phrase."""
    return words.listing(map(quote, texts), most)


def written(name: str, *values: str, sign: str = "=") -> str:
    """An entry as a message should give it, so that it parses as it stands."""

    def token(text: str) -> str:
        if not re.search(r"""[,|=<>]|^["']|[!:]$""", text):
            return text
        return f"“{text}”" if "'" in text else f"'{text}'"

    return f"{token(name)}{sign}{'|'.join(map(token, values))}"


@dataclass(eq=False)
class Findings:
    """The checks and the bad cells of one input.

    `missing` holds the words that `missing=` gives, and `wordy` those that it might. `instead` is
    a refusal that explains better than any other why one of certain rows is bad. `titles` stood
    above the header. `refused` holds the columns that have a bad cell.
    """

    name: str
    parameter: str
    checks: list[Check] = field(default_factory=list)
    problems: list[tuple[int, str]] = field(default_factory=list)
    origins: list[Origin] = field(default_factory=list)
    missing: list[str] = field(default_factory=list)
    wordy: list[str] = field(default_factory=list)
    titles: list[str] = field(default_factory=list)
    instead: tuple[set[int], str] = field(default_factory=lambda: (set(), ""))
    refused: set[str] = field(default_factory=set)
    mends: list[Mend] = field(default_factory=list)

    def note(self, message: str, status: Status = "pass") -> None:
        """Record something assumed, set aside or merged."""
        check = Check("input", status, f"{self.name}: {message}", {"input": self.parameter})
        if check not in self.checks:
            self.checks.append(check)

    def mark(self, kind: str, message: str, status: Status) -> None:
        """Record a fault that reaches every row of the result."""
        check = Check(kind, status, f"{self.name}: {message}")
        if check not in self.checks:
            self.checks.append(check)

    def refuse(
        self, rows: np.ndarray, problem: Callable[[int], str], header: str | None = None
    ) -> None:
        """Record rows with a like fault. `problem` words that of the nth of them."""
        if self.instead[0].intersection(rows.tolist()):
            raise InputError(self.instead[1], mends=self.mends)
        own = np.arange(len(rows))
        if self.origins and len(rows):  # a cell beside unfolded columns is in many rows
            cells = np.array([f"{o.name} {o.headers.get(header or '')}" for o in self.origins])
            same = np.unique(cells, return_inverse=True)[1][rows // PART] * PART + rows % PART
            own = np.sort(np.unique(same, return_index=True)[1])
        shown = own if len(own) <= MOST_ALIKE + 1 else own[:MOST_ALIKE]
        for n in shown.tolist():
            row = int(rows[n])
            line = f"{locate(self.name, self.origins, row, header)}: {problem(n)}"
            if n == shown[-1] and len(own) > len(shown):
                line += f"\n{more_alike(rows[own[len(shown) :]].tolist(), self.origins)}"
            self.problems.append((row, line))

    def stop_if_refused(self) -> None:
        """Raise every problem so far together, from the top of the file down."""
        if not self.problems:
            return
        ordered = sorted(self.problems, key=lambda problem: problem[0])
        lines = list(dict.fromkeys(line for _, line in ordered))
        if len(rest := lines[2 * MOST_PROBLEMS :]):
            lines[-len(rest) :] = ["... and more, further down."]
        if self.wordy:
            entry = written("missing", *dict.fromkeys((*self.missing, *self.wordy)))
            lines.append(
                f"If no count was made where it says {some(dict.fromkeys(self.wordy))}, give "
                f'columns "{entry}". Such a cell is then empty, and never a zero.'
            )
        raise InputError(
            "\n".join(filter(None, [*lines, self.instead[1]])),
            refused=[(self.parameter, column) for column in self.refused],
            mends=self.mends,
        )
