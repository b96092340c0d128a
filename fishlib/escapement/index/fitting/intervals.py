"""The intervals of an index, from its gaps, and of an escapement, from its multiplier too."""

import numpy as np
import pandas as pd

from fishlib.core import options, stats
from fishlib.core.arrays import FloatArray, generator
from fishlib.core.checks import Check
from fishlib.core.result import Settings
from fishlib.escapement.index.model import draw_gaps

DRAWS = 2000


def add_intervals(
    index: pd.DataFrame, cells: pd.DataFrame, settings: Settings
) -> tuple[pd.DataFrame, list[Check]]:
    """The index with its limits and CVs. An interval of no width is left empty.

    The gaps are the least of an escapement's errors, so they alone give it no limits and no CV.
    """
    yearly, shared = (
        stats.variance_of_log(cv or 0) for cv in (settings.yearly_cv, settings.multiplier_cv)
    )
    parts, found = [], []
    for stock, rows in index.groupby("stock"):
        peaks = cells.loc[cells["stock"] == stock, "counted"].to_numpy().reshape(-1, len(rows))
        rng, estimate = generator(settings.seed, stock, "intervals"), rows["index"].to_numpy()
        gaps = draw_gaps(peaks, DRAWS, rng)
        if np.isnan(gaps).any():
            text = (
                f"{stock} has too few peaks to show how far a filled one may be out, so its years "
                "with gaps have no interval."
            )
            found.append(Check("no_interval", "warn", text, {"input": "counts"}))
        drawn = np.where(np.isnan(estimate), np.nan, rows["counted"].to_numpy() + gaps)
        k = (settings.multiplier or np.nan) * rng.lognormal(0, np.sqrt(yearly + shared), (DRAWS, 1))
        # The error is taken about the estimate, so a fill that runs low adds to it.
        with np.errstate(divide="ignore", invalid="ignore"):
            own = (np.log(drawn / estimate) ** 2).mean(axis=0).round(12) + yearly
        stated = np.isfinite(own) & ((own > 0) | (settings.yearly_cv is not None))
        columns = [
            *_limits(drawn, estimate, settings.level),
            *_limits(k * drawn, rows["escapement"].to_numpy(), settings.level),
            np.where(stated, stats.cv_of(own.clip(max=100)), np.nan),
        ]
        names = ["index_lower", "index_upper", "lower", "upper", "cv"]
        parts.append(pd.DataFrame(np.transpose(columns), rows.index, names))
    shared_cv = np.nan if settings.multiplier_cv is None else float(settings.multiplier_cv)
    index = index.join(pd.concat(parts)).assign(shared_cv=shared_cv)
    if settings.multiplier_cv is None and settings.yearly_cv is None:
        index[["lower", "upper", "cv"]] = np.nan
    return index, found


def _limits(drawn: FloatArray, estimate: FloatArray, level: float) -> FloatArray:
    """Limits that reach to the estimate, which another fill than the draws' may put outside."""
    lower, upper = np.quantile(drawn, options.level(level), axis=0)
    limits = [np.minimum(lower, estimate), np.maximum(upper, estimate)]
    return np.where(upper - lower > 1e-9 * upper, limits, np.nan)
