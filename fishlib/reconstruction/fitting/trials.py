"""The same catch and escapement, reconstructed again as if the routes were otherwise."""

from dataclasses import replace

import numpy as np
import pandas as pd

from fishlib.core import words
from fishlib.core.arrays import BoolArray, FloatArray
from fishlib.reconstruction.checks import FEWEST_CPUE_DAYS, LEAST_CORRELATION, MOST_ROUTES
from fishlib.reconstruction.fitting.tables import TABLES, solve
from fishlib.reconstruction.inputs.records import Records
from fishlib.reconstruction.inputs.routes import positions
from fishlib.reconstruction.model import Network, backward, ratio

LAGS = np.arange(-14, 15)


def sensitivity(
    network: Network, records: Records, usable: BoolArray, share_change: float
) -> pd.DataFrame:
    """Each stock's means at other speeds and shares, over the runs that are `usable`.

    Su (2001, Tables 3.11-3.13) varies one stock's share and halves the speed. Here every route of
    every stock with several is varied, the largest stocks first.
    """
    others = {"half the speed": network.at_speed(0.5), "twice the speed": network.at_speed(2)}
    several = np.bincount(network.route_stock)[network.route_stock] > 1
    by_size = np.argsort(-records.escapement.sum(axis=0)[network.route_stock], kind="stable")
    for r in sorted(by_size[several[by_size]][:MOST_ROUTES]):
        route = network.routes[r]
        share = min(1.0, route.share + share_change)
        change = f"share {words.percent(route.share)} to {words.percent(share)}"
        if share > route.share:
            name = f"{route.stock}, {route.name}: {change}"
            others[name] = network.with_share(route.stock, route.name, share)

    escapement = records.runs_by_year(records.escapement)
    usable = usable.reshape(escapement.shape) & (escapement > 0)

    def frame(values: FloatArray) -> pd.DataFrame:
        return pd.DataFrame(np.where(usable, values, np.nan))

    base, base_date = _runs_and_dates(network, records)
    parts = []
    for name, other in others.items():
        run, date = _runs_and_dates(other, records)
        rate = 1 - ratio(escapement, run)
        columns = {
            "run": frame(run).mean(),
            "run_change": frame(run).mean() / frame(base).mean() - 1,
            "largest_yearly_change": frame(ratio(run, base) - 1).abs().max(),
            "harvest_rate": frame(rate).mean(),
            "harvest_rate_change": frame(rate - 1 + ratio(escapement, base)).mean(),
            "entry_shift_days": frame(date - base_date).mean(),
        }
        parts.append(pd.DataFrame({"scenario": name, "stock": network.stocks, **columns}))
    return pd.concat(parts, ignore_index=True)


def _runs_and_dates(network: Network, records: Records) -> tuple[FloatArray, FloatArray]:
    """The run and its mean date of entry, by year and stock."""
    escapement = network.by_route(records.escapement)
    entry, _ = backward(network, escapement, records.catch, records.terminal)
    day = records.dates.astype(float)[:, None] - network.route_days
    run = records.runs_by_year(network.by_stock(entry))
    return run, ratio(records.runs_by_year(network.by_stock(entry * day)), run)


def against_gear(gear: pd.DataFrame, network: Network, records: Records) -> pd.DataFrame:
    """Abundance against a second gear (Su 2001, Figure 3.10), and the delay that fits it best.

    The fleet's own catch is part of the abundance. Another gear's is not, so it is a fairer test.
    Each delay is a reconstruction of its own: sliding the abundance along would move the catch in
    it too, which is on the right days already. Records that miss the peak are given no delay.
    """
    fish = np.array([_abundance(gear, network, records, lag) for lag in LAGS.tolist()])
    found = []
    for (year, fishery), rows in gear.groupby(["year", "fishery"], sort=False):
        cpue, met, r = rows["cpue"].to_numpy(), fish[:, rows.index], np.full(len(LAGS), np.nan)
        if len(cpue) >= FEWEST_CPUE_DAYS and np.ptp(cpue) > 0:
            x, y = cpue - cpue.mean(), met - met.mean(axis=1, keepdims=True)
            r = ratio(y @ x, np.linalg.norm(y, axis=1) * np.linalg.norm(x))
        peaked = 0 < cpue.argmax() < len(cpue) - 1 and (r > LEAST_CORRELATION).any()
        lag = LAGS[np.nanargmax(r)] if peaked else np.nan
        found.append((year, fishery, len(rows), r[LAGS == 0].item(), float(lag)))
    return TABLES["second_gear"].build(found).drop(columns="status")


def _abundance(gear: pd.DataFrame, network: Network, records: Records, lag: int) -> FloatArray:
    """The mean abundance over each record's days, if all the fish pass `lag` days later."""
    later = np.timedelta64(lag, "D")
    catch = pd.DataFrame(records.catch, records.dates).reindex(records.dates + later, fill_value=0)
    fish = solve(network, replace(records, catch=catch.to_numpy())).abundance
    so_far, days = np.pad(fish.cumsum(axis=0), ((1, 0), (0, 0))), gear["days"].to_numpy()
    start = gear["date"].to_numpy("datetime64[D]") - later
    first, last = (np.searchsorted(records.dates, x) for x in (start, start + days))
    fishery = positions(gear["fishery"], network.fisheries)
    return (so_far[last, fishery] - so_far[first, fishery]) / days
