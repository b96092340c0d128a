"""The tables of a fit, and of the analyses that follow it."""

import numpy as np
import pandas as pd
from scipy import special

from fishlib.core import words
from fishlib.core.calendar import dates
from fishlib.core.labels import sort_rows
from fishlib.core.output import Output, estimated
from fishlib.core.stats import LIMITS
from fishlib.escapement.counts.fitting.hierarchy import named
from fishlib.escapement.surveys import ENTRY_DAYS, ENTRY_SPREADS

TIMING = ("entry_date", "spread")
_SEASON = {"stream": "Stream", "year": "Year"}
_QUANTITY = {**_SEASON, "parameter": "Parameter", **estimated(words.number)}
TABLES = {
    "escapement": Output(
        "stream year surveys estimate lower upper trapezoid basis gaussian peak after_peak "
        "from_counts stream_life method reason group status",
        "Each season's spawners. basis is total or index; from_counts is the estimate before weir "
        "years correct it; neither is under peak, the highest count, though trapezoid and gaussian "
        "may be; reason says why an estimate is empty.",
        {**_SEASON, **estimated(), "trapezoid": ("Trapezoid", words.fish), "basis": "Basis"},
    ),
    "streams": Output(
        "stream group seasons surveys estimated well_surveyed year estimate lower upper peak basis "
        "method reason status",
        "For a file of several streams, each one's latest estimate. well_surveyed counts the "
        "seasons with a known total, or whose surveys show the run rise and fall.",
        {**_SEASON, **estimated(), "basis": "Basis"},
    ),
    "timing": Output(
        "stream year parameter estimate lower upper status",
        "Each season's mean entry_date, as a day of its year, and the spread of entry, in days.",
        _QUANTITY,
    ),
    "daily": Output(
        "date stock escapement basis year status cv shared_cv",
        "The fish entering each day, for run-reconstruction. A season with no curve has one empty "
        "row, marked fail. cv is that of the season's total, apart from shared_cv, the error that "
        "is common to all years, as a wrong stream life or efficiency is.",
    ),
    "surveys": Output(
        "stream year date day count efficiency coverage expanded", "The surveys as they were used."
    ),
    "curves": Output(
        "stream year date day estimate lower upper status",
        "The fitted number of fish alive, for the streams that have figures.",
        {"stream": "Stream", "date": "Date", **estimated(heading="Fish alive")},
    ),
    "separate": Output(
        "stream year parameter estimate lower upper reason status",
        "The curve fitted to each season alone, with a bootstrap interval, which is too narrow.",
        {**_QUANTITY, "reason": "Note"},
    ),
    "calibration": Output(
        "stream weir_years estimate lower upper scatter status",
        "With totals, the ratio of the true total to the estimate from counts, and the SD of its "
        "logarithm between years.",
        {"stream": "Stream", "weir_years": "Weir years", **estimated(words.number, "Ratio")}
        | {"scatter": "Scatter"},
        order="stream",
    ),
    "stream_life": Output(
        "parameter estimate standard_error lower upper status",
        "With tags, the stream life and its decline.",
        {"parameter": "Parameter", **estimated(words.number), "standard_error": "Standard error"},
    ),
    "tags": Output(
        "stream year date stream_life days_after_mean fitted",
        "With tags, each fish's life beside the fitted one.",
    ),
    "parameters": Output(
        "parameter stream year group estimate lower upper r_hat ess_bulk ess_tail status",
        "Every quantity sampled, from the counts alone. No escapement is under its highest count.",
    ),
    "classical": Output(
        "parameter stream year group r_hat ess_bulk geweke_z stationary discarded half_width "
        "draws_needed dependence",
        "The thesis's tests of convergence.",
    ),
    "models": Output(
        "stream group variant errors chosen converged skewness kurtosis ncv_log_l mean_deviance "
        "p_d dic",
        "The model used, beside its alternatives.",
        order="group stream",
    ),
    "residuals": Output(
        "stream year date expanded fitted residual cpo",
        "Each count's standardised residual and conditional predictive ordinate.",
        order="stream",
    ),
    "sensitivity": Output(
        "case stream year estimate lower upper change converged status",
        "The estimates from counts under other stream lives and priors.",
        {"case": "Assumption", **_SEASON, **estimated(), "change": ("Change", words.percent)}
        | {"converged": "Converged"},
    ),
}


def joined(name: str, parts: list[pd.DataFrame]) -> pd.DataFrame:
    """The hierarchies' parts of a table as one, which has its columns even if there are none."""
    if not parts:
        return pd.DataFrame(columns=TABLES[name].columns.split())
    return pd.concat(parts, ignore_index=True)


def in_blocks(table: pd.DataFrame) -> pd.DataFrame:
    """A hierarchy's table with each parameter's streams in a person's order."""
    blocks = table.assign(block=pd.factorize(table["parameter"])[0])
    return sort_rows(blocks, ["block", "stream"]).drop(columns="block")


def timing_table(seasons: pd.DataFrame, limits: np.ndarray) -> pd.DataFrame:
    """Two rows a fitted season. `limits` is shaped season, parameter, 3, and NaN for the others."""
    rows = np.repeat(np.flatnonzero(~np.isnan(limits[:, 0, 0])), 2)
    return pd.DataFrame(
        {
            "stream": seasons["stream"].array[rows],
            "year": seasons["year"].array[rows],
            "parameter": pd.array(np.tile(TIMING, len(rows) // 2), "str"),
            **named(limits[rows[::2]].reshape(-1, 3).T),
            "status": seasons["status"].array[rows],
        }
    )


def daily_table(seasons: pd.DataFrame, entry_date: np.ndarray, spread: np.ndarray) -> pd.DataFrame:
    """The fish entering each day: a season's estimate, spread over its normal curve of entry.

    A season that has no curve keeps one row, empty and failed, so that whoever reads the table
    cannot take it for a year without fish.
    """
    known = ~np.isnan(entry_date)
    usual = np.median(entry_date[known]) if known.any() else 182
    centre = np.where(known, entry_date, seasons["first_day"].fillna(usual))
    reach = np.where(known, np.minimum(np.ceil(ENTRY_SPREADS * spread), ENTRY_DAYS), 0).astype(int)
    rows = np.repeat(np.arange(len(seasons)), 2 * reach + 1)
    middles = np.cumsum(2 * reach + 1) - reach - 1
    day = np.rint(centre)[rows] + np.arange(len(rows)) - middles[rows]
    edges = (np.add.outer([-0.5, 0.5], day) - centre[rows]) / spread[rows]
    share = special.ndtr(edges[1]) - special.ndtr(edges[0])
    share /= np.bincount(rows, share)[rows]
    year = seasons["year"].to_numpy()[rows]
    return pd.DataFrame(
        {
            "date": dates(year, day).astype("datetime64[s]"),
            "stock": seasons["stream"].array[rows],
            "escapement": seasons["estimate"].to_numpy()[rows] * share,
            "basis": seasons["basis"].array[rows],
            "year": year,
            "status": seasons["status"].where(known, "fail").array[rows],
            **{name: seasons[name].to_numpy()[rows] for name in ("cv", "shared_cv")},
        }
    )


def stream_table(escapement: pd.DataFrame, well_surveyed: pd.Series) -> pd.DataFrame:
    """A row a stream: its seasons, its latest estimate, and why it has none if it has none."""
    has = escapement["estimate"].notna()
    seasons = escapement.assign(estimated=has, well_surveyed=well_surveyed)
    streams = seasons.groupby("stream", sort=False).agg(
        group=("group", "first"),
        seasons=("year", "size"),
        surveys=("surveys", "sum"),
        estimated=("estimated", "sum"),
        well_surveyed=("well_surveyed", "sum"),
    )
    ranked = escapement.assign(has=has, seen=escapement["peak"] > 0)
    ranked["seen"] |= has
    latest = ranked.sort_values(["has", "seen", "year"]).drop_duplicates("stream", keep="last")
    kept = ["year", *LIMITS, "peak", "basis", "method", "reason", "status"]
    return streams.join(latest.set_index("stream")[kept]).reset_index()
