"""From draws of a Ricker curve to reference points, profiles and goals."""

from collections.abc import Iterable, Iterator, Mapping, Sequence

import numpy as np
import pandas as pd

from fishlib.core import stats, words
from fishlib.core.arrays import FloatArray
from fishlib.core.output import Output
from fishlib.core.result import Settings
from fishlib.production.broods.checks import Finding
from fishlib.production.broods.fitting import Outcome
from fishlib.production.goals import model

POINTS = ["ln_alpha_corrected", "s_msy", "s_max", "s_eq", "s_gen", "u_msy", "msy"]
POINTS += ["s_msy_uncorrected", "s_gen_uncorrected", "u_msy_uncorrected"]
SHARES = (0.7, 0.8, 0.9)
Points = dict[str, list[float]]  # each quantity's estimate, and its lower and upper limits

GOALS = Output(
    "stock goal lower upper probability_at_lower probability_at_upper overfishing_at_lower "
    "sustained_yield years_below years_within years_above status",
    "The implied goal range, the present goal and any candidates, with their chances of a "
    "near-maximum yield, the yield at their middle, and where past escapements fell.",
)
YIELD_PROFILE = Output(
    "stock spawners probability overfishing sustained_yield lower upper status",
    "For each escapement, the chance of a near-maximum yield, the chance of missing it by too "
    "few spawners, and the yield.",
)
PROFILES = Output(
    "stock share spawners probability overfishing recruitment status",
    "For each escapement, the chance of at least 70, 80 or 90% of the maximum sustained yield, the "
    "chance of missing that by too few spawners, and the chance of that share of the most fish.",
    order="stock share spawners",
)


def quantiles(x: FloatArray, tails: Sequence[float]) -> list[float]:
    """Quantiles of each column. They take no sums, since x may be infinite."""
    return list(np.quantile(x, tails, axis=0, method="inverted_cdf"))


def summarise(sample: dict[str, FloatArray], level: float) -> tuple[dict[str, FloatArray], Points]:
    """Draws of `model.PARAMETERS` with those of the reference points; and medians and limits."""
    sample = sample | model.reference_points(**{k: x for k, x in sample.items() if k != "drift"})
    tails = stats.quantiles(level)
    return sample, {name: quantiles(x, tails) for name, x in sample.items()}


def stacked(outcomes: list[Outcome], chains: int, draws: int) -> dict[str, FloatArray]:
    """The draws that a result keeps, shaped chain, draw, stock."""
    nothing = np.full(chains * draws, np.nan)
    return {
        name: np.stack([one.draws.get(name, nothing).reshape(chains, -1) for one in outcomes], -1)
        for name in (*model.PARAMETERS, "s_msy")
    }


def point_rows(points: Points, quantities: Iterable[str]) -> Iterator[dict[str, object]]:
    """Rows of reference points. One that does not exist, or a limit that does not, is empty."""
    for name in quantities:
        values = points.get(name, [np.nan])
        if name.startswith(("s_", "u_", "msy")) and not values[0] > 0:
            values = [np.nan]
        numbers = [x if np.isfinite(x) else np.nan for x in values]
        yield dict(zip(("estimate", "lower", "upper"), numbers, strict=False), quantity=name)


def add_goals(outcome: Outcome, past: pd.Series, settings: Settings) -> Iterator[Finding]:
    """The profiles, the goal range that they imply, and how that and the user's goals fare."""
    share, chance = settings.yield_share, settings.probability
    draws, implied = outcome.draws, []
    if draws and not quantiles(draws["s_msy"], [0.5])[0] > 0:
        draws = {}
    if draws:
        # No curve gives half its best yield at 3 Smsy, so these escapements span the goal range.
        spawners = np.linspace(0, 3 * np.quantile(draws["s_msy"], max(0.5, 1 - chance)), 151)
        profile = [model.yield_at(s, draws, share, settings.level) for s in spawners]
        outcome.add("yield_profile", profile)
        outcome.add("profiles", _profiles(1.5 * spawners[::2], draws))
        chances = np.array([row["probability"] for row in profile])
        if not (implied := model.implied_range(spawners, chances, chance)):
            message = (
                f"No escapement has a {words.percent(chance)} chance of giving "
                f"{words.percent(share)} of the maximum yield, so there is no goal range. The "
                f"best chance is {words.percent(chances.max())}."
            )
            yield "goal_range", "warn", message
    outcome.add("goals", [appraise(implied, draws, past, share) if implied else {}], goal="implied")
    given = {"present": settings.goal.get(outcome.stock)}
    for k, candidate in enumerate(settings.candidates.get(outcome.stock, ()), 1):
        given[f"candidate {k}"] = candidate
    for name, goal in given.items():
        if goal:
            outcome.add("goals", [appraise(goal, draws, past, share)], goal=name)
            if goal[1] < past.min() / 3 or goal[0] > past.max() * 3:
                which = "The present goal" if name == "present" else name.capitalize()
                yield "goal", "warn", f"{which} is far from every escapement. Check its units."


def _profiles(spawners: FloatArray, draws: Mapping[str, FloatArray]) -> Iterator[dict[str, float]]:
    """Of the most recruits, S spawners give the share beta S exp(1 - beta S), whatever alpha is."""
    alpha, beta = model.exp(draws["ln_alpha_corrected"]), draws["beta"]
    best = np.where(draws["msy"] > 0, draws["msy"], np.inf)
    for s in spawners:
        survival, few = np.exp(-beta * s), s < draws["s_msy"]
        of_yield, of_recruits = s * (alpha * survival - 1) / best, np.e * s * beta * survival
        for share in SHARES:
            enough = of_yield >= share
            row = {"share": share, "spawners": s, "probability": enough.mean()}
            row["overfishing"] = (few & ~enough).mean()
            yield row | {"recruitment": (of_recruits >= share).mean()}


def appraise(goal: Sequence[float], draws: Mapping, past: pd.Series, share: float) -> dict:
    """How a goal fares at its two ends, its yield at its middle, and how often it was met."""
    lower, upper = goal
    row = {"lower": lower, "upper": upper, "years_within": past.between(lower, upper).sum()}
    row["years_below"], row["years_above"] = (past < lower).sum(), (past > upper).sum()
    if draws:
        low, mid, high = (
            model.yield_at(s, draws, share, 0.5) for s in np.linspace(lower, upper, 3)
        )
        row["probability_at_lower"] = low["probability"]
        row["probability_at_upper"] = high["probability"]
        row["overfishing_at_lower"] = low["overfishing"]
        row["sustained_yield"] = mid["sustained_yield"]
    return row
