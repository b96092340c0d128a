"""An input table that has been read, and that remembers where each row came from."""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, NoReturn, TypeAlias

import pandas as pd

from fishlib.core import words
from fishlib.core.checks import Check
from fishlib.core.errors import InputError, Mend, suggest

MOST_PROBLEMS = 10
MOST_ALIKE = 3  # like faults that a refusal gives in full
PART = (
    10_000_000  # what each further sheet, file or unfolded column adds to the numbers of its rows
)


class Origin(NamedTuple):
    """Where a part of a stacked or unfolded table was, and what it calls the table's headers."""

    name: str
    headers: Mapping[str, str]


def locate(name: str, origins: Sequence[Origin], row: int, header: str | None = None) -> str:
    """Where a cell is: `counts.csv, row 14, column "count"`."""
    if origins:
        part, row = divmod(row, PART)
        name, header = origins[part].name, header and origins[part].headers.get(header, header)
    return f"{name}, row {row}" + ("" if header is None else f', column "{header}"')


def row_in(name: str, origins: Sequence[Origin], row: int) -> str:
    """A row's number, as "14", or "14 of 2019.csv" if it is in a part of what is called `name`."""
    part, row = divmod(int(row), PART)
    return f"{row} of {origins[part].name}" if origins and origins[part].name != name else str(row)


def more_alike(rows: Sequence[int], origins: Sequence[Origin]) -> str:
    """The line that stands for the rest of a group of like faults."""
    names = dict.fromkeys(origins[part].name for part in {r // PART for r in rows} if origins)
    numbers = list(dict.fromkeys(row % PART for row in rows))
    places = f"row{'s' if len(numbers) > 1 else ''} {words.listing(numbers, 8)}"
    places = words.listing(sorted(names), 4) if len(names) > 1 else places
    return f"... and {len(rows):,} more of that kind, in {places}."


def raise_together(problems: Sequence[str], **carried: Any) -> NoReturn:
    """Refuse several problems in one message, so that one round of edits mends them."""
    lines = list(problems[:MOST_PROBLEMS])
    if len(problems) > MOST_PROBLEMS:
        lines.append(f"... and {len(problems) - MOST_PROBLEMS:,} more.")
    raise InputError("\n".join(lines), **carried)


@dataclass(frozen=True, eq=False)
class Table:
    """A checked input.

    Attributes
    ----------
    data
        The schema's columns, in the file's order of rows. The index is the row as a spreadsheet
        numbers it, plus a multiple of `PART` in a table that was stacked or unfolded.
    name
        The file's name, or the parameter's when a DataFrame was given.
    headers
        The file's own header for each column that it has.
    checks
        What was assumed, set aside or merged on the way in.
    yearless_rows
        The rows whose date had no year of its own (7-Jul) and was put in the year beside it. In a
        season that crosses New Year, that may be the season's year and not the date's.
    origins
        The parts of a table that was stacked or unfolded.
    mends
        The sheets, ranges and optional columns that its checks offer.
    filtered
        Whether `where` left out any row.
    """

    data: pd.DataFrame
    name: str
    headers: Mapping[str, str] = field(default_factory=dict)
    checks: tuple[Check, ...] = ()
    yearless_rows: frozenset[int] = frozenset()
    origins: tuple[Origin, ...] = ()
    mends: tuple[Mend, ...] = ()
    filtered: bool = False

    def has(self, column: str) -> bool:
        """Whether the file had this column."""
        return column in self.headers

    def place(self, row: int, column: str | None = None) -> str:
        """Where a cell is: `counts.csv, row 14, column "count"`."""
        header = self.headers.get(column, column) if column else None
        return locate(self.name, self.origins, row, header)

    def row(self, row: int) -> str:
        """A row's number for a message, with its sheet or file if there are several."""
        return row_in(self.name, self.origins, row)

    def refuse(self, bad: pd.Series, column: str, problem: str) -> None:
        """Refuse the rows where `bad` is true, if any. `problem` follows the quoted value."""
        if (refused := bad.to_numpy(dtype=bool, na_value=False)).any():
            values = self.data.loc[bad.index[refused], column]
            rows = {
                f'{self.place(r, column)}: "{_shown(v)}" {problem}': r for r, v in values.items()
            }
            lines = list(rows)
            if len(lines) > MOST_ALIKE + 1:
                lines[MOST_ALIKE:] = [more_alike(list(rows.values())[MOST_ALIKE:], self.origins)]
            raise_together(lines)

    def match(self, column: str, known: Iterable[str], among: str) -> pd.Series:
        """The column's labels as another table spells them. One that it lacks is refused."""
        spelt = {label.casefold(): label for label in known}
        labels = self.data[column]
        matched = labels.str.casefold().map({"": "", **spelt})
        if len(unknown := labels[matched.isna()].drop_duplicates()):
            raise_together(
                [
                    f'{self.place(row, column)}: "{label}" is not in {among}. '
                    + suggest(label, spelt.values())
                    for row, label in unknown.items()
                ]
            )
        return matched.astype("str")


def _shown(value: object) -> str:
    if words.is_missing(value):
        return ""
    if isinstance(value, pd.Timestamp):
        return str(value.date())
    return f"{value:.12g}" if isinstance(value, float) else str(value)


Source: TypeAlias = str | os.PathLike[str] | pd.DataFrame | Table
# The parameters `columns` and `where`: as text, or as a dict such as {"count": "Live"}.
Entries: TypeAlias = str | Mapping[str, object] | None
