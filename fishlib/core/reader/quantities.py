"""Numbers, fractions and years, however they were typed."""

import math
import re
import unicodedata
from collections.abc import Sequence

import numpy as np

from fishlib.core import words
from fishlib.core.reader.findings import quote, some
from fishlib.core.reader.grid import Cell, Grid, fold, text_of
from fishlib.core.reader.header import says_percent
from fishlib.core.schema import Column, Schema

MOST_WORDS = 100
_NUMBER = r"[+-]?(?=\{0}?\d)([1-9]\d{{0,2}}(\{1}\d{{3}})+|\d*)(\{0}\d*)?([eE][+-]?\d+)?"
_WITH_POINT = re.compile(_NUMBER.format(".", ","), re.ASCII)
_WITH_COMMA = re.compile(_NUMBER.format(",", "."), re.ASCII)
_SPACED = re.compile(r"[+-]?\d{1,3}([ '’]\d{3})+([.,]\d*)?")
OWED = re.compile(r"\( ?(\d[\d.,' ]*?) ?\)|(\d[\d.,' ]*)-")  # an accountant's negative
_SEASON = re.compile(r"(\d{4}) ?[-/–] ?(\d{2}|\d{4})")
_NO_COUNT = re.compile(r"(?i)(?!#|-?inf)\D{1,40}")
_ROUNDING = 1e-9
_SLIGHTLY_OVER = 1.1  # an observer who saw 105% of a weir's count saw them all


def both_readings(cell: Cell) -> tuple[float, float]:
    """A cell's number if the decimal mark is a point, and if it is a comma. NaN if it has none."""
    if not isinstance(cell, str):
        return (cell, cell) if math.isfinite(cell) else (math.nan, math.nan)
    if cell.isascii() and cell.isdigit() and len(cell) < 300:
        return float(cell), float(cell)
    text = text_of(cell)
    if not text.isascii():  # full-width digits, but not the ² of a footnote
        wide = (unicodedata.normalize("NFKC", c) if c >= "\uff00" else c for c in text)
        text = "".join(wide).replace("−", "-")
    text = text.removesuffix("%").rstrip()
    if owed := OWED.fullmatch(text):
        text = f"-{owed[1] or owed[2]}"
    if _SPACED.fullmatch(text):
        text = re.sub("[ '’]", "", text)
    point = float(text.replace(",", "")) if _WITH_POINT.fullmatch(text) else math.nan
    comma = math.nan
    if _WITH_COMMA.fullmatch(text):
        comma = float(text.replace(".", "").replace(",", "."))
    return (math.nan, math.nan) if math.isinf(point) or math.isinf(comma) else (point, comma)


class Numbers:
    """The numeric columns of a grid, which may settle one another's decimal mark."""

    def __init__(self, grid: Grid, schema: Schema) -> None:
        numeric = {c.name for c in schema.columns if c.numeric}
        self.grid, self.fish = grid, schema.fish
        self.places = [place for name, place in grid.places.items() if name in numeric]
        self._pairs: dict[int, np.ndarray] = {}

    def pairs(self, place: int) -> np.ndarray:
        """Both readings of each row: the one with a decimal point, then with a comma."""
        if place not in self._pairs:
            cells = self.grid.cells(place).loose()
            # A cell may repeat the unit that ends its header: 545 mm under length_mm.
            found = re.search(r"[ _(\[]([a-z]{1,6})[)\]]?$", self.grid.headers[place])
            if (unit := found[1] if found else "") not in cells.parsed:
                bare = (v.removesuffix(unit) if isinstance(v, str) else v for v in cells.values)
                cells.parsed[unit] = np.array(list(map(both_readings, bare)), dtype=float)
            self._pairs[place] = cells.parsed[unit].reshape(-1, 2)[cells.codes].T
        return self._pairs[place]

    def read(self, place: int, column: Column) -> np.ndarray:
        """A column's numbers, NaN where a cell is missing or has been refused."""
        grid, cells = self.grid, self.grid.cells(place)
        if cells.values.dtype.kind == "f":
            x, percent = cells.values[cells.codes], np.zeros(len(grid.rows), dtype=bool)
            grid.refuse(place, np.isinf(x), "is not a number. Correct it or leave it empty.")
            x[np.isinf(x)] = np.nan
        else:
            x, percent = self._parsed(place, column), cells.test(lambda t: t.endswith(("%", "％")))
        if column.kind == "fraction":
            return _fractions(grid, place, column, x, percent)
        if (percent := percent & ~np.isnan(x) & grid.kept).any():
            if column.kind == "integer" or (grid.kept & ~percent & (np.abs(x) > 0)).any():
                grid.refuse(place, percent, "is a percentage. Give the number itself.")
                return np.where(percent, np.nan, x)
            grid.found.note(f"{quote(grid.headers[place])} is in per cent: 50% was read as 0.5.")
            return np.where(percent, _hundredth(x), x)
        return x

    def _parsed(self, place: int, column: Column) -> np.ndarray:
        grid, (point, comma) = self.grid, self.pairs(place)
        neither = np.isnan(point) & np.isnan(comma)
        mend = "Correct it." if column.blank == "refuse" else "Correct it or leave it empty."
        cells = grid.cells(place)
        if (bad := neither & ~cells.blank() & grid.kept).any():
            grid.refuse(place, bad, f"is not a number. {mend}")
            offer_missing(grid, place, bad, _NO_COUNT)
        if (owed := (np.fmax(point, comma) < 0) & grid.kept).any() and (
            owed := owed & cells.test(OWED.fullmatch)
        ).any():
            example = quote(cells.text(int(owed.argmax())))
            grid.found.note(f"numbers such as {example} were read as negative.", "warn")
        doubtful = (np.abs(point - comma) > 0) & grid.kept
        mark = grid.settings.get("decimal_mark") or self._mark(place, column, doubtful)
        if mark is None:
            grid.refuse_once(
                place,
                doubtful,
                lambda n: (
                    f"is {point[n]:.12g} if the decimal mark is a point, and {comma[n]:.12g} if it "
                    'is a comma. Say which with columns "decimal_mark=point" or '
                    '"decimal_mark=comma".'
                ),
            )
            return np.where(doubtful, np.nan, np.fmax(point, comma))
        x = point if mark == "point" else comma
        grid.refuse(
            place,
            np.isnan(x) & ~neither,
            f"is not a number where the decimal mark is a {mark}. Correct it.",
        )
        if "decimal_mark" not in grid.settings:
            self._note(place, mark, x, doubtful)
        return x

    def _votes(self, places: Sequence[int], rows: np.ndarray | slice) -> tuple[int, int]:
        """How many cells can only have a decimal point, and how many only a comma."""
        points = commas = 0
        for place in places:
            no_point, no_comma = np.isnan(self.pairs(place)[:, rows])
            points += int((no_comma & ~no_point).sum())
            commas += int((no_point & ~no_comma).sum())
        return points, commas

    def _mark(self, place: int, column: Column, doubtful: np.ndarray) -> str | None:
        """The column's decimal mark, or None if nothing settles it."""
        grid = self.grid
        point_is_usual = grid.sheet is None or grid.sheet.separator == ","
        points, commas = self._votes([place], grid.kept)
        if not doubtful.any():
            return "comma" if commas > points else "point"
        if not points and not commas:
            points, commas = self._votes([place, *self.places], slice(None))
            if points and commas:
                return "point" if point_is_usual and points > commas else None
        if commas > points:
            # One slip such as 1,23 must not turn every 1,234 into a decimal.
            return None if point_is_usual and commas < doubtful.sum() else "comma"
        if points or point_is_usual:
            return "point"
        whole = (self.pairs(place)[:, doubtful] % 1 == 0).all(axis=1)
        if column.kind == "integer" and whole.sum() == 1:
            return "point" if whole[0] else "comma"
        # Among whole fish, 1,200 is twelve hundred. Among thousands of them it may not be.
        point, comma = self.pairs(place)
        rest = point[grid.kept & ~doubtful & ~np.isnan(point)]
        if column.name in self.fish and "times" not in grid.settings and rest.any():
            larger = (point > comma)[doubtful]
            if larger.all() == larger.any():
                first = grid.cells(place).text(int(doubtful.argmax()))
                grid.found.note(
                    f"{quote(first)} is among whole fish, and "
                    f"was read as {np.fmax(point, comma)[doubtful][0]:.0f}."
                )
                return "point" if larger[0] else "comma"
        return None

    def _note(self, place: int, mark: str, x: np.ndarray, doubtful: np.ndarray) -> None:
        grid, cells = self.grid, self.grid.cells(place)
        if mark == "comma":
            grid.found.note("numbers were read with a decimal comma.")
        if not doubtful.any():
            return
        small = doubtful & (x == self.pairs(place).min(axis=0))
        rest = x[grid.kept & ~small & ~np.isnan(x)]
        if small.any() and (rest % 1 == 0).all() and (rest >= 100).any():
            texts = cells.texts_in(small)
            grid.found.note(
                f"{quote(grid.headers[place])} holds whole numbers but for {some(texts)}, where "
                f"the {mark} was read as a decimal mark. If it marks thousands, take it out.",
                "warn",
            )


def offer_missing(grid: Grid, place: int, bad: np.ndarray, form: re.Pattern[str]) -> None:
    """Have the refusal say how to call some bad cells missing: those that could mean no count."""
    cells = grid.cells(place).loose()
    texts = (cells.texts[code] for code in np.flatnonzero(cells.counts(bad & grid.kept)))
    grid.found.wordy += list({fold(t): t for t in texts if form.fullmatch(t)}.values())[:MOST_WORDS]


def _hundredth(x: np.ndarray) -> np.ndarray:
    """Per cent as a fraction. Rounding makes 70.37% the very number that 0.7037 is."""
    return to_15_digits(x / 100)


def to_15_digits(x: np.ndarray) -> np.ndarray:
    """Numbers without the last bit of error that scaling gives them."""
    values, codes = np.unique(x, return_inverse=True)
    return np.array([float(f"{value:.15g}") for value in values.tolist()])[codes]


def _stored_percentages(
    grid: Grid, place: int, x: np.ndarray, top: float
) -> tuple[np.ndarray, np.ndarray]:
    """The numbers, and which are fractions already: a workbook stores its 80% as 0.8.

    A cell that shows 9000% was typed as 90 before it was formatted, and is not among them.
    """
    header = grid.headers[place]
    most = top * (2 if says_percent(header) else _SLIGHTLY_OVER)
    stored = grid.flagged("percent", place) & (x <= most)
    if (over := stored & grid.kept & (x > top + _ROUNDING)).any():
        worst = int(np.where(over, x, 0).argmax())
        said = (
            f"{quote(header)} is over {100 * top:g}% in {words.count(over.sum(), 'row')}, and was "
            f"taken as {100 * top:g}%. Check the {100 * x[worst]:g}% in row {grid.row(worst)}."
        )
        if x[worst] > _SLIGHTLY_OVER * top:
            grid.found.mark("input", said, "fail")
        else:
            grid.found.note(said, "warn")
    return np.where(over, top, x), stored


def _fractions(
    grid: Grid, place: int, column: Column, x: np.ndarray, percent: np.ndarray
) -> np.ndarray:
    header, setting = grid.headers[place], grid.settings.get("fractions")
    top = max(column.at_most or 1, 1)
    x, stored = _stored_percentages(grid, place, x, top)
    bare = grid.kept & ~percent & ~stored & (x > 0)
    large = bare & (x > top + _ROUNDING)
    in_range, small = large & (x <= 100 * top), bare & ~large
    if setting:
        large = bare if setting == "percent" else large
    elif says_percent(header) and in_range.any():
        large = bare
        if small.any() and x[large].max() <= _SLIGHTLY_OVER * top:
            grid.found.mark(
                "input",
                f"{quote(header)} says per cent, so {x[small].max():g} was read as "
                f"{x[small].max():g}%. If it is {100 * x[small].max():g}%, correct the values over "
                f'{top:g}, such as {x[large].max():g}. If not, give columns "fractions=percent".',
                "fail",
            )
    elif says_percent(header) and small.any():
        grid.found.note(
            f"{quote(header)} says per cent but holds nothing over 1, so {x[small].max():g} was "
            f'read as {100 * x[small].max():g}%. If not, give columns "fractions=percent".',
            "warn",
        )
    elif in_range.any() and small.any():
        # Beside 85 and 90, in a column that cannot be 0, 0.9 is not 0.9%. But 1 may be either.
        if (
            column.above == 0
            and x[large].min() >= 10
            and 0.1 <= x[small].min() <= x[small].max() < 1
        ):
            grid.found.note(
                f"{quote(header)} mixes percentages and fractions: {x[small].min():g} was read as "
                f'{100 * x[small].min():g}%. If not, give columns "fractions=percent".',
                "warn",
            )
        else:
            low, high = x[small].max(), x[in_range].max()
            grid.refuse_once(
                place,
                small & (x == low) if small.sum() <= in_range.sum() else in_range & (x == high),
                lambda _: (
                    f"is in a column that holds both {low:g} and {high:g}, so {low:g} may be "
                    f"{low:g}% or {100 * low:g}%. Correct the cell, or say which with columns "
                    f'"fractions=percent" ({low:g}%) or "fractions=mixed" ({100 * low:g}%).'
                ),
            )
    elif in_range.any():
        most = x[in_range].max()
        grid.found.note(
            f"{quote(header)} was read as percentages: {most:g} is {most:g}%.",
            "pass" if most >= 2 else "warn",
        )
    if (scaled := percent | large).any():
        x = np.where(scaled, _hundredth(x), x)
    outside = (x < 0) | (x > top + _ROUNDING)
    grid.refuse(
        place, outside, f"is not from 0 to {100 * top:g}%. Give a fraction such as 0.9, or 90%."
    )
    return np.where(outside, np.nan, np.minimum(x, top))


def year_of(cell: Cell) -> float:
    """A year, or the first year of a season such as 2019/20. NaN if the cell is neither."""
    if season := _SEASON.fullmatch(text_of(cell)):
        first = int(season[1])
        return first if int(season[2]) in (first + 1, (first + 1) % 100) else math.nan
    whole = [x for x in both_readings(cell) if x % 1 == 0 and 0 <= x <= 9999]
    return max(whole) if whole and "%" not in str(cell) else math.nan


def years(grid: Grid, place: int, rows: np.ndarray | bool = True) -> np.ndarray:
    """A column's years, NaN where a cell is missing or, among `rows`, has been refused."""
    cells = grid.cells(place)
    if cells.values.dtype.kind == "f":
        x = cells.values[cells.codes]
        x[(x != np.floor(x)) | (x < 0) | (x > 9999)] = np.nan
    else:
        cells = cells.loose()
        x = np.array([year_of(cell) for cell in cells.values], dtype=float)[cells.codes]
    bad = np.isnan(x) & ~cells.blank() & rows
    grid.refuse(place, bad, "is not a year. Write it as 2019, or a season as 2019/20.")
    return x
