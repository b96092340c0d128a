"""Production curves: Ricker's, with its reference points, and Pella and Jaenicke's by stage."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from fishlib.core.arrays import FloatArray, IntArray
from fishlib.core.stats import quantiles, straddle
from fishlib.production.regression import Regression, exp

# The values that the autocorrelation may take. At ±1 the residuals would have no variance.
PHI = np.linspace(-0.98, 0.98, 393)
PARAMETERS = ["ln_alpha", "beta", "sigma", "phi"]
HEAVY_HARVEST = 0.4


def optimum(a: ArrayLike, beta: ArrayLike) -> dict[str, FloatArray]:
    """The reference points of R = S exp(a - beta S), by Lambert's function W.

    u_msy = 1 - W(exp(1 - a)) and s_msy = u_msy / beta (Scheuerell 2016). s_gen, the spawners whose
    recruits number s_msy (Holt et al. 2009), is -W(-u_msy exp(-a)) / beta. A curve with a ≤ 0 has
    no surplus, so its points are 0. One with beta ≤ 0 has no peak, so they are infinite.
    """
    a, beta = np.maximum(a, 0.0), np.asarray(beta, dtype=float)
    u = np.where(a > 0, 1 - special.wrightomega(1 - a), 0.0)
    bends = beta > 0
    scaled = {
        "s_msy": u,
        "s_max": np.ones_like(u),
        "s_eq": a,
        "s_gen": -special.lambertw(-u * np.exp(-a)).real,
        "msy": u * (exp(a - u) - 1),
    }
    divisor = np.where(bends, beta, 1.0)
    return {"u_msy": u} | {k: np.where(bends, x / divisor, np.inf) for k, x in scaled.items()}


def fitted_optimum(fit: Regression) -> dict[str, float]:
    """The points of a least-squares fit's mean curve, with NaN for those that do not exist."""
    points = optimum(fit.coefficients[0] + fit.variance / 2, -fit.coefficients[1])
    return {name: float(x) if 0 < x < np.inf else np.nan for name, x in points.items()}


def reference_points(
    ln_alpha: ArrayLike, beta: ArrayLike, sigma: ArrayLike, phi: ArrayLike = 0.0
) -> dict[str, FloatArray]:
    """The points of the mean curve, a = ln alpha + sigma² / (2 (1 - phi²)), and of the median."""
    corrected = np.add(ln_alpha, np.square(sigma) / (2 * (1 - np.square(phi))))
    median = optimum(ln_alpha, beta)
    return {
        "ln_alpha_corrected": corrected,
        **optimum(corrected, beta),
        **{f"{name}_uncorrected": median[name] for name in ("s_msy", "s_gen", "u_msy")},
    }


def bends(fit: Regression, largest: float) -> bool:
    """Whether survival falls with numbers, by more than the error of arithmetic."""
    return bool(-fit.coefficients[1] * largest > 1e-9)


def confidence_draws(
    fit: Regression, draws: int, rng: np.random.Generator
) -> dict[str, FloatArray]:
    """Parameters whose quantiles are the t and chi-squared limits of the least-squares fit."""
    sigma = np.sqrt(fit.variance * fit.df / rng.chisquare(fit.df, draws))
    errors = np.linalg.cholesky(fit.inverse) @ rng.normal(size=(2, draws))
    intercept, slope = fit.coefficients[:, None] + sigma * errors
    return {"ln_alpha": intercept, "beta": -slope, "sigma": sigma}


def posterior(
    years: IntArray,
    spawners: FloatArray,
    log_ratio: FloatArray,
    *,
    autocorrelation: bool,
    draws: int,
    rng: np.random.Generator,
) -> dict[str, FloatArray]:
    """Independent draws from the posterior of ln(R / S) = ln alpha - beta S + e.

    The priors are flat on ln alpha, on beta > 0, on sigma and on phi. With autocorrelation,
    e[y] = phi e[y - 1] + a normal shock, through the years that are missing too.

    Given phi the model is a linear regression, whose parameters can be integrated out. So phi is
    drawn from its marginal posterior on a fine grid; then beta, a truncated t; then sigma, by a
    chi-squared; then ln alpha, a normal. No Markov chain is needed. It takes four broods or more.
    """
    phi = PHI if autocorrelation else np.zeros(1)
    n, unit = len(years), spawners.max()

    # Take from each brood what the one before foretells, and scale what is left to one variance.
    carried = np.c_[np.zeros(len(phi)), phi[:, None] ** np.diff(years)]
    weight = np.sqrt((1 - phi[:, None] ** 2) / (1 - carried**2))
    one, x, y = (
        weight * (v - carried * np.roll(v, 1)) for v in (np.ones(n), -spawners / unit, log_ratio)
    )
    ones = (one**2).sum(axis=1)
    mean_x, mean_y = (one * x).sum(axis=1) / ones, (one * y).sum(axis=1) / ones
    x, y = x - mean_x[:, None] * one, y - mean_y[:, None] * one
    spread = (x**2).sum(axis=1)
    slope = (x * y).sum(axis=1) / spread
    squares = np.maximum(((y - slope[:, None] * x) ** 2).sum(axis=1), 1e-24)

    df = n - 3
    scale = np.sqrt(squares / (df * spread))
    positive = np.maximum(special.stdtr(df, slope / scale), 1e-100)
    evidence = np.log(weight).sum(axis=1) - np.log(ones * spread) / 2 - df / 2 * np.log(squares)
    k = rng.choice(len(phi), draws, p=special.softmax(evidence + np.log(positive)))

    beta = slope[k] - scale[k] * special.stdtrit(df, (1 - rng.random(draws)) * positive[k])
    sigma = np.sqrt((squares[k] + spread[k] * (beta - slope[k]) ** 2) / rng.chisquare(n - 2, draws))
    ln_alpha = rng.normal(mean_y[k] - beta * mean_x[k], sigma / np.sqrt(ones[k]))
    return {"ln_alpha": ln_alpha, "beta": beta / unit, "sigma": sigma, "phi": phi[k]}


def yield_at(
    s: float, draws: Mapping[str, FloatArray], yield_share: float, level: float
) -> dict[str, float]:
    """The sustained yield of S spawners, Y = S exp(a - beta S) - S, over the draws.

    `probability` is the share of draws in which Y is at least `yield_share` of that draw's maximum.
    `overfishing` is the share in which it falls short because S is too small.
    """
    surplus = s * (exp(draws["ln_alpha_corrected"] - draws["beta"] * s) - 1)
    enough = (surplus >= yield_share * draws["msy"]) & (draws["msy"] > 0)
    too_few = ~enough & (s < draws["s_msy"])
    below, above, part = straddle(surplus, quantiles(level))
    gap = above - below  # from the nearer draw, as numpy.quantile has it
    median, lower, upper = np.where(part < 0.5, below + gap * part, above - gap * (1 - part))
    chances = {"probability": enough.mean(), "overfishing": too_few.mean()}
    return {"spawners": s, **chances, "sustained_yield": median, "lower": lower, "upper": upper}


def implied_range(s: FloatArray, chance: FloatArray, probability: float) -> list[float]:
    """The escapements between which the chance stands at `probability` or above, if it does."""
    if not len(high := np.flatnonzero(chance >= probability)):
        return []
    rising, falling = [max(high[0] - 1, 0), high[0]], [min(high[-1] + 1, len(s) - 1), high[-1]]
    return [float(np.interp(probability, chance[k], s[k])) for k in (rising, falling)]


def percentile_tier(contrast: float, rough: bool, harvest_rate: float) -> tuple[float, int, int]:
    """The tier of Clark et al. (2014), and the percentiles of past escapements that bound its goal.

    `contrast` is the largest escapement over the smallest, and `rough` counts are surveys from the
    air or on foot. A heavily fished stock has no tier, and takes the least that they allow it.
    """
    if harvest_rate >= HEAVY_HARVEST:
        return np.nan, 25, 75
    if contrast <= 8:
        return 3, 5, 65
    return (1, 20, 60) if rough else (2, 15, 65)


@dataclass(frozen=True)
class Stage:
    """A step from `start` to `end`, each a column of the brood table.

    Attributes
    ----------
    per_spawner
        Eggs per spawner, or 1 if the stage starts from spawners. NaN if it starts from smolts.
    to_adult
        The survival from the stage's end to the adult: 1, or for smolts their ocean survival.
    """

    start: str
    end: str
    per_spawner: float
    to_adult: float

    @property
    def name(self) -> str:
        return f"{self.start} to {self.end}".replace("_", " ")


def production(
    fit: Regression, stage: Stage, initial: FloatArray, holdover: float | None, level: float = 0.95
) -> dict[str, FloatArray]:
    """Survivors against initial numbers, and their surplus over those that replace the parents."""
    x = [initial] if holdover is None else [initial, np.full(len(initial), holdover)]
    rates = {"mean": fit.mean(*x), "median": fit.median(*x)}
    rates["lower"], rates["upper"] = fit.bounds(*x, level=level, one_brood=False)
    rates["brood_lower"], rates["brood_upper"] = fit.bounds(*x, level=level, one_brood=True)
    rates["mean_lower"], rates["mean_upper"] = fit.mean_bounds(*x, level=level)
    curve = {name: initial * rate for name, rate in rates.items()}
    # Survival at sea differs by freshwater age, so its mean does not serve at a set holdover rate.
    replacement = initial / (stage.per_spawner * stage.to_adult) if holdover is None else np.nan
    return {"initial": initial, **curve, "surplus": curve["mean"] - replacement}


def critical_values(curve: Mapping[str, FloatArray], stage: Stage) -> Iterator[dict]:
    """The points of a curve with the most production and the most surplus."""
    for criterion, column in (("production", "mean"), ("surplus", "surplus")):
        if (curve[column] > 0).any():
            k = np.nanargmax(curve[column])
            replacement = curve["mean"][k] - curve[column][k]
            yield {
                "criterion": criterion,
                "initial": curve["initial"][k],
                "escapement": curve["initial"][k] / stage.per_spawner,
                "estimate": curve[column][k],
                "lower": curve["mean_lower"][k] - replacement,
                "upper": curve["mean_upper"][k] - replacement,
                "at_edge": bool(curve["initial"][k] == curve["initial"].max()),
            }
