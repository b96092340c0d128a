"""What only the pages of `smolt-trap` need."""

from dataclasses import replace

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from scipy import special

from fishlib.core import draw, style, words
from fishlib.core.arrays import generator
from fishlib.core.output import Shown
from fishlib.core.result import Result
from fishlib.smolts import broods, simulate_trap

RUNS = {2022: 150_000, 2023: 260_000, 2024: 200_000}
FIRST_WEEK, FAILED_WEEK = 10, 22
MOST_ROWS = 60


def data(result: Result) -> str:
    """What was fished, and what was marked."""
    seasons, fished = result["seasons"], result["passage"]["fished"]
    trials = result["trials"].query("verdict != 'set aside'")
    return (
        f"The data cover {words.count(len(seasons), 'season')} and "
        f"{words.count(len(fished), 'period')}, with {(fished == 0).sum():,} not fished and "
        f"{fished.between(0, 1, 'neither').sum():,} fished in part. The trap caught "
        f"{words.exact(seasons['unmarked'].sum())} unmarked smolts. In the "
        f"{words.count(len(trials), 'trial')} used, {words.exact(trials['released'].sum())} marked "
        f"fish were released and {words.exact(trials['recaptured'].sum())} recaptured."
    )


def choices(result: Result) -> str:
    """The settings that bear on what the total means."""
    named = words.listing(result.settings.covariates)
    said = f"Efficiency depends here on {named}." if named else "No covariate was used."
    return (
        f"{said} The totals are of unmarked smolts, which is the whole run if the marked fish came "
        "from this trap's own catch. If they were caught farther up, add the fish released."
    )


def questioned(result: Result) -> list[Shown]:
    """The trials that were doubted or set aside, and the totals with and without them."""
    trials = result.show("trials", "The trials that were set aside, or are far from the others.")
    odd = trials.data[trials.data["verdict"] != "used"]
    totals = result.show("seasons", "What those trials do to the totals.")
    headings = {k: v for k, v in (totals.columns or {}).items() if k in ("site", "year")} | {
        "estimate": ("As reported", words.fish),
        "with_all_trials": ("With every trial", words.fish),
        "without_doubted_trials": ("Without those trials", words.fish),
    }
    touched = totals.data.merge(odd[["site", "year"]].drop_duplicates()).drop(columns="status")
    return [replace(trials, data=odd), replace(totals, data=touched, columns=headings)]


def latest_periods(result: Result, site: str) -> Shown:
    """The periods of a site's latest season."""
    rows = result["passage"][result["passage"]["site"] == site]
    year = rows["year"].iloc[-1]
    rows, name = rows[rows["year"] == year], f"{site} {year}".strip() or "The season"
    table = result.show("passage", f"{name}, period by period. Medians need not add to the total.")
    return replace(table, data=rows.drop(columns="status"), rows=MOST_ROWS)


def totals(result: Result, site: str) -> Figure:
    """A site's totals by year, beside the pooled Petersen estimates."""
    rows = result["seasons"].dropna(subset="estimate")
    rows = rows[rows["site"] == site]
    figure, axes = style.canvas(2.6)
    years = rows["year"].to_numpy(float)
    draw.estimates(axes, years, rows, label="Estimate")
    axes.plot(years + 0.1, rows["petersen"], "D", color=style.ORANGE, label="Pooled Petersen")
    axes.set(xlim=(years.min() - 0.5, years.max() + 0.5), ylim=(0, None))
    draw.label(axes, "Year", "Smolts", ("year", "number"))
    style.legend(axes)
    return figure


def brood_tables(result: Result) -> list[Shown]:
    """Each site's broods."""
    stocks = result["broods"]["stock"].unique() if "broods" in result else []
    return [broods.shown(result, stock) for stock in stocks]


def example() -> dict[str, pd.DataFrame]:
    """The example's files: three seasons, with stoppages, and a trial in which the fish died."""
    rng, logs, aged = generator(1, "trap example"), [], []
    for year, smolts in RUNS.items():
        made = simulate_trap(smolts=smolts, year=year, flow_effect=-0.4, stoppages=0.08)
        log = made["trap"].drop(columns="fished").assign(use="yes")
        log["period"] += FIRST_WEEK - 1
        log["released"] = rng.binomial(np.minimum(log["unmarked"].fillna(0), 400).astype(int), 0.9)
        log["released"] *= log["released"] >= 50
        log["recaptured"] = rng.binomial(log["released"], made["truth"]["efficiency"])
        logs.append(log)
        for week in log.loc[log["unmarked"] >= 40, "period"]:
            older = rng.binomial(40, special.expit(-0.8 - (week - 18) / 4))
            aged += [
                (log["site"][0], year, week, 1, 40 - older),
                (log["site"][0], year, week, 2, older),
            ]
    logs[-1].loc[logs[-1]["period"] == FAILED_WEEK, ["recaptured", "use"]] = 1, "no"
    return {
        "simulated-trap": pd.concat(logs).astype({"unmarked": "Int64"}),
        "simulated-ages": pd.DataFrame(aged, columns=["site", "year", "period", "age", "count"]),
    }
