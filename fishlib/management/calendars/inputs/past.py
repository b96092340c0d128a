"""The past seasons that are replayed, the goals that they are held to, and their fish's value."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from fishlib.core import words
from fishlib.core.arrays import FloatArray, IntArray
from fishlib.core.calendar import assign_seasons, in_season, parse_day, parse_days, season_day
from fishlib.core.checks import Check
from fishlib.core.errors import InputError
from fishlib.core.labels import in_order
from fishlib.core.table import Table
from fishlib.management.calendars.model import CASES, moving_mean
from fishlib.reconstruction import MOST_CELLS, MOST_FISH, NEAR_NEW_YEAR, Network, entry_by_route

ROUGH = 0.1  # the share of the fish that a five-day mean moves, above which entry is spiky
FEWEST_YEARS = 10
MOST_IN_ONE_YEAR = 0.5  # of all the years' fish
TAIL = 0.001  # of all the fish: those that come before the default window of value, or after it
OWN = "supplied"  # the name of the user's own curve of value


@dataclass(frozen=True, eq=False)
class Past:
    """The fish that came in each past year, before any fishing."""

    years: IntArray
    days: IntArray  # of the year, on which a fish can be on its way or be counted
    new_year: int  # the first of the 365 days among which a calendar's dates are placed
    cohorts: FloatArray  # by day of count, route and year
    escapement: FloatArray  # each stock's mean, or NaN if the table does not give it
    checks: tuple[Check, ...]


def read_past(
    table: Table, network: Network, smoothing_days: int, season_start: str | None
) -> Past:
    """An entry table as an array. A year that lacks a stock is left out."""
    table.refuse(table.data["entry"] > MOST_FISH, "entry", "is more fish than exist. Correct it.")
    seasons = assign_seasons(table, season_start=season_start)
    day = season_day(seasons.date, seasons.year)
    rows = entry_by_route(table, network)
    rows = rows.assign(year=seasons.year[rows.index].to_numpy(), day=day[rows.index].to_numpy())
    years, checks = _whole_years(table, rows, network)
    rows = rows[rows["year"].isin(years)]
    escaped = rows.groupby("stock")["escaped"].sum(skipna=False) / len(years)
    if (rows := rows[rows["entry"] > 0]).empty:
        raise InputError(f"{table.name} holds no fish. Give the entry of at least one season.")
    if len(shared := rows.loc[rows["share"] < 1, "stock"].unique()):
        text = (
            f"The entry of {words.listing(in_order(shared))} names no route, so it was "
            "divided by the routes' shares. Being shares of escapement, those understate a "
            "heavily fished route."
        )
        checks.append(Check("entry", "warn", text))

    margin = smoothing_days // 2
    days = np.arange(rows["day"].min() - margin, rows["day"].max() + margin + network.longest + 1)
    if len(days) * len(network.routes) * len(years) > MOST_CELLS:
        raise InputError(f"{table.name} has too many routes and years. Choose fewer with where.")
    cohorts = np.zeros((len(days), len(network.routes), len(years)))
    route = rows["position"].to_numpy()
    counted = rows["day"].to_numpy() - days[0] + network.route_days[route]
    np.add.at(cohorts, (counted, route, np.searchsorted(years, rows["year"])), rows["entry"])
    moved = abs(cohorts - moving_mean(cohorts, 5)).sum() / 2 / cohorts.sum()
    if smoothing_days == 1 and moved > ROUGH:
        text = (
            f"Entry is spiky: a five-day mean moves {words.percent(moved)} of the fish. Spikes "
            "that past openings left in a reconstruction flatter a calendar that opens on the same "
            "days. See whether smoothing_days 5 changes the ranking."
        )
        checks.append(Check("entry", "warn", text))
    in_one_year = days[0] > NEAR_NEW_YEAR and days[-1] <= 365 - NEAR_NEW_YEAR
    return Past(
        years=years,
        days=days,
        new_year=1 if in_one_year else int(days[0] + days[-1]) // 2 - 182,
        cohorts=moving_mean(cohorts, smoothing_days),
        escapement=escaped[list(network.stocks)].to_numpy(),
        checks=(*seasons.checks, *checks),
    )


def _whole_years(
    table: Table, rows: pd.DataFrame, network: Network
) -> tuple[IntArray, list[Check]]:
    """The years in which every stock's run is known, and what is to be said of the others."""
    run = rows.groupby(["year", "stock"])["entry"].sum(skipna=False).unstack()
    lacking = run.reindex(columns=network.stocks).isna()
    years = lacking.index[~lacking.any(axis=1)].to_numpy(dtype=np.int64)
    if not len(years):
        raise InputError(
            f"{table.name} has no year with the entry of every stock: it lacks "
            f"{words.listing(lacking.columns[lacking.any()])}. See that the routes spell them "
            "rightly, then add their rows, with 0 only for a run of no fish. Take a stock out of "
            "the routes only if it shares no fishery, since boats and openings follow its fish."
        )
    checks = []
    failed = set(rows.loc[rows["status"] == "fail", "year"])
    for year, absent in lacking[lacking.any(axis=1)].iterrows():
        stocks = words.listing(absent.index[absent])
        text = f"{year} has no known run of {stocks}. It was left out, and no result rests on it."
        checks.append(Check("years", "fail" if year in failed else "warn", text, {"year": year}))
    if used := sorted(failed & set(years)):
        text = (
            f"The entry of {words.listing(used)} failed a check in the reconstruction. Mend it "
            'there, or leave those rows out with where "entry.status!=fail".'
        )
        checks.append(Check("entry", "fail", text))
    if len(warned := np.intersect1d(rows.loc[rows["status"] == "warn", "year"], years)):
        text = f"The entry of {words.listing(warned)} came with warnings from the reconstruction."
        checks.append(Check("entry", "warn", text))
    shares = run.loc[years].sum(axis=1) / run.loc[years].sum(axis=None)
    if len(years) >= FEWEST_YEARS and shares.max() > MOST_IN_ONE_YEAR:
        text = (
            f"{shares.idxmax()} holds {words.percent(shares.max())} of the fish of all the years, "
            "so total values and past means rest mainly on it. See that its entry is right."
        )
        checks.append(Check("years", "warn", text))
    text = f"The seasons are drawn from {words.count(len(years), 'past year')}."
    if few := len(years) < FEWEST_YEARS:
        text += " So few may hold no bad year, and more simulated seasons do not make up for that."
    return years, [*checks, Check("years", "warn" if few else "pass", text)]


def read_goals(
    table: Table | None, network: Network, past: Past, forecast_sd: float
) -> pd.DataFrame:
    """Each stock's goal, threshold of strength and forecast error: its own, or the default."""
    mean_run = network.by_stock(past.cohorts.sum(axis=0), axis=0).mean(axis=1)
    usual = {"goal": past.escapement, "strong_above": mean_run, "forecast_sd": forecast_sd}
    goals = pd.DataFrame(usual, index=pd.Index(network.stocks, name="stock"))
    given = goals * np.nan
    if table is not None:
        problem = "is over 5. Give the SD of the log."
        table.refuse(table.data["forecast_sd"] > 5, "forecast_sd", problem)
        given = table.data.set_index(table.match("stock", network.stocks, "the routes"))
        given = given[list(usual)].reindex(goals.index)
    known = [given["goal"].notna(), goals["goal"].notna()]
    source = np.select(known, ["given", "past mean"], "none")
    return given.fillna(goals).assign(goal_source=source, mean_run=mean_run).reset_index()


def value_window(
    past: Past, network: Network, start: str | None, end: str | None
) -> tuple[int, int]:
    """The days on which the five curves begin and end: by default, first entry and last count."""
    counted = past.cohorts.sum(axis=2)
    entered = sum(np.roll(x, -days) for x, days in zip(counted.T, network.route_days, strict=True))
    total = counted.sum()
    first = past.days[np.searchsorted(np.cumsum(entered), TAIL * total)]
    last = past.days[np.searchsorted(counted.sum(axis=1).cumsum(), (1 - TAIL) * total)]
    if start is not None:
        first = in_season(np.array(parse_day("value_start", start)), past.new_year)
    if end is not None:
        last = in_season(np.array(parse_day("value_end", end)), past.new_year)
    if last <= first:
        raise InputError(
            f"value_end ({words.day(last)}) is not after value_start ({words.day(first)}). "
            "Correct one of them."
        )
    return int(first), int(last)


def value_curves(past: Past, window: tuple[int, int], table: Table | None) -> dict[str, FloatArray]:
    """The value of a fish on each day, by curve. Each is level beyond its ends."""
    u = ((past.days - window[0]) / (window[1] - window[0])).clip(0, 1)
    curves = {name: curve(u) for name, curve in CASES.items()}
    if table is not None:
        day = pd.Series(in_season(parse_days(table, ["date"])[0], past.new_year), table.data.index)
        table.refuse(day.duplicated(), "date", "is a day that an earlier row values. Keep one.")
        table.refuse(table.data["value"] > 1e12, "value", "is far too large. Correct it.")
        day = day.sort_values()
        curves[OWN] = np.interp(past.days, day, table.data.loc[day.index, "value"])
    return curves
