"""Can a fit carry a goal?"""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy import special

from fishlib.core import words
from fishlib.core.arrays import FloatArray
from fishlib.core.stats import outlying
from fishlib.production.broods.checks import Finding
from fishlib.production.broods.inputs import Stock
from fishlib.production.broods.views import amount
from fishlib.production.goals import model
from fishlib.production.goals.model import Stage
from fishlib.production.regression import Regression, regress

FEWEST_BROODS, ENOUGH_BROODS = 6, 15
LEAST_CONTRAST = 4
FEWEST_DRAWS = 400
OLDEST_AGE = 6  # few salmon are older
SIGNIFICANCE = 0.05
MOST_SWELLING = 1.5  # of the yield, by broods that failed
MOST_SWAY = 2  # of Smsy, by one brood


def on_broods(pairs: pd.DataFrame, used: pd.DataFrame, offset: float | None) -> Iterator[Finding]:
    """Are there enough broods, over a wide enough range of escapements?"""
    if len(aside := pairs.index.difference(used.index)):
        message = (
            f"{words.count(len(aside), 'brood')} with no spawners or no recruits set aside, since "
            f"zero has no logarithm: {words.listing(aside)}. Leaving out failures flatters the "
            "stock. To keep those that had spawners, set log_offset to about the poorest other "
            f"return, {amount(pairs['recruits'][pairs['recruits'] > 0].min())}. A far smaller "
            "number would swell σ, and with it the yield."
        )
        yield "zeros", "warn", message
    if offset and len(kept := used.index[used["recruits"] == 0]):
        told = f"No recruits came from {words.listing(kept)}, which is taken as {offset:g} fish."
        yield "zeros", "warn", f"{told} The fit can depend heavily on that number."
    n = len(used)
    stands = f"Spawners and complete recruits are known for {words.count(n, 'brood')}"
    if n < FEWEST_BROODS:
        yield "broods", "fail", f"{stands}. A goal needs at least {FEWEST_BROODS}."
    elif n < ENOUGH_BROODS:
        yield "broods", "warn", f"{stands}. With under {ENOUGH_BROODS}, one more can move the goal."
    else:
        yield "broods", "pass", f"{stands}."
    if n > 1:
        contrast = used["spawners"].max() / used["spawners"].min()
        told = f"The largest escapement is {words.fixed(contrast)} times the smallest."
        if contrast < 1.001:
            yield "contrast", "fail", "Every escapement is the same, so no curve can be fitted."
        elif contrast < LEAST_CONTRAST:
            risk = "the curve is poorly known and errors in the counts can shape it"
            yield "contrast", "warn", f"{told} Below {LEAST_CONTRAST} times, {risk}."
        else:
            yield "contrast", "pass", told


def on_slope(fit: Regression, bends: bool, level: float) -> Finding:
    """Do recruits per spawner fall as spawners increase?"""
    if not bends:
        message = (
            "Recruits per spawner do not fall as spawners increase. With no density dependence "
            "the curve has no peak, so there is no Smsy and no goal range."
        )
        return "density_dependence", "fail", message
    p = words.p_phrase(fit.p_value(1))
    if fit.limits(1, level).max() >= 0:
        message = (
            f"Least squares does not rule out a curve with no density dependence ({p}), and "
            "puts no upper limit on Smsy. The Bayesian limit may rest on the prior that β > 0."
        )
        return "density_dependence", "warn", message
    return "density_dependence", "pass", f"Recruits per spawner fall as spawners increase ({p})."


def on_optimum(s_msy: float, spawners: pd.Series) -> Finding:
    """Have escapements been seen on both sides of the optimum?"""
    if not s_msy > 0:
        told = "The stock does not replace itself even at low escapements"
        return "optimum", "fail", f"{told}, so there is no surplus to harvest and no Smsy."
    below, above = int((spawners < s_msy).sum()), int((spawners > s_msy).sum())
    seen = f"the escapements fitted, {amount(spawners.min())} to {amount(spawners.max())}"
    if not (below and above):
        return "optimum", "fail", f"Smsy, {amount(s_msy)}, is outside {seen}. It is a projection."
    sides = f"with {words.count(below, 'brood')} below it and {above:,} above"
    if min(below, above) < 3:
        return "optimum", "warn", f"Smsy is at the edge of {seen}, {sides}."
    return "optimum", "pass", f"Smsy lies within {seen}, {sides}."


def lag_correlation(residuals: pd.Series) -> tuple[float, int]:
    """The correlation of residuals one year apart, and the number of such pairs."""
    products = (residuals * residuals.set_axis(residuals.index + 1)).dropna()
    return float(np.clip(products.mean() / (residuals**2).mean(), -1, 1)), len(products)


def correlated(used: pd.DataFrame, fit: Regression) -> bool:
    """Whether the residuals of successive brood years are more alike, or unlike, than by chance."""
    if len(used) < FEWEST_BROODS or fit.variance < 1e-10:
        return False
    r, pairs = lag_correlation(used["residual"])
    return pairs >= FEWEST_BROODS and abs(r) > 2 / np.sqrt(pairs)


def on_residuals(used: pd.DataFrame, fit: Regression, autocorrelation: bool) -> Iterator[Finding]:
    """Has productivity drifted, or come in runs of good and bad years?"""
    if len(used) < FEWEST_BROODS or fit.variance < 1e-10:
        return
    yield from _odd_broods(used, fit)
    yield from _trend(used, alike := autocorrelation or correlated(used, fit))
    r, pairs = lag_correlation(used["residual"])
    if pairs >= FEWEST_BROODS:
        told = f"The residuals of successive brood years have a correlation of {words.fixed(r, 2)}"
        if autocorrelation:
            yield "autocorrelation", "pass", f"{told}, which the Bayesian fit allows for."
        elif alike:
            advice = "The estimates and intervals assume none, so set autocorrelation to true."
            yield "autocorrelation", "warn", f"{told}. {advice}"
        else:
            yield "autocorrelation", "pass", f"{told}, no more than chance would give."


def _trend(used: pd.DataFrame, in_runs: bool) -> Iterator[Finding]:
    """Runs of good and bad years pass for a trend, unless its standard error allows for them."""
    x = used["spawners"], used.index.to_numpy() - used.index.to_numpy().mean()
    if (drift := regress(used["log_ratio"], *x)) is None:
        return
    rate, error = drift.coefficients[2], drift.standard_errors[2]
    if in_runs and (r := lag_correlation(used["log_ratio"] - drift.at(*x)[0])[0]) > 0:
        error *= np.sqrt((1 + r) / max(1 - r, 0.01))
    p = 2 * special.stdtr(drift.df, -abs(rate) / error)
    if p < SIGNIFICANCE:
        message = (
            f"At a given escapement, recruits have {'risen' if rate > 0 else 'fallen'} by "
            f"{words.percent(abs(np.expm1(rate)), 1)} a year ({words.p_phrase(p)}). The goal "
            "describes the average of the past. If the change has a known and lasting cause, use "
            "where to fit the broods since then."
        )
        yield "trend", "warn", message
    else:
        yield "trend", "pass", f"The residuals show no clear trend ({words.p_phrase(p)})."


def _odd_broods(used: pd.DataFrame, fit: Regression) -> Iterator[Finding]:
    """A wild brood swells sigma and so the mean curve. One of many spawners can set the slope."""
    leverage = fit.at(used["spawners"])[1]
    wild = outlying(used["residual"], leverage, fit.df)
    odd = wild if wild.any() else np.arange(len(used)) == leverage.argmax()
    if (rest := regress(used["log_ratio"][~odd], used["spawners"][~odd])) is None:
        return
    whole, without = model.fitted_optimum(fit), model.fitted_optimum(rest)
    years, other = words.listing(used.index[odd]), "finds no Smsy"
    if without["s_msy"] > 0:
        other = f"puts Smsy at {amount(without['s_msy'])} and MSY at {amount(without['msy'])}"
    steady = 1 / MOST_SWAY < without["s_msy"] / whole["s_msy"] < MOST_SWAY
    if wild.any():
        poor = (used["residual"][wild] < 0).all()
        message = (
            f"The recruits per spawner of {years} lie far from the other broods' curve. That "
            "swells σ, which raises Smsy and the yield even when the brood failed. Check the "
            f"record. From the others alone, least squares {other}."
        )
        swollen = poor and whole["msy"] > MOST_SWELLING * without["msy"]
        yield "outlier", "fail" if swollen else "warn", message
    elif fit.p_value(1) < SIGNIFICANCE and whole["s_msy"] > 0 and not steady:
        message = f"Smsy rests on the brood of {years}. Without it, least squares {other}."
        yield "influence", "warn", message


def on_last_brood(used: pd.DataFrame, stock: Stock) -> Iterator[Finding]:
    """With totals alone, a brood that is still returning can pass for a poor one."""
    year, last, earlier = used.index[-1], used.iloc[-1], used.iloc[:-1]
    if stock.returns.size or stock.cohorts.size or year + OLDEST_AGE <= stock.broods.index[-1]:
        return
    if before := regress(earlier["log_ratio"], earlier["spawners"], fewest=FEWEST_BROODS):
        lowest, _ = before.bounds(last["spawners"], level=0.98, one_brood=True)
        if np.exp(last["log_ratio"]) < 0.99 * lowest:
            told = f"The last brood, {year}, returned far less than the others foretell."
            advice = "If its older fish are still at sea, leave its recruits empty."
            yield "last_brood", "warn", f"{told} {advice}"


def on_draws(draws: int) -> Finding:
    """Are there enough draws to settle an interval's ends?"""
    if draws < FEWEST_DRAWS:
        return "draws", "fail", f"{draws} draws cannot settle an interval. Take 10,000."
    return "draws", "pass", f"The {draws:,} draws are independent, so no chain has to converge."


def on_survivals(stage: Stage, broods: pd.DataFrame, y: FloatArray) -> Iterator[str]:
    """Which broods have a log survival `y` that cannot be used, or cannot be right?"""
    known = broods[[stage.start, stage.end]].notna().all(axis=1)
    if len(zeros := broods.index[known & np.isnan(y)]):
        yield f"A zero has no logarithm, so these broods are set aside: {words.listing(zeros)}."
    if stage.start != "spawners" and len(over := broods.index[y > 0]):
        yield f"Survival is above 1 in {words.listing(over)}. Give both in the same units."


def on_optima(fit: Regression, stage: Stage, best: list[dict], seen: pd.Series) -> Iterator[str]:
    """Can the `best` points of a stage be known from the initial numbers `seen`?"""
    if not model.bends(fit, seen.max()):
        yield f"Survival does not fall as {stage.start} increase, so no optimum is given."
        return
    if np.isnan(stage.to_adult):
        yield "The surplus needs the smolts' survival at sea. Give recruits, or ocean_survival."
    if len(seen) < FEWEST_BROODS:
        yield f"Only {len(seen)} broods are known at both stages, so the optima are rough."
    elif fit.p_value(1) > SIGNIFICANCE:
        chance = f"could be chance ({words.p_phrase(fit.p_value(1))})"
        yield f"The fall in survival with more {stage.start} {chance}, so the optima are rough."
    peak = -1 / fit.coefficients[1]
    for row in best:
        if row["at_edge"]:
            yield (
                f"The {row['criterion']} is still rising at the largest brood seen, "
                f"{amount(seen.max())} {stage.start}, so its maximum is not known."
            )
        elif row["criterion"] == "production" and peak > 1.5 * row["initial"]:
            yield (
                f"The median curve peaks at {amount(peak)} {stage.start}, far beyond the mean "
                "curve. The optima come more from the correction to the mean than from the fish."
            )
