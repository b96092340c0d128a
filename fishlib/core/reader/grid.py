"""A table's cells before they have a meaning."""

import datetime as dt
import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Literal, TypeAlias, get_args

import numpy as np
import pandas as pd

from fishlib.core import limits, words
from fishlib.core.errors import InputError, Mend, Missing
from fishlib.core.reader.findings import Findings, quote, written
from fishlib.core.schema import Column
from fishlib.core.table import row_in
from fishlib.core.writing import unguard

SPARE_ROWS = limits.ROWS // 10  # titles, notes and empty rows are not counted as data

# A float is a number that a workbook or a DataFrame stored as one, so it has only one reading.
Cell: TypeAlias = str | float
PARTS = ("sheet", "file", "table")  # the columns that name the parts of a stacked table
Flag: TypeAlias = Literal["percent", "uncalculated"]

MISSING = frozenset({"", ".", "..", "-", "--", "---", "–", "—", "na", "n/a", "n.a.", "nan", "null"})
FORMULA_ERROR = re.compile(
    r"#(DIV/0!|N/A|NAME\?|NULL!|NUM!|REF!|VALUE!|SPILL!|CALC!|ERROR!|UNCALCULATED!|#{2,})|Err:\d{3}"
)
WATERS = r"creek|cr|ck|river|r|brook|stream|lake|slough|bay|inlet|fork|channel"
_INVISIBLE = re.compile("[\u200b\ufeff\u00ad]")
_PLAIN_MARKS = str.maketrans("‘’“”–—", "''\"\"--")


def text_of(cell: Cell) -> str:
    """A cell as a spreadsheet shows it, on one line: the number 7.0 is "7"."""
    if not isinstance(cell, str):
        return "" if cell != cell else f"{cell:.15g}"
    if cell.isascii() and cell.isprintable():
        plain = " " not in cell and "'" not in cell
        return cell if plain else " ".join(unguard(cell.strip()).split())
    return unicodedata.normalize("NFC", words.clean(unguard(_INVISIBLE.sub("", cell))))


def fold(text: str) -> str:
    """What is left of a label when case, spacing and Unicode form are set aside."""
    if text.isascii():
        return text.lower()
    return unicodedata.normalize("NFKC", text).translate(_PLAIN_MARKS).casefold()


def as_cell(value: Any) -> Cell:
    """Any value that a DataFrame may hold, as a workbook would hold it."""
    if isinstance(value, str):
        return value
    if words.is_missing(value):
        return ""
    if isinstance(value, dt.date):
        return value.isoformat()[:10]
    return float(value) if isinstance(value, float | np.floating) else str(value)


def check_size(name: str, rows: int, columns: int) -> None:
    """Refuse a grid that is too large to hold."""
    if rows > limits.ROWS + SPARE_ROWS:
        raise too_large(name, f"{limits.ROWS:,} rows")
    if columns > limits.COLUMNS:
        raise too_large(name, f"{limits.COLUMNS:,} columns")
    if rows * columns > limits.CELLS:
        raise too_large(name, f"{limits.CELLS:,} cells")


def too_large(name: str, limit: str) -> InputError:
    """The refusal of a file that passes a limit."""
    return InputError(
        f"{name} is over the limit of {limit}. Delete what is not needed, and any stray cell far "
        "from the table, or split the file."
    )


@dataclass(frozen=True, eq=False)
class Cells:
    """One column, as its distinct values and each row's place among them.

    Work is done once for each distinct value. `values` has a float or datetime dtype when a
    DataFrame's column had one, and then needs no parsing. `parsed` keeps the values as numbers,
    for each unit that may follow them.
    """

    values: np.ndarray
    codes: np.ndarray
    parsed: dict[str, np.ndarray] = field(default_factory=dict)

    @classmethod
    def of(cls, cells: np.ndarray) -> "Cells":
        """From a column of a sheet."""
        codes, values = pd.factorize(cells)
        return cls(values, codes)

    @classmethod
    def of_series(cls, series: pd.Series) -> "Cells":
        """From a column of a DataFrame."""
        kind = series.dtype.kind
        if kind in "iuf":
            floats = np.array(series.array, dtype=float)
            if kind == "f" or not (np.abs(floats) >= 1e15).any():
                return cls(floats, np.arange(len(floats)))
        if kind == "M":
            local = series if isinstance(series.dtype, np.dtype) else series.dt.tz_localize(None)
            return cls(local.to_numpy().astype("datetime64[D]"), np.arange(len(local)))
        try:
            codes, values = pd.factorize(np.asarray(series.array, dtype=object))
        except TypeError:  # cells that hold lists
            codes, values = pd.factorize(series.map(str).to_numpy(dtype=object))
        cells = np.array([*map(as_cell, values), ""], dtype=object)
        return cls(cells, np.where(codes < 0, len(values), codes))

    @classmethod
    def joined(cls, pieces: Sequence["Piece"]) -> "Cells":
        """From some rows of a column of each of several grids. One that lacks it gives blanks."""
        columns = [
            np.full(len(rows), "", object) if place is None else grid.cells(place).raw(rows)
            for grid, place, rows in pieces
        ]
        return cls.of(np.concatenate(columns))

    def raw(self, rows: np.ndarray) -> np.ndarray:
        """Some rows, as a sheet would hold them."""
        cells = self.loose()
        return cells.values[cells.codes[rows]]

    def at(self, rows: np.ndarray) -> "Cells":
        """Some rows, in any order."""
        return Cells(self.values, self.codes[rows])

    @property
    def typed(self) -> bool:
        """Whether the values are already numbers or dates."""
        return self.values.dtype != object

    def loose(self) -> "Cells":
        """The same cells as a workbook would hold them."""
        if not self.typed:
            return self
        values, codes = np.unique(self.values, return_inverse=True)
        return Cells(np.array([as_cell(v) for v in values.tolist()], object), codes[self.codes])

    @cached_property
    def texts(self) -> list[str]:
        """The text of each distinct value."""
        return [text_of(as_cell(v) if self.typed else v) for v in self.values.tolist()]

    def text(self, position: int) -> str:
        """The text of one row."""
        code = self.codes[position]
        return text_of(as_cell(self.values[code : code + 1].tolist()[0]))

    def texts_in(self, rows: np.ndarray) -> list[str]:
        """The distinct texts of some rows, sorted."""
        return sorted({self.texts[code] for code in set(self.codes[rows].tolist())})

    def test(self, test: Callable[[str], object]) -> np.ndarray:
        """For each row, whether its text passes."""
        return np.array([bool(test(text)) for text in self.texts], dtype=bool)[self.codes]

    def among(self, *texts: str) -> np.ndarray:
        """For each row, whether it holds one of these texts, in any case."""
        forms = set(map(fold, texts))
        return self.test(lambda text: fold(text) in forms)

    def blank(self, *, label: bool = False) -> np.ndarray:
        """For each row, whether it is missing. `NA` is, unless it is a label."""
        if self.typed:
            return np.isnan(self.values)[self.codes]
        return self._empty if label else self._missing

    @cached_property
    def _empty(self) -> np.ndarray:
        return ~self.test(bool)

    @cached_property
    def _missing(self) -> np.ndarray:
        return self.test(lambda text: text.lower() in MISSING)

    def counts(self, kept: np.ndarray) -> np.ndarray:
        """How many of the rows kept hold each distinct value."""
        return np.bincount(self.codes[kept], minlength=len(self.values))


@dataclass(frozen=True, eq=False)
class Sheet:
    """A rectangle of cells, with row 1 first.

    `separator` and `lengths`, the number of fields in each row, belong to a text file; `merged`,
    as first row, last row and column, to a workbook. So do `percent` and `uncalculated`, which
    flag the cells formatted as percentages and the formulas with no true value, and `from_1904`,
    which says that its serial dates count from that year. In a part of a sheet, `top` and `left`
    count the rows and columns that come before it.
    """

    title: str
    cells: np.ndarray
    separator: str = ""
    lengths: np.ndarray | None = None
    merged: tuple[tuple[int, int, int], ...] = ()
    percent: np.ndarray | None = None
    uncalculated: np.ndarray | None = None
    from_1904: bool = False
    top: int = 0
    left: int = 0
    _columns: dict[tuple[int, int], Cells] = field(default_factory=dict, init=False)

    def column(self, place: int, start: int) -> Cells:
        """A column from a row down. It is made once, however many inputs read it."""
        if (place, start) not in self._columns:
            self._columns[place, start] = Cells.of(self.cells[start:, place])
        return self._columns[place, start]

    def part(self, rows: slice = slice(0, None), columns: slice = slice(0, None)) -> "Sheet":
        """A rectangle within it."""
        cells, top, left = self.cells[rows, columns], rows.start, columns.start
        narrowed = cells.shape[1] < self.cells.shape[1]
        return replace(
            self,
            cells=cells,
            lengths=None if self.lengths is None or narrowed else self.lengths[rows],
            merged=tuple((a - top, b - top, n - left) for a, b, n in self.merged),
            percent=None if self.percent is None else self.percent[rows, columns],
            uncalculated=None if self.uncalculated is None else self.uncalculated[rows, columns],
            top=self.top + top,
            left=self.left + left,
        )


@dataclass(eq=False)
class Grid:
    """The cells under a header, while they are being read.

    Attributes
    ----------
    rows
        Each row's number in a spreadsheet.
    kept
        Whether each row is still in use.
    places
        The column of the grid that holds each of the schema's columns.
    others
        The same for further columns, by the name that they are returned under.
    ignored, declined
        The places that `ignore=` names, and the schema's columns that it names.
    elsewhere
        The places that another input reads from the same file.
    doubted
        The headers that have been offered for each optional column that is absent.
    missing
        The schema's columns that could not be placed.
    settings
        The user's answers to what the file leaves open, such as `date_order`.
    sheet
        The sheet that holds the cells, or None for a DataFrame.
    upper, lower
        The two rows of a header that has two, with each group carried to the right.
    flags
        The rows that a workbook flags, in each column that has some.
    uncounted
        The rows that `missing=` leaves without a number that they must have.
    across
        The column that was unfolded from the headers.
    part
        For one of several that are stacked: "sheet", "file" or "table", and its name.
    """

    headers: list[str]
    rows: np.ndarray
    kept: np.ndarray
    load: Callable[[int], Cells]
    found: Findings
    sheet: Sheet | None = None
    places: dict[str, int] = field(default_factory=dict)
    others: dict[str, int] = field(default_factory=dict)
    ignored: set[int] = field(default_factory=set)
    declined: set[str] = field(default_factory=set)
    elsewhere: set[int] = field(default_factory=set)
    doubted: set[tuple[str, str]] = field(default_factory=set)
    missing: list[Missing] = field(default_factory=list)
    settings: dict[str, str] = field(default_factory=dict)
    loaded: dict[int, Cells] = field(default_factory=dict)
    upper: Sequence[str] = ()
    lower: Sequence[str] = ()
    flags: dict[tuple[Flag, int], np.ndarray] = field(default_factory=dict)
    uncounted: np.ndarray | np.bool_ = np.False_
    across: str = ""
    part: tuple[str, str] = ("", "")

    def __post_init__(self) -> None:
        self.width = len(self.headers)  # without the constants that are added

    def tiers(self, place: int) -> tuple[str, str]:
        """A column's group, which may be empty, and its own header."""
        if place < len(self.lower) and self.lower[place]:
            return self.upper[place], self.lower[place]
        return "", self.headers[place]

    def joined(self, place: int) -> str:
        """A column's group and header together."""
        return " ".join(filter(None, self.tiers(place)))

    def is_cells(self, place: int) -> bool:
        """Whether a column is the table's own, and not a constant or the name of its sheet."""
        return place < self.width and not (self.part[0] and self.headers[place] in PARTS)

    def row(self, position: int) -> str:
        """A row's number for a message, with its sheet or file if there are several."""
        return row_in(self.found.name, self.found.origins, self.rows[position])

    def cells(self, place: int) -> Cells:
        """One column."""
        if place not in self.loaded:
            self.loaded[place] = self.load(place)
        return self.loaded[place]

    def flagged(self, flag: Flag, place: int | None) -> np.ndarray:
        """For each row, whether the workbook flags its cell in a column."""
        if place is None or (flag, place) not in self.flags:
            return np.zeros(len(self.rows), dtype=bool)
        return self.flags[flag, place]

    def unread(self) -> list[int]:
        """The places that nothing reads, and that the user has not said to ignore."""
        used = {*self.places.values(), *self.others.values(), *self.ignored}
        return [place for place in range(len(self.headers)) if place not in used]

    def could_be(self, column: Column, headers: list[str]) -> None:
        """Warn, once, that unread columns could be an optional one."""
        name = column.name
        if headers := [header for header in headers if (name, header) not in self.doubted]:
            self.doubted.update((name, header) for header in headers)
            entry = written(name, headers[0])
            message = (
                f"the column {' or '.join(map(quote, headers[:4]))} could be the {name}, and was "
                f'not used. If it is, give columns "{entry}".'
            )
            self.found.mends.append(Mend("columns", entry, message))
            # A share or a number of days scales the whole result.
            if column.kind == "fraction" or (column.at_most or np.inf) <= limits.SEASON_DAYS:
                self.found.mark("input", message, "warn")
            else:
                self.found.note(message, "warn")

    def add_constant(self, header: str, value: str) -> int:
        """Give every row the same value in a new column, and return its place."""
        place = len(self.headers)
        self.headers.append(header)
        self.loaded[place] = Cells(np.array([value], object), np.zeros(len(self.rows), int))
        return place

    def refuse(self, place: int, bad: np.ndarray, problem: str | Callable[[int], str]) -> None:
        """Record the bad cells of a column. `problem` follows the quoted value."""
        if not (bad := bad & self.kept).any():
            return
        positions, cells = np.flatnonzero(bad), self.cells(place)
        self.found.refused |= {c for c, n in (self.others | self.places).items() if n == place}

        def worded(n: int) -> str:
            text = cells.text(positions[n])
            if text == "#UNCALCULATED!":
                said = "the formula has no saved value. Open the workbook and save it again."
            elif FORMULA_ERROR.fullmatch(text):
                said = f"{quote(text)} is a formula error. Mend the formula or empty the cell."
            else:
                said = problem if isinstance(problem, str) else problem(positions[n])
                said = f"{quote(text) if text else 'the cell'} {said}"
            return said

        self.found.refuse(self.rows[positions], worded, quote(self.headers[place])[1:-1])

    def refuse_once(self, place: int, bad: np.ndarray, problem: Callable[[int], str]) -> None:
        """Record a doubt about a whole column, at the first cell that shows it."""
        bad = bad & self.kept
        self.refuse(place, bad & (np.cumsum(bad) == 1), problem)


Piece: TypeAlias = tuple[Grid, int | None, np.ndarray]  # some rows of a column, if there is one


def joined_flags(columns: Iterable[tuple[int, list[Piece]]]) -> dict[tuple[Flag, int], np.ndarray]:
    """The flags of columns that are joined from pieces, by their new places."""
    return {
        (flag, place): np.concatenate([grid.flagged(flag, n)[rows] for grid, n, rows in pieces])
        for place, pieces in columns
        for flag in get_args(Flag)
        if any((flag, n) in grid.flags for grid, n, _ in pieces)
    }
