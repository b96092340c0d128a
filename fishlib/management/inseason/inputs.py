"""The inputs of an update, and each stock's seasons as arrays that end on the bulletin's date."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from fishlib.core import words
from fishlib.core.arrays import BoolArray, FloatArray, IntArray
from fishlib.core.calendar import assign_seasons, dates
from fishlib.core.checks import Check
from fishlib.core.columns import STATUS, YEAR, fish, optional
from fishlib.core.errors import InputError
from fishlib.core.labels import in_order, respelt
from fishlib.core.reader import read_all
from fishlib.core.reader.dates import full_date
from fishlib.core.schema import Column, Schema
from fishlib.core.table import Entries, Source, Table

_DATE = Column("date", "date", "The day.")
_WHOSE = optional("stock", "label", "The stock, if there are several.", "district", "river")
_STOCK = replace(_WHOSE, blank="refuse", synonyms=("district", "river", "stream"))
_CATCH = fish("catch", "Fish caught that day. Empty, or no row, is none.", "harvest", blank="keep")
_COUNTED = "Fish counted that day, not the total so far. Empty is a day not counted."
_ESCAPEMENT = fish("escapement", _COUNTED, "count", blank="keep")
_ONE_COLUMN = "If one column holds catch too, give the file as catch and as escapement instead."
_VALUE = optional("value", "number", "Catch per effort.", "cpue", "index", at_least=0)


def _by_day(name: str, about: str, *counts: Column) -> Schema:
    summed = tuple(column.name for column in counts)
    columns = (_DATE, _STOCK, *counts)
    return Schema(name, about, columns, ("date", "stock"), "keep", summed, cells=summed[::-1])


def _fish(name: str, about: str, *synonyms: str) -> Column:
    return replace(optional(name, "number", about, *synonyms, at_least=0), of_fish=True)


DAILY = _by_day(
    "daily",
    "a row for each stock and day, in past seasons and this one.",
    replace(_CATCH, required=False),
    replace(_ESCAPEMENT, about=f"{_COUNTED} {_ONE_COLUMN}", required=False),
)
CATCH = _by_day("catch", "a row for each stock and day of fishing.", _CATCH)
ESCAPEMENT = _by_day("escapement", "a row for each stock and day of counting.", _ESCAPEMENT)
PRESEASON = Schema(
    "preseason",
    "a row for each stock and year with a forecast, such as the table that forecast writes.",
    (
        _WHOSE,
        YEAR,
        fish("estimate", "The forecast of catch plus escapement.", "forecast", blank="keep"),
        _fish("lower", "The lower limit of its interval."),
        _fish("upper", "The upper limit."),
        optional("age", "label", "If there are ages, the row for all is used."),
        optional("model", "label", "If there are several models, best is used."),
        STATUS,
    ),
    wholes=("age", "model", "stock"),
)
INDEX = Schema(
    "index",
    "a row for each day of test fishing, for one stock or all. Rows of a day are averaged.",
    (_DATE, _WHOSE, replace(_VALUE, required=True, blank="drop")),
)
STOCKS = Schema(
    "stocks",
    "a row for each stock. An empty cell takes the parameter of the same name.",
    (
        replace(_STOCK, about="The stock.", required=True),
        _fish("goal", "The escapement goal, or the bottom of its range.", "lower_goal"),
        _fish("upper_goal", "The top of the goal's range."),
        optional("open_rate", "fraction", "The share of a day's fish that an open day takes."),
        optional("travel_days", "integer", "Days from fishery to count.", at_least=0, at_most=60),
    ),
    key=("stock",),
    repeats="merge",
)


@dataclass(frozen=True, eq=False)
class Stock:
    """One stock's seasons by day. The last is this one, and holds nothing after `today`."""

    name: str
    years: IntArray
    days: IntArray  # counted from 1 January
    today: int  # a place among the days
    catch: FloatArray  # NaN where there is no number, as in the next two
    escapement: FloatArray
    index: FloatArray
    parts: FloatArray  # the rows of escapement that were added up, as of a district's towers
    forecasts: FloatArray  # each season's estimate, lower and upper
    marked: str  # the status of this season's forecast

    def date(self, place: int | IntArray) -> np.ndarray:
        return dates(self.years[-1], self.days[0] + place)

    def only(self, kept: BoolArray) -> "Stock":
        """The stock with some of its seasons."""
        names = ("years", "catch", "escapement", "index", "parts", "forecasts")
        return replace(self, **{name: getattr(self, name)[kept] for name in names})

    @cached_property
    def passage(self) -> FloatArray:
        return np.nan_to_num(self.catch) + np.nan_to_num(self.escapement)

    @property
    def catch_only(self) -> bool:
        return bool(np.isnan(self.escapement).all())


def read_inputs(
    daily: Source | None,
    catch: Source | None,
    escapement: Source | None,
    preseason: Source | None,
    index: Source | None,
    stocks: Source | None,
    columns: Entries,
    where: Entries,
) -> dict[str, Table]:
    """The tables, with the counts in `daily` or else in `catch` and `escapement`."""
    counts = {DAILY: daily}
    if catch is not None or escapement is not None:
        if daily is not None:
            raise InputError("The counts are given twice. Give daily, or catch and escapement.")
        given = {ESCAPEMENT: escapement, CATCH: catch}
        counts = {schema: source for schema, source in given.items() if source is not None}
    others = {PRESEASON: preseason, INDEX: index, STOCKS: stocks}
    return read_all(counts, optional=others, columns=columns, where=where)


def arrange(
    tables: dict[str, Table], as_of: object, season_start: str | None
) -> tuple[list[Stock], pd.Timestamp, list[Check]]:
    """Each stock's seasons, the bulletin's date, and the checks on the calendar."""
    dated = {}
    for name in [name for name in tables if name not in ("preseason", "stocks")]:
        table = tables[name]
        if table.yearless_rows:
            date = assign_seasons(table, season_start=season_start).date
            table = replace(table, data=table.data.assign(date=date), yearless_rows=frozenset())
        dated[name] = table
    main, *others = (table for name, table in dated.items() if name != "index")
    names = in_order(main.data["stock"].unique())
    rows = pd.concat([main.data, *(_of_stocks(table, names, main) for table in others)])
    today = _as_of(
        as_of, rows.loc[rows.filter(["catch", "escapement"]).notna().any(axis=1), "date"]
    )
    rows, main = rows[rows["date"] <= today], replace(main, data=main.data.query("date <= @today"))
    seasons = assign_seasons(main, by=main.data["stock"], season_start=season_start)
    limits = seasons.day.groupby(main.data["stock"]).agg(["min", "max"])
    if "index" in dated:
        index = dated["index"].data.query("date <= @today").sort_values(["date", "value"])
        index = index.assign(stock=respelt(index["stock"], names) if names != [""] else "")
        rows = pd.concat([rows, index])
    forecasts, stocks = _forecasts(tables.get("preseason"), names), []
    for name in (name for name in names if name in limits.index):
        own = rows[rows["stock"].isin(["", name])], forecasts[forecasts["stock"] == name]
        stocks.append(_stock(name, *own, today, limits.loc[name].mean()))
    return stocks, today, list(seasons.checks)


def _of_stocks(table: Table, names: list[str], main: Table) -> pd.DataFrame:
    """The rows of the catch, under the names that the escapement uses."""
    if len(names) == 1 and not (table.has("stock") and main.has("stock")):
        if table.data["stock"].nunique() == 1:
            return table.data.assign(stock=names[0])
    elif table.has("stock") and (stock := respelt(table.data["stock"], names)).isin(names).all():
        return table.data.assign(stock=stock)
    caught, counted = (words.listing(in_order(set(t.data["stock"]))) for t in (table, main))
    raise InputError(
        f"The catch is of {caught or 'no named stock'}, but the escapement is of "
        f"{counted or 'no named stock'}. Every catch needs its stock's escapement. Say which "
        'column names the stock in both, as in columns "stock=HEADER", or keep some with where.'
    )


def _as_of(given: object, counted: pd.Series) -> pd.Timestamp:
    if counted.empty:
        raise InputError(
            f"No row has a catch or an escapement. Give each day's fish. {_ONE_COLUMN}"
        )
    if (date := counted.max() if given is None else full_date(str(given))) is None:
        raise InputError(f'as_of is "{given}". Write the date as 2025-07-04.')
    if pd.Timestamp(date) < (first := counted.min()):
        raise InputError(f"as_of is {given}, but the counts begin on {words.date(first)}.")
    return pd.Timestamp(date)


def _forecasts(table: Table | None, names: list[str]) -> pd.DataFrame:
    """The forecast of each stock's whole run in each year."""
    if table is None:
        return pd.DataFrame(columns=["stock", "year", "estimate", "lower", "upper", "status"])
    rows = table.data
    for column, whole in (("age", "all"), ("model", "best")):
        if (chosen := rows[column].str.casefold() == whole).any():
            rows = rows[chosen]
    table.refuse(
        ~rows["age"].str.casefold().isin(["", "all"]), "age", "is one age. Give the whole run."
    )
    rows = rows[rows["estimate"] > 0]
    if len(names) == 1 and rows["stock"].nunique() == 1 and "" in (names[0], rows["stock"].iloc[0]):
        rows = rows.assign(stock=names[0])
    rows = rows.assign(stock=respelt(rows["stock"], names))
    problem = "has a second forecast of its stock. Keep one, with where if need be."
    table.refuse(rows.duplicated(["stock", "year"]), "year", problem)
    outside = (rows["lower"] > rows["estimate"]) | (rows["upper"] < rows["estimate"])
    table.refuse(outside, "estimate", "is not between lower and upper. Correct one of the three.")
    return rows


def _stock(
    name: str, rows: pd.DataFrame, forecasts: pd.DataFrame, today: pd.Timestamp, middle: float
) -> Stock:
    """Each date goes to the season whose middle is nearest."""
    date = np.append(rows["date"], today.to_datetime64()).astype("datetime64[D]")
    centred = date + np.timedelta64(183 - round(middle), "D")
    year = centred.astype("datetime64[Y]").astype(np.int64) + 1970
    day = (date - dates(year, 1)).astype(np.int64) + 1
    counted = np.append(rows.reindex(columns=["value"]).isna(), True)
    years, days = np.unique(year[counted]), np.arange(day.min() - 1, day.max() + 1)
    values = rows.reindex(columns=["catch", "escapement", "value"]).astype(float)
    cells = values.groupby([year[:-1], day[:-1]])
    daily = cells.sum(min_count=1).assign(
        value=cells["value"].mean(), n=cells["escapement"].count()
    )
    grids = daily.reindex(pd.MultiIndex.from_product([years, days])).to_numpy(float).T
    catch, escapement, index, parts = grids.reshape(4, len(years), len(days))
    by_year = forecasts.set_index("year").reindex(years)
    issued, marked = by_year[["estimate", "lower", "upper"]], str(by_year["status"].iloc[-1])
    place, limits = int(day[-1] - days[0]), issued.to_numpy(float)
    return Stock(name, years, days, place, catch, escapement, index, parts, limits, marked)
