"""From the tables of catch and escapement to arrays on one timeline."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from fishlib.core import words
from fishlib.core.arrays import BoolArray, FloatArray, IntArray
from fishlib.core.calendar import assign_seasons
from fishlib.core.checks import Check
from fishlib.core.errors import InputError
from fishlib.core.labels import sort_rows
from fishlib.core.table import Table
from fishlib.reconstruction.inputs.routes import positions
from fishlib.reconstruction.model import Dates, Network, timeline

NO_FISH = 1e-9  # the far tail of a fitted curve, which would otherwise attract a whole day's catch
MOST_CELLS = 50_000_000  # days by routes and their fisheries: 400 MB an array
WEEK = 7  # fewer counts than this have no shape to judge
MOST_FISH = 1e12  # in one row
TRIFLE = 0.01  # of a catch: less than this in doubt changes no decision
NEAR_NEW_YEAR = 45  # days


@dataclass(frozen=True, eq=False)
class Records:
    """The inputs by day, on a timeline that is long enough for fish at half the speed.

    Attributes
    ----------
    years
        Every season with a count or a catch.
    season
        Each day's position in `years`.
    escapement, cohort_season
        By day and stock: the fish counted, and the position in `years` of their run.
    catch, effort
        By day and fishery. Effort is NaN where it is not known.
    counts
        By year and stock: the `escapement`, which is NaN if it is not known, the fish `filled` in
        for `blanks`, those that `gaps` between rows may hide, and the flags `index`, `failed`,
        `warned` and `cut_short`. Also its `cv` and `shared_cv`, and the flag `cv_varies`.
    terminal
        By day and fishery: whether all the catch is one stock's, whatever its counts that day.
    listed
        By year and fishery: whether the catch table has any row.
    shift
        The days by which a season's year begins after the calendar's.
    """

    dates: Dates
    years: IntArray
    season: IntArray
    escapement: FloatArray
    cohort_season: IntArray
    catch: FloatArray
    effort: FloatArray
    counts: pd.DataFrame
    terminal: BoolArray
    listed: BoolArray
    shift: int
    checks: tuple[Check, ...]

    def runs_by_year(self, cohorts: FloatArray) -> FloatArray:
        """Sum cohorts, by day of count and stock, into the runs they belong to."""
        columns = zip(self.cohort_season.T, cohorts.T, strict=True)
        return np.stack([np.bincount(at, x, len(self.years)) for at, x in columns], axis=1)


def gather(
    network: Network,
    catch: Table,
    escapement: Table,
    season_start: str | None,
    *,
    terminal: bool = False,
    slowest: int = 2,
) -> Records:
    """Match the labels, sort the dates into seasons and fill the days that were not counted."""
    for table, column in ((catch, "catch"), (escapement, "escapement")):
        table.refuse(table.data[column] > MOST_FISH, column, "is more fish than exist. Correct it.")
    seasons = assign_seasons(escapement, season_start=season_start)
    stocks = escapement.match("stock", network.stocks, "the routes")
    rows = escapement.data.assign(stock=stocks, year=seasons.year, date=seasons.date)
    counted, counts = _fill_blanks(rows)
    caught, summed = _daily_catch(catch, network, season_start)
    count_dates, catch_dates = (x["date"].to_numpy("datetime64[D]") for x in (counted, caught))
    reach = slowest * network.longest
    if terminal:  # a caught fish may be of a cohort that was never counted
        uncounted = catch_dates + np.timedelta64(reach, "D")
        dates = timeline(np.append(count_dates, uncounted), catch_dates, 2 * reach)
    else:
        dates = timeline(count_dates, catch_dates, reach)
    if len(dates) * (len(network.routes) + network.passes.sum()) > MOST_CELLS:
        raise InputError(
            f"{len(network.routes):,} routes over {len(dates):,} days are too many for one run. "
            "Choose fewer years with where, or run stocks that share no fishery apart."
        )

    # Near New Year, a date goes to the season that it is nearest.
    first, last = seasons.day.min(), seasons.day.max()
    in_one_year = first - network.longest > NEAR_NEW_YEAR and last <= 365 - NEAR_NEW_YEAR
    shift = 0 if in_one_year else int(first + last) // 2 - 183
    year = _calendar_year(dates - np.timedelta64(shift, "D"))
    catch_day, fishery = np.searchsorted(dates, catch_dates), caught["fishery"].to_numpy()
    years = np.union1d(counted["year"], year[catch_day[caught["catch"] > 0]]).astype(np.int64)
    season = np.searchsorted(years, year).clip(max=len(years) - 1)

    cell = np.searchsorted(dates, count_dates), positions(counted["stock"], network.stocks)
    fish = np.zeros((len(dates), len(network.stocks)))
    fish[cell] = counted["escapement"].where(counted["escapement"] > NO_FISH, 0.0)
    cohort_season = np.repeat(season[:, None], len(network.stocks), axis=1)
    cohort_season[cell] = np.searchsorted(years, counted["year"])

    landed = np.zeros((len(dates), len(network.fisheries)))
    effort = np.full(landed.shape, np.nan)
    landed[catch_day, fishery], effort[catch_day, fishery] = caught["catch"], caught["effort"]
    listed = np.zeros((len(years), len(network.fisheries)), dtype=bool)
    in_a_season = np.isin(year[catch_day], years)
    listed[season[catch_day[in_a_season]], fishery[in_a_season]] = True

    every = pd.MultiIndex.from_product([years, network.stocks], names=["year", "stock"])
    unknown = {name: counts[name] for name in ("escapement", "cv", "shared_cv")}
    counts = counts.reindex(every, fill_value=0).assign(**unknown)
    has_run = counts["escapement"].notna().to_numpy().reshape(len(years), -1)
    sole = terminal & (network.passes.sum(axis=0) == 1)
    claimed = np.ascontiguousarray((has_run @ network.passes & sole)[season])
    found = (*seasons.checks, *summed)
    return Records(
        dates,
        years,
        season,
        fish,
        cohort_season,
        landed,
        effort,
        counts,
        claimed,
        listed,
        shift,
        found,
    )


def _fill_blanks(rows: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Interpolate the empty cells that lie between counts, and sum up each stock's year."""
    rows = rows.sort_values(["stock", "year", "date"])
    keys = [rows["year"], rows["stock"]]
    day = (rows["date"] - rows["date"].min()).dt.days
    blank = rows["escapement"].isna()
    known = pd.DataFrame({"day": day.mask(blank), "fish": rows["escapement"]}).groupby(keys)
    before, after = known.ffill(), known.bfill()
    step = (after["fish"] - before["fish"]) / (after["day"] - before["day"]).clip(lower=1)
    fish = before["fish"] + step * (day - before["day"])
    absent_days = day.groupby(keys).diff() - 1
    tallies = pd.DataFrame(
        {
            "escapement": fish,
            "blanks": blank,
            "filled": fish.where(blank, 0.0),
            "gaps": absent_days * np.minimum(fish, fish.groupby(keys).shift()),
            "index": rows["basis"] == "index",
            "failed": rows["status"] == "fail",
            "warned": rows["status"] == "warn",
        }
    ).groupby(keys)
    counts = tallies.sum().assign(escapement=tallies["escapement"].sum(min_count=1))
    ends = tallies["escapement"].agg(["first", "last", "max", "count"])
    high = ends[["first", "last"]].max(axis=1) > ends["max"] / 2
    counts["cut_short"] = (high & (ends["count"] >= WEEK)).astype(int)
    for name in ("cv", "shared_cv"):
        weight = (fish.fillna(0) + NO_FISH).where(rows[name].notna())
        counts[name] = (rows[name] * weight).groupby(keys).sum() / weight.groupby(keys).sum()
        counts[name] = counts[name].round(12)
    counts["cv_varies"] = (rows["cv"].groupby(keys).nunique() > 1).astype(int)
    return rows.assign(escapement=fish), counts


def _daily_catch(
    table: Table, network: Network, season_start: str | None
) -> tuple[pd.DataFrame, list[Check]]:
    """Spread each opening over its days, and sum the rows of one fishery and day."""
    fisheries = table.match("fishery", network.fisheries, "the routes")
    rows = table.data.assign(
        fishery=positions(fisheries, network.fisheries),
        date=assign_seasons(table, season_start=season_start).date,
        days=table.data["opening_days"].fillna(1).astype(int),
    )
    checks = []
    if len(again := rows.index[rows.duplicated(["date", "fishery"])]):
        message = (
            f"{table.name}: {words.count(len(again), 'row')} with the date and fishery of an "
            f"earlier row, such as row {table.row(again[0])}, added to that "
            "day's catch."
        )
        checks.append(Check("input", "pass", message))
    twins = rows.loc[rows.duplicated(["date", "fishery", "catch", "effort"]), "catch"]
    if twins.sum() > TRIFLE * rows["catch"].sum():
        message = (
            f"{table.name}: {words.percent(twins.sum() / rows['catch'].sum())} of the catch is in "
            f"rows that repeat an earlier one to the fish, such as row "
            f"{table.row(twins.idxmax())}. They were added. If they are copies, delete them."
        )
        checks.append(Check("repeated_catch", "warn", message))
    rows = rows.loc[rows.index.repeat(rows["days"])]
    later = pd.to_timedelta(rows.groupby(level=0).cumcount(), unit="D")
    rows = rows.assign(
        date=rows["date"] + later,
        catch=rows["catch"] / rows["days"],
        effort=rows["effort"] / rows["days"],
        unknown=rows["effort"].isna() & (rows["catch"] > 0),
    ).sort_values(["date", "fishery", "catch", "effort"])
    days = rows.groupby(["date", "fishery"])[["catch", "effort", "unknown"]].sum(min_count=1)
    return days.assign(effort=days["effort"].mask(days["unknown"] > 0)).reset_index(), checks


def read_gear(table: Table, network: Network, shift: int, season_start: str | None) -> pd.DataFrame:
    """A second gear's rows as `year, fishery, date, days, cpue`."""
    table.refuse(table.data["cpue"] > MOST_FISH, "cpue", "is far too large. Correct it.")
    date = assign_seasons(table, season_start=season_start).date
    rows = {
        "year": _calendar_year(date.to_numpy("datetime64[D]") - np.timedelta64(shift, "D")),
        "fishery": table.match("fishery", network.fisheries, "the routes"),
        "date": date,
        "days": table.data["opening_days"].fillna(1).astype(int),
        "cpue": table.data["cpue"],
    }
    return sort_rows(pd.DataFrame(rows), ["year", "fishery", "date"])


def _calendar_year(dates: Dates) -> IntArray:
    return dates.astype("datetime64[Y]").astype(np.int64) + 1970
