"""What a topic expects of an input table. The reader, the help and the docs all follow it."""

from dataclasses import dataclass
from typing import Literal

Kind = Literal["label", "number", "integer", "fraction", "year", "date"]
Blank = Literal["refuse", "keep", "drop"]
# Columns that are numbers of fish wherever they appear.
_FISH = frozenset(
    [
        "abundance",
        "catch",
        "entry",
        "escaped",
        "escapement",
        "females",
        "goal",
        "inshore_recruits",
        "recruits",
        "removals",
        "returns",
        "river_catch",
        "run",
        "smolts",
        "spawners",
        "strong_above",
        "total",
        "unassigned_catch",
        "dead",
        "jacks",
        "tidal",
        "mouth",
    ]
)


@dataclass(frozen=True)
class Column:
    """One column of an input.

    Attributes
    ----------
    kind
        `label`: text, kept as typed (`007`, `1.2`), missing as "". `number` and `integer`: floats,
        missing as NaN. `fraction`: a float from 0 to 1, typed as 0.9, `90%` or 90. `year`: Int64;
        a season such as `2019/20` is its first year. `date`: datetime64, missing as NaT.
    required
        Whether the file must have the column. One that is absent is returned all missing.
    blank
        What an empty cell means in a column that is there: `refuse` it, `keep` it as missing,
        or `drop` its row and say so.
    above, at_least, at_most
        Bounds on a number.
    choices
        The only labels allowed, matched in any case.
    synonyms
        Other headers that plainly mean the same.
    of_fish
        Whether it is a number of fish, which `times=` scales. By default its name decides.
    fills
        Whether a label given once for a block of rows is filled down, though blanks are kept.
    """

    name: str
    kind: Kind
    about: str
    required: bool = True
    blank: Blank = "refuse"
    above: float | None = None
    at_least: float | None = None
    at_most: float | None = None
    choices: tuple[str, ...] = ()
    synonyms: tuple[str, ...] = ()
    of_fish: bool | None = None
    fills: bool = False

    @property
    def numeric(self) -> bool:
        """Whether it holds quantities, and not names, years or dates."""
        return self.kind in ("number", "integer", "fraction")


@dataclass(frozen=True)
class Schema:
    """One input table.

    Attributes
    ----------
    name
        The parameter that takes the file, and its prefix in `columns` and `where`.
    key
        The columns that tell one row from another.
    repeats
        What becomes of rows with the same key: `keep` them all; `sum` the columns in `summed`
        (the others must agree); `merge` them when equal and refuse them when not; or `refuse`.
    others
        What becomes of further columns: `ignore` them; or return them under their own headers,
        as `numbers` (a column that is mostly text is set aside and named) or as `labels`.
    summed
        The columns that are added up over repeated rows: by the reader, or later by the topic.
    apart
        The columns whose values each get an estimate of their own. Rows that agree in them are
        one population, so an unread column may not part them into species, runs or years.
    sample
        Whether the rows are a sample, as of single fish, so that many are alike by design.
    any_years
        Whether the method means to pool years, though it reads none.
    wholes
        The label columns in which "all" or "total" has a meaning, and is not a row of totals.
    cells
        The columns that the cells may fill when something runs across the headers, of which a
        long table has at least one. By default, the required column of numbers.
    fish_rows
        A column and a label of it, if only the rows with that label hold numbers of fish.
    """

    name: str
    about: str
    columns: tuple[Column, ...]
    key: tuple[str, ...] = ()
    repeats: Literal["keep", "sum", "merge", "refuse"] = "keep"
    summed: tuple[str, ...] = ()
    others: Literal["ignore", "numbers", "labels"] = "ignore"
    apart: tuple[str, ...] = ("stock", "river", "stream", "strategy")
    sample: bool = False
    any_years: bool = False
    wholes: tuple[str, ...] = ()
    cells: tuple[str, ...] = ()
    fish_rows: tuple[str, str] | None = None

    @property
    def fish(self) -> tuple[str, ...]:
        """The columns that are numbers of fish. The size of a sample, as of ages, is not one."""
        aged = any(column.name == "age" for column in self.columns)
        return tuple(
            c.name
            for c in self.columns
            if (c.kind == "number" and c.name in _FISH if c.of_fish is None else c.of_fish)
            and not (self.sample or (aged and c.name == "count"))
        )

    @property
    def identity(self) -> tuple[str, ...]:
        """The columns that say what a row is of: the key, or else every name, date and year."""
        placing = (c for c in self.columns if c.kind in ("label", "date", "year"))
        return self.key or tuple(c.name for c in placing if c.name not in ("status", "basis"))
