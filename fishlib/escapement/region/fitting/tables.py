"""The tables of `fit_region`, and one region and species' part of each."""

import numpy as np
import pandas as pd

from fishlib.core import words
from fishlib.core.checks import Check, with_status
from fishlib.core.output import Output, estimated
from fishlib.core.stats import LIMITS
from fishlib.escapement.counts.fitting.hierarchy import named
from fishlib.escapement.counts.fitting.tables import daily_table
from fishlib.escapement.region import checks, model
from fishlib.escapement.region.fitting.seasons import Fitted
from fishlib.escapement.region.inputs import Job

_OF = {"region": "Region", "species": "Species"}
TABLES = {
    "escapement": Output(
        "region species stream year surveys estimate lower upper cv shared_cv method basis peak "
        "peak_live_dead trapezoid model model_lower model_upper from_counts jacks removals "
        "stream_life expansion note status",
        "Each stream's spawners. method is model, one_count, borrowed (no survey), known, "
        "none_seen, none, or the one chosen in streams, beside which model keeps its own figure. "
        "from_counts is that figure before weir years correct it. cv is the season's own error, "
        "and shared_cv that which all years share. basis is total or index. The peaks and jacks "
        "are the highest counts, as counted.",
        {**_OF, "stream": "Stream", "year": "Year", **estimated(), "method": "Method"},
    ),
    "regions": Output(
        "region species year estimate lower upper imputed_share median streams surveyed removals "
        "with_removals basis status",
        "The spawners of all the streams together. estimate is the sum of the streams' estimates, "
        "and median that of the total's draws, which is the better figure where they differ. "
        "imputed_share is the part from streams with no survey that year.",
        {**_OF, "year": "Year", **estimated(), "imputed_share": ("Borrowed", words.percent)},
    ),
    "daily": Output(
        "date stock escapement basis year status cv shared_cv species region",
        "The fish entering each stream each day, without removals, for run-reconstruction. A "
        "season with no estimate has one empty row, marked fail.",
    ),
    "calibration": Output(
        "region species method weir_years ratio error weight",
        "How each estimator has done in the weir years whose surveys show the run rise and fall. "
        "ratio is the known total over the estimator, and error its mean absolute error when it "
        "is calibrated on the other weir years.",
        {**_OF, "method": "Estimator", "weir_years": "Weir years", "ratio": "Ratio"}
        | {"error": ("Mean error", words.percent), "weight": ("Weight", words.percent)},
    ),
    "surveys": Output(
        "region species stream year date day count dead jacks efficiency coverage expanded",
        "The surveys as they were used.",
    ),
    "curves": Output(
        "region species stream year day estimate lower upper",
        "The fish alive in each surveyed season, before weir years correct them.",
    ),
    "parameters": Output(
        "region species parameter estimate lower upper r_hat ess_bulk ess_tail",
        "What the streams share: the mean of each trait, its SD at each level, and the errors.",
        {**_OF, "parameter": "Parameter", **estimated(words.number)},
    ),
}


def fit_job(job: Job) -> tuple[dict[str, pd.DataFrame], list[Check]]:
    """Fit one region and species, and give its rows of every table, and its checks."""
    fit = Fitted(job)
    seasons = _with_methods(fit.seasons)
    regions = _regions(fit, seasons)
    found, marks = checks.of_seasons(job, seasons, fit.parameters)
    found += fit.checks
    doubts = [c for c in [*found, *marks] if c.check in checks.DOUBTS]
    of_regions = checks.of_regions(regions, _marked(seasons, doubts))
    seasons = _marked(seasons, [*job.checks, *found, *marks])
    made = {
        "escapement": seasons,
        "regions": with_status(
            regions, of_regions + [c for c in found if c.check in ("convergence", "timing")]
        ),
        "daily": _daily(fit, seasons),
        "calibration": fit.record,
        "surveys": job.surveys,
        "curves": _curves(fit),
        "parameters": fit.parameters,
    }
    return {name: t.assign(**job.labels) for name, t in made.items()}, found + of_regions


def _marked(seasons: pd.DataFrame, found: list[Check]) -> pd.DataFrame:
    """The seasons with their status. No fault of its counts touches a known total."""
    of_totals = with_status(seasons, [c for c in found if c.check == "totals"])["status"]
    seasons = with_status(seasons, found)
    return seasons.assign(status=seasons["status"].mask(seasons["method"] == "known", of_totals))


def _with_methods(seasons: pd.DataFrame) -> pd.DataFrame:
    """The seasons with the method that gave each its estimate."""
    known = seasons["total"].notna()
    cases = {
        "known": known,
        "none": seasons["unsettled"] | (seasons["modelled"] & seasons["estimate"].isna()),
        "none_seen": ~seasons["modelled"],
        "chosen": seasons["figure"].notna(),
        "borrowed": seasons["surveys"] == 0,
        "one_count": seasons["surveys"] == 1,
    }
    method = pd.Series(np.select(list(cases.values()), list(cases), "model"), seasons.index)
    seasons = seasons.assign(method=method.mask(method == "chosen", seasons["choice"]))
    figures = [*LIMITS, "model", "model_lower", "model_upper"]
    seasons.loc[method == "none", figures] = np.nan
    seasons.loc[known, "basis"] = "total"
    seasons.loc[known, LIMITS] = seasons.loc[known, ["total"] * 3].to_numpy()
    seasons.loc[(method == "chosen") & seasons["expansion"].notna(), "basis"] = "total"
    return seasons.assign(**seasons[figures].round())  # in whole fish, so that a memo adds up


def _regions(fit: Fitted, seasons: pd.DataFrame) -> pd.DataFrame:
    """A row a year. The estimate is the sum of the streams', so that the memo's column adds up."""
    included = seasons["method"] != "none"
    by_year = seasons.assign(
        streams=included,
        imputed=seasons["estimate"].where(seasons["method"] == "borrowed"),
        surveyed=included & (seasons["method"] != "borrowed"),
        index=(seasons["basis"] == "index") & seasons["estimate"].notna(),
    ).groupby("year")
    table = by_year[["imputed", "streams", "surveyed", "removals", "index"]].sum()
    estimate = by_year["estimate"].sum(min_count=1)
    sums = [fit.sums.get(year, np.full(fit.size, x)) for year, x in estimate.items()]
    median, lower, upper = np.where(estimate.isna(), np.nan, fit.limits(np.array(sums)).round())
    return table.assign(
        **named(np.array([estimate, np.minimum(lower, estimate), np.maximum(upper, estimate)])),
        median=median,
        imputed_share=table["imputed"] / estimate,
        with_removals=estimate + table["removals"],
        basis=np.where(table["index"] > 0, "index", "total"),
    ).reset_index()


def _daily(fit: Fitted, seasons: pd.DataFrame) -> pd.DataFrame:
    """A normal curve of entry for each season, with its pulses where it has counts."""
    entry = seasons["entry_date"].where(seasons["estimate"].notna()).to_numpy()
    daily = daily_table(seasons, entry, seasons["spread"].to_numpy())
    edges = np.append(np.flatnonzero(~daily.duplicated(["stock", "year"])), len(daily))
    fish, columns = daily["escapement"].to_numpy(copy=True), seasons[["stream_life", "estimate"]]
    for row, (life, estimate) in zip(fit.curves, columns.to_numpy()[list(fit.curves)], strict=True):
        n = edges[row + 1] - edges[row]
        days = np.rint(entry[row]) - n // 2 + np.arange(n + int(life))
        alive = np.interp(days, fit.curves[row][0], np.sqrt(fit.curves[row][1])) ** 2
        share = model.entries(alive, life)[:n]
        fish[edges[row] : edges[row + 1]] = estimate * share / share.sum()
    return daily.assign(escapement=fish)


def _curves(fit: Fitted) -> pd.DataFrame:
    if not fit.curves:
        return pd.DataFrame()
    rows = np.repeat(list(fit.curves), [curve.shape[1] for curve in fit.curves.values()])
    day, _, *band = np.hstack(list(fit.curves.values()))
    return fit.seasons.loc[rows, ["stream", "year"]].assign(day=day, **named(np.array(band)))
