"""A goal from past escapements alone, for a stock whose production is not known."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from fishlib.core import words
from fishlib.core.result import Settings
from fishlib.production.broods.checks import Finding, about
from fishlib.production.broods.fitting import Outcome
from fishlib.production.broods.inputs import Stock
from fishlib.production.goals import model
from fishlib.production.goals.checks import FEWEST_BROODS, LEAST_CONTRAST
from fishlib.production.goals.fitting.tables import OF_RICKER, OF_STAGES

ENOUGH_YEARS = 10


def add_range(stock: Stock, settings: Settings, outcome: Outcome) -> None:
    """The percentile range and its checks. An index is no fault here, as it is for a curve."""
    past, pairs = stock.broods["spawners"].dropna(), stock.broods[["spawners", "recruits"]].dropna()
    outcome.checks = [
        replace(check, tables=OF_RICKER + OF_STAGES) if check.check == "basis" else check
        for check in outcome.checks
        if check.check != "basis" or len(pairs)
    ]
    rate = settings.harvest_rate
    if rate is None and pairs["recruits"].sum() > 0:
        rate = max(1 - pairs["spawners"].sum() / pairs["recruits"].sum(), 0)
    contrast = past.max() / past.min() if past.min() > 0 else np.inf
    tier, low, high = model.percentile_tier(contrast, settings.counted_by == "survey", rate or 0)
    row = {"years": len(past), "contrast": contrast if contrast < np.inf else np.nan, "tier": tier}
    row |= {"lower_percentile": low, "upper_percentile": high}
    row |= {"lower": past.quantile(low / 100), "upper": past.quantile(high / 100)}
    outcome.add("percentiles", [row])
    outcome.checks += about(stock.name, _judge(past, contrast, rate, settings), ("percentiles",))


def _judge(
    past: pd.Series, contrast: float, rate: float | None, settings: Settings
) -> Iterator[Finding]:
    told = f"The percentiles are of {words.count(len(past), 'year')}"
    if len(past) < FEWEST_BROODS:
        yield "percentile", "fail", f"{told}. A goal needs at least {FEWEST_BROODS}."
    elif len(past) < ENOUGH_YEARS:
        yield "percentile", "warn", f"{told}, so one more can move the range."
    else:
        yield "percentile", "pass", f"{told}."
    if len(zeros := past.index[past == 0]):
        told = f"The zeros of {words.listing(zeros)} pull the percentiles down and set the tier"
        yield "percentile", "warn", f"{told}. If there was no survey, empty those cells."
    if contrast <= LEAST_CONTRAST and settings.counted_by == "survey":
        told = f"The largest count is only {words.fixed(contrast)} times the smallest"
        yield "percentile", "fail", f"{told}. From surveys, that is too little for percentiles."
    heavy = words.percent(model.HEAVY_HARVEST)
    if rate is None:
        told = f"The percentile range holds only if under {heavy} of the run is caught on average"
        yield "percentile", "warn", f"{told}. Give your estimate as harvest_rate."
    elif rate >= model.HEAVY_HARVEST:
        message = (
            f"About {words.percent(rate)} of the run is caught. From {heavy}, percentiles are not "
            "advised, since past escapements may all have been too few. Take the range as a floor."
        )
        yield "percentile", "warn", message
