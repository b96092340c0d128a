"""What weir years teach: which estimator to trust, and what to multiply it by."""

from dataclasses import replace

import numpy as np
import pandas as pd

from fishlib.core.arrays import FloatArray
from fishlib.core.checks import Check
from fishlib.escapement.counts.checks import of_calibration, of_weir_years
from fishlib.escapement.counts.fitting.weirs import (
    SCATTER_PRIOR,
    Calibration,
    calibrate,
    out_of_line,
)

ESTIMATORS = {"from_counts": "curve", "trapezoid": "trapezoid", "expanded": "peak"}
EQUAL_YEARS = 4  # the weights start as if all three had done equally well in so many years


def _usual(values: pd.DataFrame, stream: pd.Series, of: pd.Series) -> FloatArray:
    """For each stream in `of`, the mean of its own values, or else the mean of the streams'."""
    means = values.groupby(stream).mean()
    return means.reindex(of).fillna(means.mean()).to_numpy()


def blend(seasons: pd.DataFrame) -> tuple[pd.Series, pd.DataFrame]:
    """What to multiply each season's curve by to blend the estimators; and how each has done.

    Only the seasons whose surveys show the run rise and fall have a peak and a trapezoid to blend.
    Each weir year among them is predicted from the others, and the errors set the weights.
    """
    whole = seasons[seasons["whole"]]
    logs, weir = whole[list(ESTIMATORS)].apply(np.log), whole.dropna(subset="weir")
    factor = pd.Series(1.0, seasons.index)
    if weir.empty:
        return factor, pd.DataFrame()
    ratio, stream = logs.loc[weir.index].rsub(np.log(weir["total"]), axis=0), weir["stream"]
    others = [_usual(ratio.drop(i), stream.drop(i), stream[[i]])[0] for i in weir.index]
    errors = np.array(others) - ratio.to_numpy()
    squares = np.nansum(errors**2, axis=0) + EQUAL_YEARS * SCATTER_PRIOR**2
    weights = 1 / squares / (1 / squares).sum()
    # The blend is scored with the weights that it would have had without that year.
    blended = np.average(errors, axis=1, weights=1 / (squares - np.nan_to_num(errors) ** 2))
    calibrated = logs.to_numpy() + _usual(ratio, stream, whole["stream"])
    factor[whole.index] = np.exp(calibrated @ weights - calibrated[:, 0])
    record = {
        "method": [*ESTIMATORS.values(), "blend"],
        "weir_years": len(weir),
        "ratio": [*np.exp(ratio.groupby(stream).mean().mean()), np.nan],
        "error": abs(np.expm1(np.column_stack([errors, blended]))).mean(axis=0),
        "weight": [*weights, np.nan],
    }
    return factor, pd.DataFrame(record)


def calibrations(
    seasons: pd.DataFrame, draws: int, rng: np.random.Generator
) -> tuple[dict[str, Calibration], list[Check]]:
    """Each surveyed stream's calibration, from its own weir years or else from the other streams'.

    Streams differ as seasons do, so those with no weir are drawn about one mean, and err together.
    """
    own, found = {}, []
    weirs = seasons[seasons["counted"] & seasons["weir"].notna() & (seasons["peak"] > 0)]
    for stream, rows in weirs.groupby("stream", sort=False):
        name, years, total = str(stream), rows["year"].to_numpy(), rows["total"].to_numpy()
        log_ratio = np.log(total / (rows["from_counts"] * rows["blend"]).to_numpy())
        own[name] = calibrate(log_ratio, rows["variance"].to_numpy(), draws, rng)
        odd = out_of_line(log_ratio, rows["variance"].to_numpy())
        found += of_weir_years(name, years, total, log_ratio, odd)
        if seasons.loc[seasons["stream"] == name, "total"].isna().any():
            ratio = np.exp(np.median(own[name].bias))
            found.append(of_calibration(name, len(rows), ratio, [], years[odd].tolist()))
    if not own:
        return {}, []
    lenders = list(own)
    bias, scatter = (np.array([getattr(own[x], k) for x in own]) for k in ("bias", "scatter"))
    across = calibrate(bias.mean(axis=1), bias.var(axis=1), draws, rng)
    for name in seasons.loc[seasons["counted"] & ~seasons["stream"].isin(own), "stream"].unique():
        like = scatter[rng.integers(len(lenders), size=draws), np.arange(draws)]
        own[name] = Calibration(np.log(across.factors(1, rng)[:, 0]), like)
        lent = of_calibration(name, 0, np.exp(np.median(across.bias)), lenders, [])
        found.append(replace(lent, tables=()))  # the interval allows for it, so no row is marked
    return own, found
