"""Verdicts: how they mark a table's rows, and how many of them make a few lines."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from fishlib.core import words
from fishlib.core.arrays import FloatArray

Status = Literal["pass", "warn", "fail"]
STATUSES: tuple[Status, ...] = ("pass", "warn", "fail")
OF_THE_FILES = ("population", "pasted_twice", "uncalculated", "units", "input")  # these come first
# A fishery that is all but closed may leave a catch so far from its escapement in a year or two.
OTHER_UNITS, FEWEST_APART = 200, 3
MOST_MESSAGES, MOST_OF_THE_FILES, MOST_SUBJECTS = 3, 10, 8


@dataclass(frozen=True)
class Check:
    """A verdict in a sentence that a biologist can act on.

    `warn` means use with care and `fail` means do not use. `subject` names what the verdict is
    about by column, as in `{"stream": "Alder Creek", "year": 2019}`; empty means everything.
    `tables` names the tables whose rows it marks; None means all.
    """

    check: str
    status: Status
    message: str
    subject: Mapping[str, object] = field(default_factory=dict)
    tables: tuple[str, ...] | None = None


def of_units(fish: pd.DataFrame, who: str = "") -> list[Check]:
    """Whether one of two columns of fish by year is in thousands, in all years or in an era."""
    both = fish[(fish > 0).all(axis=1)]
    apart = both.index[both.max(axis=1) > OTHER_UNITS * both.min(axis=1)]
    if len(apart) < np.clip(len(both), 1, FEWEST_APART):
        return []
    message = (
        f"The {' and the '.join(fish)} are over {OTHER_UNITS} times apart in "
        f"{words.listing(apart, 6)}. If the smaller is in thousands, give it in fish."
    )
    return [Check("units", "warn", f"{who}: {message}" if who else message, tables=())]


def never_falls(counts: FloatArray, rises: int = 6) -> bool:
    """Whether counts, in order of time, rise so many times and next to never fall."""
    steps = np.diff(counts[counts > 0])
    return bool((steps > 0).sum() >= rises and (steps < 0).mean() < 0.05)


def only_rises(counts: ArrayLike, rises: int = 6) -> bool:
    """Whether counts never fall, and climb as far as totals would.

    A total of n periods is seldom under n / 2 times its first, so a gentler climb does not count.
    """
    given = np.asarray(counts, dtype=float)
    seen = given[given > 0]
    return never_falls(seen, rises) and bool(seen[-1] > seen[0] * (np.diff(seen) > 0).sum() / 2)


def of_running_totals(series: Mapping[str, ArrayLike], rises: int = 6) -> list[Check]:
    """Whether any of some named series of counts is a total so far, and not each period's own."""
    if not (rising := [name for name, counts in series.items() if only_rises(counts, rises)]):
        return []
    message = (
        f"The figures for {words.listing(rising, 6)} only rise. If they are totals so far, the "
        "answer is far out: give each period's own fish, which is its total less the one before."
    )
    return [Check("cumulative", "warn", message)]


def check_table(checks: Iterable[Check]) -> pd.DataFrame:
    """Checks as the table `check, subject, status, message`."""
    rows = [
        (c.check, ", ".join(filter(None, map(str, c.subject.values()))), c.status, c.message)
        for c in checks
    ]
    return pd.DataFrame(rows, columns=["check", "subject", "status", "message"], dtype="str")


def with_status(table: pd.DataFrame, checks: Iterable[Check], name: str = "") -> pd.DataFrame:
    """The table called `name`, with a `status` column: the worst of the checks that touch a row.

    A check touches the rows that agree with its subject in the columns that both have. With an
    empty subject it touches every row, and with no column in common, none.
    """
    worst: dict[tuple[str, ...], dict[tuple[str, ...], int]] = defaultdict(dict)
    for check in checks:
        if check.status == "pass" or (check.tables is not None and name not in check.tables):
            continue
        columns = tuple(column for column in check.subject if column in table.columns)
        if columns or not check.subject:
            labels = tuple(_label(check.subject[column]) for column in columns)
            rank = STATUSES.index(check.status)
            worst[columns][labels] = max(rank, worst[columns].get(labels, 0))
    ranks = np.zeros(len(table), dtype=int)
    for columns, marked in worst.items():
        rows = zip(*(map(_label, table[column]) for column in columns), strict=True)
        found = [marked.get(row, 0) for row in rows] if columns else marked[()]
        ranks = np.maximum(ranks, np.asarray(found, dtype=int))
    return table.assign(status=np.array(STATUSES)[ranks])


def _label(value: object) -> str:
    """A year is the same label in a column that a gap has turned to floats."""
    return str(int(value) if isinstance(value, float) and value.is_integer() else value)


def grouped(checks: pd.DataFrame, concerns: Mapping[str, str]) -> list[str]:
    """Checks as few lines, with one for all that share a concern.

    `concerns` gives the words for each kind of check, from the one that can move the answer most
    to the one that can least. What is wrong with the files comes first, and other kinds last.
    """
    ranked = dict.fromkeys([*OF_THE_FILES, *concerns, *checks["check"]])
    kinds_of: dict[str, list[str]] = defaultdict(list)
    for kind in ranked:
        kinds_of[concerns.get(kind) or kind].append(kind)
    lines = []
    for concern, kinds in kinds_of.items():
        rows = checks[checks["check"].isin(kinds)].drop_duplicates("message")
        if concerns.get(kinds[0]):
            named = rows[rows["subject"] != ""]
            if len(named) > 1:
                lines.append(f"{concern}: {_subjects(named)}.")
                rows = rows[rows["subject"] == ""]
        most = MOST_OF_THE_FILES if kinds[0] in OF_THE_FILES else MOST_MESSAGES
        if len(rows) <= most:
            lines += rows["message"].tolist()
            continue
        shown = most if kinds[0] in OF_THE_FILES else 1
        lines += rows["message"].head(shown).tolist()
        about = f" ({subjects})" if (subjects := _subjects(rows.iloc[shown:])) else ""
        lines[-1] += f" There are {len(rows) - shown:,} more of this kind{about}."
    return lines


def _subjects(checks: pd.DataFrame) -> str:
    """The subjects as a phrase, joined by a label that they share: Alder Creek (2019 and 2021)."""
    pairs = [subject.partition(", ")[::2] for subject in checks["subject"].unique() if subject]
    firsts, rests = {first for first, _ in pairs}, {rest for _, rest in pairs}
    if len(rests) < len(firsts) and all(first.isdigit() for first in firsts) and all(rests):
        pairs = [(rest, year) for year, rest in pairs]
    parts: dict[str, list[str]] = {}
    for first, rest in pairs:
        parts.setdefault(first, []).extend([rest] if rest else [])
    named = [
        f"{first} ({words.listing(rest, MOST_SUBJECTS)})" if rest else first
        for first, rest in parts.items()
    ]
    return words.listing(named, MOST_SUBJECTS)
