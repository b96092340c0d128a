"""The two input tables, checked and laid on a grid of years, seasons, regions and ages."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from difflib import get_close_matches

import numpy as np
import pandas as pd

from fishlib.core import options, words
from fishlib.core.arrays import FloatArray, IntArray
from fishlib.core.columns import optional
from fishlib.core.errors import InputError
from fishlib.core.labels import in_order
from fishlib.core.schema import Column, Schema
from fishlib.core.table import Table, raise_together

CATCH, YIELD = FISHERY = ("catch", "yield")
ALL = -1  # the season or region of a row that sums over them
LEAST_YEARS = 3
MOST_CELLS = 12_000  # years × seasons × regions × ages; the thesis has 464 a season
_SUMS = ("all", "total", "both", "combined", "sum", "annual")
_LIKE_FISHERY = (
    *FISHERY,
    "catches",
    "landings",
    "harvest",
    "fishery",
    "total yield",
    "total catch",
)


OBSERVATIONS = Schema(
    "observations",
    "Catches, yields and surveys, a row for each observed number.",
    (
        Column(
            "source",
            "label",
            "catch (fish caught), yield (tonnes caught), or the name of a survey. A survey counts "
            "fish, in any unit, at the start of its season; it cannot be an index of weight.",
        ),
        Column("year", "year", "The year."),
        optional("season", "label", "The season. Blank is the sum over the seasons."),
        optional(
            "region", "label", "One of at most two regions. Blank is the sum over both.", "area"
        ),
        Column(
            "age",
            "label",
            "Age in years. The youngest is the recruits, and the oldest includes all older fish. "
            "8+ is the sum from age 8 up, and blank the sum over all ages.",
            blank="keep",
        ),
        Column(
            "value",
            "number",
            "What was observed. Write 0 where nothing was caught: a row that is blank or left "
            "out means that nobody knows.",
            blank="drop",
            at_least=0,
            of_fish=True,
        ),
        Column(
            "sigma",
            "number",
            "The standard deviation of the value's logarithm, close to its CV. Miller used 0.2 "
            "for numbers at age, 0.05 for a season's yield in a region and 0.1 for a year's.",
            at_least=0.001,
            at_most=5,
        ),
    ),
    key=("source", "year", "season", "region", "age"),
    repeats="merge",
    wholes=("source", "season", "region", "age"),
    fish_rows=("source", CATCH),  # a yield is in tonnes, and a survey in any unit
)

_ALL = "Blank is the same for all."
WEIGHTS = Schema(
    "weights",
    "The mean weight of a fish at each age. Of rows that overlap, the more specific is used.",
    (
        Column(
            "kind",
            "label",
            "catch (for yields) or stock (for biomass, in the first season). Blank is both.",
            required=False,
            blank="keep",
            choices=("catch", "stock"),
        ),
        optional("year", "year", f"The year. {_ALL}"),
        optional("season", "label", f"The season. {_ALL}"),
        optional("region", "label", f"The region. {_ALL}", "area"),
        Column("age", "label", f"Age in years, such as 4 or 10+. {_ALL}", blank="keep"),
        Column("weight_kg", "number", "Mean weight in kilograms.", blank="drop", above=0),
    ),
    key=("kind", "year", "season", "region", "age"),
    repeats="merge",
    wholes=("kind", "season", "region", "age"),
)


@dataclass(frozen=True, eq=False)
class Data:
    """Everything that is observed or taken as known.

    Attributes
    ----------
    rows
        The observations, sorted. Beside the user's columns, `y`, `s` and `r` are positions on the
        grid, `first` and `last` those of the ages summed, and `zero` marks a value of nothing.
    catch_weight
        Tonnes a fish, by year, season, region and age. It is NaN only where no yield needs it.
    stock_weight
        Tonnes a fish at the start of the year, by year, region and age.
    """

    name: str
    years: IntArray
    seasons: tuple[str, ...]
    regions: tuple[str, ...]
    ages: IntArray
    natural_mortality: FloatArray
    rows: pd.DataFrame
    catch_weight: FloatArray
    stock_weight: FloatArray

    @property
    def shape(self) -> tuple[int, int, int, int]:
        return len(self.years), len(self.seasons), len(self.regions), len(self.ages)

    def biomass(self, numbers: FloatArray) -> FloatArray:
        """Tonnes at the start of each year, by region."""
        return (numbers[:, 0] * self.stock_weight).sum(axis=-1)

    def until(self, year: int) -> "Data":
        """The data as they stood at the end of an earlier year."""
        n = year - self.years[0] + 1
        rows, years = self.rows[self.rows["y"] < n], self.years[:n]
        catch, stock = self.catch_weight[:n], self.stock_weight[:n]
        return replace(self, years=years, rows=rows, catch_weight=catch, stock_weight=stock)


def prepare(
    observations: Table,
    weights: Table,
    natural_mortality: float | Sequence[float] | None,
    seasons: Sequence[str] | None,
) -> Data:
    """Check the two tables against each other, and put them on the grid."""
    table = observations.data
    age, plus = read_ages(observations)
    years = _span(observations, "year", table["year"].astype(float), longest_gap=15)
    ages = _span(observations, "age", age, longest_gap=5)
    if len(years) < LEAST_YEARS or len(ages) < 2:
        raise InputError(
            f"{observations.name} has {words.count(len(years), 'year')} and "
            f"{words.count(len(ages), 'age')}. The model follows year classes as they grow older, "
            f"so give numbers at age for at least {LEAST_YEARS} years and 2 ages."
        )
    season_names = _seasons(observations, seasons)
    region_names = _at_most_two(observations, "region", "pool the regions into two")
    shape = (len(years), len(season_names), len(region_names), len(ages))
    if np.prod(shape) > MOST_CELLS:
        raise InputError(
            f"{observations.name} has {np.prod(shape):,} combinations of year, season, region and "
            f"age, and the limit is {MOST_CELLS:,}. Pool the older ages, or keep fewer years."
        )
    rows = table.assign(
        source=_sources(observations),
        year=table["year"].astype(int),
        season=observations.match("season", season_names, "seasons"),
        y=table["year"].astype(int) - years[0],
        first=(age - ages[0]).fillna(0).astype(int),
        last=(age - ages[0]).mask(plus).fillna(len(ages) - 1).astype(int),
    )
    rows["s"] = _positions(rows["season"], season_names)
    rows["r"] = _positions(rows["region"], region_names)
    key = ["source", "y", "s", "r", "first", "last"]
    observations.refuse(rows.duplicated(key), "value", "repeats an earlier row. Keep one of them.")
    rows = mark_zeros(rows.sort_values(key))
    if not (rows["source"].isin(FISHERY) & ~rows["zero"]).any():
        raise InputError(
            f'{observations.name} has no row above zero whose source is "catch" or "yield". '
            "Add the fishery's rows: they give the stock its scale."
        )
    mortality = _mortality(natural_mortality, ages)
    blank = np.empty(0)
    data = Data(
        observations.name, years, season_names, region_names, ages, mortality, rows, blank, blank
    )
    return _with_weights(data, weights)


def listed(values: object) -> tuple:
    """One value, several or none, as a tuple."""
    return () if values is None else tuple(np.atleast_1d(np.array(values, dtype=object)))


def mark_zeros(rows: pd.DataFrame) -> pd.DataFrame:
    """Mark zeros, and the tiny numbers that people type in their place."""
    largest = rows.groupby("source")["value"].transform("max")
    return rows.assign(zero=rows["value"] <= np.maximum(1e-6, 1e-7 * largest))


def covered(rows: pd.DataFrame, shape: tuple[int, int, int, int]) -> tuple[IntArray, ...]:
    """The cells that each row sums: arrays of row, year, season, region and age positions."""
    s, r, first, last = rows[["s", "r", "first", "last"]].to_numpy().T[..., None, None, None]
    _, season, region, age = np.ogrid[:1, : shape[1], : shape[2], : shape[3]]
    inside = ((s == ALL) | (s == season)) & ((r == ALL) | (r == region))
    row, *cell = np.nonzero(inside & (first <= age) & (age <= last))
    return row, rows["y"].to_numpy()[row], *cell


def read_ages(table: Table) -> tuple[pd.Series, pd.Series]:
    """Each row's age, NaN where blank, and whether it ends in a plus sign."""
    text = table.data["age"].str.strip()
    valid = text.str.fullmatch(r"([0-9]{1,3}(\.0*)? ?\+?)?")
    table.refuse(~valid, "age", "is not an age. Give whole years, such as 4 or 10+, or a blank.")
    digits = text.str.rstrip("+ ")
    return digits.mask(digits == "").astype(float), text.str.endswith("+")


def _span(table: Table, column: str, values: pd.Series, *, longest_gap: int) -> IntArray:
    """Every whole number from the least to the greatest. A stray one is taken for a slip."""
    seen = np.unique(values.dropna()).astype(int)
    if not len(seen):
        return seen
    runs = np.split(seen, np.flatnonzero(np.diff(seen) > longest_gap) + 1)
    main = max(runs, key=len)
    table.refuse(
        values.notna() & ~values.isin(main),
        column,
        f"is far from the other {column}s, {main[0]} to {main[-1]}. Correct it or leave it out.",
    )
    return np.arange(main[0], main[-1] + 1)


def _sources(table: Table) -> pd.Series:
    """The sources. A misspelt "catch" would be fitted as a survey, so it is refused."""
    source = table.data["source"]
    folded = source.str.casefold()
    surveys = set(folded) - set(FISHERY)
    doubtful = [name for name in surveys if get_close_matches(name, _LIKE_FISHERY, cutoff=0.8)]
    table.refuse(
        folded.isin(doubtful) & ~folded.duplicated(),
        "source",
        'would be fitted as a survey. For the fishery write "catch" (fish) or "yield" (tonnes); '
        "give a survey a name unlike these.",
    )
    return source.mask(folded.isin(FISHERY), folded)


def _at_most_two(table: Table, column: str, mend: str) -> tuple[str, ...]:
    """A column's labels. Of three or more, the rarest are refused."""
    labels = table.data[column]
    table.refuse(
        labels.str.casefold().isin(_SUMS) & ~labels.duplicated() & (labels.nunique() > 1),
        column,
        f"would be taken for a {column} of its own. Leave the cell blank for a sum over them.",
    )
    counts = labels[labels != ""].value_counts()
    found = sorted(counts.index, key=lambda label: (-counts[label], label))
    table.refuse(
        labels.isin(found[2:]) & ~labels.duplicated(),
        column,
        f"is a third {column}, beside {words.listing(in_order(found[:2]))}. Correct it, or {mend}.",
    )
    return tuple(in_order(found)) or ("",)


def _seasons(table: Table, given: Sequence[str] | None) -> tuple[str, ...]:
    if not given:
        return _at_most_two(table, "season", "list the seasons in their order in seasons")
    names = [str(name).strip() for name in (given.split(",") if isinstance(given, str) else given)]
    if len({name.casefold() for name in names} - {""}) < len(names):
        raise InputError(f"seasons is {', '.join(names)}. Name each season once.")
    return tuple(names)


def _positions(labels: pd.Series, names: tuple[str, ...]) -> pd.Series:
    places = {"": ALL if len(names) > 1 else 0} | {name: i for i, name in enumerate(names)}
    return labels.map(places).astype(int)


def _mortality(given: float | Sequence[float] | None, ages: IntArray) -> FloatArray:
    about = "the stock's yearly rate, such as 0.3, or one for each age"
    rates = listed(options.required("natural_mortality", given, about))
    if len(rates) not in (1, len(ages)):
        raise InputError(
            f"natural_mortality has {len(rates)} values, and the ages {ages[0]} to {ages[-1]} "
            f"number {len(ages)}. Give {about}."
        )
    checked = [options.number("natural_mortality", m, above=0, at_most=3) for m in rates]
    return np.resize(checked, len(ages))


def _with_weights(data: Data, table: Table) -> Data:
    """Spread the weights over the grid, and refuse the lack of any that the model needs."""
    age, plus = read_ages(table)
    season = table.match("season", data.seasons, f"the seasons of {data.name}")
    region = table.match("region", data.regions, f"the regions of {data.name}")
    given = table.data.assign(
        s=_positions(season, data.seasons),
        r=_positions(region, data.regions),
        y=table.data["year"].astype(float) - data.years[0],
        low=(age - data.ages[0]).fillna(0).clip(lower=0).astype(int),
        high=(age - data.ages[0] + 1).mask(plus).fillna(len(data.ages)).clip(lower=0).astype(int),
        detail=(table.data[["kind", "season", "region"]] != "").sum(axis=1)
        + table.data["year"].notna().astype(int)
        + age.notna() * np.where(plus, 0.5, 1),
    )
    given = given[given["y"].isna() | given["y"].between(0, len(data.years) - 1)]
    shape = (2, *data.shape)
    weight, detail = np.full(shape, np.nan), np.full(shape, -1.0)
    origin, rival = np.zeros(shape, dtype=int), np.zeros(shape, dtype=int)
    for row in given.sort_values("detail", kind="stable").itertuples():
        kind = {"catch": 0, "stock": 1, "": ALL}[row.kind]
        places = (kind, ALL if np.isnan(row.y) else int(row.y), row.s, row.r)
        cells = (*(slice(None) if i == ALL else i for i in places), slice(row.low, row.high))
        tied = detail[cells] == row.detail
        clash = tied & (weight[cells] != row.weight_kg)
        rival[cells] = np.where(clash, origin[cells], rival[cells] * tied)
        weight[cells], detail[cells] = row.weight_kg, row.detail
        origin[cells] = np.where(tied & ~clash, origin[cells], row.Index)

    needed = np.zeros(shape, dtype=bool)
    needed[1, :, 0] = True
    yields = data.rows[(data.rows["source"] == YIELD) & ~data.rows["zero"]]
    needed[0][covered(yields, data.shape)[1:]] = True
    if (clashes := needed & (rival > 0)).any():
        other = table.row(rival[clashes][0])
        raise InputError(
            f"{table.place(origin[clashes][0], 'weight_kg')}: this row and row {other} "
            "give the same fish different weights, and neither is more specific. Remove one."
        )
    if (missing := needed & np.isnan(weight)).any():
        raise_together(_missing_weights(missing, data, table.name))
    return replace(data, catch_weight=weight[0] / 1000, stock_weight=weight[1, :, 0] / 1000)


def _missing_weights(missing: np.ndarray, data: Data, name: str) -> list[str]:
    problems = []
    for kind, age in np.argwhere(missing.any(axis=(1, 2, 3))):
        y, s, r = (np.unique(i) for i in np.nonzero(missing[kind, ..., age]))
        places = [f"in {words.listing(data.years[y], 4)}"] if len(y) < len(data.years) else []
        if len(s) < len(data.seasons):
            places.append(f"in season {words.listing(data.seasons[i] for i in s)}")
        if len(r) < len(data.regions):
            places.append(f"in {data.regions[r[0]]}")
        what = " ".join([f"no {('catch', 'stock')[kind]} weight for age {data.ages[age]}", *places])
        problems.append(f"{name} has {what}. Add a row; a blank year stands for every year.")
    return problems
