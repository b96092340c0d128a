"""What the workers do: one replicate of the study, and one calendar's trial on new seasons."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from fishlib.core.arrays import BoolArray, FloatArray, generator
from fishlib.core.diagnostics import convergence
from fishlib.core.stats import quantiles
from fishlib.escapement.counts import engine, model
from fishlib.escapement.counts.fitting.hierarchy import Hierarchy
from fishlib.escapement.counts.model import POWER, YEARLY, Model, Surveys, trapezoid
from fishlib.escapement.counts.simulate import draw_counts, draw_days, draw_seasons, peak_of
from fishlib.escapement.study.model import SHARED, Design, Future, kept_when_cut, quantile, rate

LEAST_WARMUP, MOST_WARMUP = 300, 3000  # the thesis tunes for 3,000 iterations
# Days after the last survey day. A separate fit seeks the mean entry up to the first, and has
# failed if it lies beyond the second: days 350 and 300 in the thesis.
LATEST, FAILING = 100, 50
WIDER = 1.2  # than the posterior of ln E, for the draws that are weighted
AT_ONCE = 16  # seasons, few enough to stay in the processor's cache


@dataclass(frozen=True, eq=False)
class Trial:
    """All that is kept of a replicate. Stacked, each array gains a first axis of replicates.

    Attributes
    ----------
    truth
        Shaped `YEARLY`, year.
    yearly
        Shaped scenario, method, `YEARLY`, year, and then estimate, lower, upper. NaN where none.
    shared
        Shaped scenario, method, `SHARED`, and then the same three.
    failed, ess
        Shaped scenario, method, year. `ess` is the bulk ESS of the escapement, where sampled.
    zeros
        The share of the counts that are zero.
    """

    truth: FloatArray
    yearly: FloatArray
    shared: FloatArray
    failed: BoolArray
    ess: FloatArray
    zeros: FloatArray


def run_trial(design: Design, bootstraps: int, draws: int, seed: int, replicate: int) -> Trial:
    """Every scenario sees the same fish and the same counts, which pairs the comparison."""
    rng, t = generator(seed, "replicate", replicate), design.truth
    size, date, spread = truth = np.array(draw_seasons(t, design.years, rng))
    window = design.first_day, design.last_day, design.min_gap, design.max_gap
    days = [draw_days(*window, rng) for _ in range(design.years)]
    year, day = np.repeat(np.arange(design.years), [len(d) for d in days]), np.concatenate(days)
    seasons = zip(days, size, date, spread, strict=True)
    counts = np.concatenate([draw_counts(t, *season, rng) for season in seasons])
    exact = size[year] * engine.alive(day, date[year], spread[year], t.stream_life, t.life_decline)
    peak_day = date + peak_of(spread, t.stream_life, t.life_decline)[0]

    shape = (len(design.scenarios), len(design.methods))
    yearly = np.full((*shape, len(YEARLY), design.years, 3), np.nan)
    shared = np.full((*shape, len(SHARED), 3), np.nan)
    ess = np.full((*shape, design.years), np.nan)
    strayed = np.zeros(ess.shape, dtype=bool)
    for i, scenario in enumerate(design.scenarios):
        kept = np.ones(len(day), dtype=bool)
        for y in np.flatnonzero(design.cut(scenario)):
            kept[year == y] = kept_when_cut(days[y], peak_day[y], scenario)
        seen = exact if scenario == "D0" else counts
        fit = np.unique(year[kept & (seen > 0)])  # a year in which no fish is seen has no estimate
        if not len(fit):
            continue
        kept &= np.isin(year, fit)
        season, life = np.searchsorted(fit, year[kept]), np.full(len(fit), t.stream_life)
        surveys = Surveys(season, day[kept], seen[kept], life, t.life_decline)
        for j, method in enumerate(design.methods):
            rng = generator(seed, "replicate", replicate, scenario, method)
            if method == "trapezoid":
                yearly[i, j, 0, fit, 0] = _trapezoids(surveys, design)
            elif method == "separate":
                yearly[i, j][:, fit], strayed[i, j, fit] = _separate(
                    surveys, design, bootstraps, rng
                )
            else:
                assumed = _model(method, design, size.max())
                found = _hierarchical(surveys, design, assumed, draws, scenario == "D0", rng)
                yearly[i, j][:, fit], shared[i, j], ess[i, j, fit] = found
    failed = strayed | np.isnan(yearly[:, :, 0, :, 0])
    return Trial(truth, yearly, shared, failed, ess, np.array((counts == 0).mean()))


def _model(method: str, design: Design, largest: float) -> Model:
    if method == "default":
        return Model(design.variant)
    return Model(design.variant, "sqrt", "thesis", cap=max(Model.cap, 10 * largest))


def _hierarchical(
    surveys: Surveys, design: Design, assumed: Model, draws: int, exact: bool, rng: Generator
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """One chain of a fixed length, as in the thesis."""
    start = engine.fit_separately(surveys) if exact else None
    if start is not None and not (start.escapement > 0).all():
        start = None
    warmup = min(max(draws // 4, LEAST_WARMUP), MOST_WARMUP)
    p = engine.sample(
        surveys, assumed, rng, chains=1, draws=draws, warmup=warmup, thin=1, start=start
    )
    yearly = _limits(np.array([p.escapement[0].T, p.entry_date[0].T, p.spread[0].T]), design)
    absent = np.full((1, draws), np.nan)
    hyper = [
        p.hyper["entry_date_mean"],
        p.hyper.get("entry_date_sd", absent) ** 2,
        p.hyper["log_spread_mean"],
        p.hyper.get("log_spread_sd", absent) ** 2,
    ]
    ess = convergence(p.escapement)["ess_bulk"].to_numpy()
    return yearly, _limits(np.vstack(hyper), design), ess


def _separate(
    surveys: Surveys, design: Design, bootstraps: int, rng: Generator
) -> tuple[FloatArray, BoolArray]:
    latest = design.last_day + LATEST
    best = engine.fit_separately(surveys, latest=latest)
    again = engine.bootstrap(surveys, "sqrt", rng, bootstraps=bootstraps, latest=latest)
    refits = np.array([again.escapement.T, again.entry_date.T, again.spread.T])
    return _limits(refits, design), best.entry_date > design.last_day + FAILING


def _trapezoids(surveys: Surveys, design: Design) -> list[float]:
    """It is given the true mean life of a typical year, L·exp(k²S²/2), as a tagging study would."""
    t = design.truth
    life = t.stream_life * math.exp(
        min((t.life_decline * math.exp(t.log_spread_mean)) ** 2 / 2, 50)
    )
    days, counts = (np.split(a, surveys.start[1:-1]) for a in (surveys.day, surveys.count))
    return [trapezoid(d, c, stream_life=life) for d, c in zip(days, counts, strict=True)]


def _limits(draws: FloatArray, design: Design) -> FloatArray:
    """The last axis of draws becomes one of estimate, lower and upper."""
    return np.moveaxis(np.quantile(np.sort(draws), quantiles(design.level), axis=-1), 0, -1)


def predict(one: Hierarchy, seasons: int, rng: Generator) -> Future:
    """New seasons from the posterior, so that doubt about the stream is part of their variety."""
    hyper = one.posterior.hyper
    picked = rng.integers(hyper["error_sd"].size, size=seasons)

    def drawn(name: str) -> FloatArray:
        return hyper[name].ravel()[picked] if name in hyper else np.zeros(seasons)

    return Future(
        entry_date=rng.normal(drawn("entry_date_mean"), drawn("entry_date_sd")),
        spread=rng.lognormal(drawn("log_spread_mean"), drawn("log_spread_sd")),
        size_mean=drawn("log_escapement_mean"),
        size_sd=drawn("log_escapement_sd"),
        size_z=rng.standard_normal(seasons),
        error_sd=drawn("error_sd"),
        life=float(np.median(one.surveys.life)),
        decline=one.surveys.decline,
        errors=one.model.errors,
    )


def count(truth: Future, days: FloatArray, seed: int) -> FloatArray:
    """Whole fish counted, shaped season, day. A day's errors are the same in every schedule."""
    n, peak = len(truth.spread), truth.peak[:, None]
    noise = np.column_stack([generator(seed, "day", int(d)).standard_normal(n) for d in days])
    mean = model.transform(truth.escapement[:, None] * truth.alive(days), peak, truth.errors)
    return model.untransform(mean + truth.error_sd[:, None] * noise, peak, truth.errors).round()


def estimate(
    prior: Future, days: FloatArray, counts: FloatArray, quantiles: list[float]
) -> tuple[FloatArray, FloatArray]:
    """Quantiles of each season's escapement, and the effective number of draws behind them.

    They are NaN for a season in which no fish was seen, as they are in `fit`. Adding a season to
    a fit is the same as fitting it alone, with the fit's prediction as its prior. That has three
    parameters, so weighting draws from the prediction (importance sampling) gives in a fraction of
    a millisecond what the sampler would take a second over.
    """
    power, found = POWER[prior.errors], np.full((len(counts), len(quantiles)), np.nan)
    effective = np.full(len(counts), np.nan)
    g, variance = prior.alive(days) ** power, prior.error_sd**2
    a, between, z = (g**2).sum(axis=1) + 1e-200, prior.size_sd**-2, WIDER * prior.size_z
    constant = prior.size_z**2 / 2 - np.log(prior.size_sd) - len(days) * np.log(prior.error_sd)
    seen = np.flatnonzero(counts.max(axis=1) > 0)
    for first in range(0, len(seen), AT_ONCE):
        rows = seen[first : first + AT_ONCE]
        peak = counts[rows].max(axis=1, keepdims=True)
        y = model.transform(counts[rows], peak, prior.errors)
        offset = np.log(model.scale(peak, prior.errors))
        b = y @ g.T
        # ln E is drawn about where the counts and the prior put it, as in the sampler.
        theta = (b + np.sqrt(b * b + 4 * a * variance)) / (2 * a)
        own = power**2 * (theta * a * theta / variance + 1)
        total = own + between
        size = (own * (offset + np.log(theta) / power) + between * prior.size_mean) / total
        size += z / np.sqrt(total)
        theta = np.exp(np.minimum(power * (size - offset), 200))
        misfit = ((y**2).sum(axis=1, keepdims=True) - theta * (2 * b - theta * a)) / variance
        log_weight = (
            constant - (misfit + between * (size - prior.size_mean) ** 2 + np.log(total)) / 2
        )
        weight = np.exp(np.maximum(log_weight - log_weight.max(axis=1, keepdims=True), -200))
        effective[rows] = weight.sum(axis=1) ** 2 / (weight**2).sum(axis=1)
        for row, sizes, weights in zip(rows, size, weight, strict=True):
            sizes, weights = sizes[weights > 1e-6], weights[weights > 1e-6]
            order = np.argsort(sizes)
            below = (np.cumsum(weights[order]) - weights[order] / 2) / weights.sum()
            found[row] = np.exp(np.minimum(np.interp(quantiles, below, sizes[order]), 200))
    return found, effective


def try_out(
    truth: Future, prior: Future, quantiles: list[float], seed: int, calendar: tuple[int, ...]
) -> dict[str, float]:
    """A season in which no fish is seen has no estimate, and counts as an error of 100%."""
    days, run = np.array(calendar, dtype=float), truth.escapement[:, None]
    limits, effective = estimate(prior, days, count(truth, days, seed), quantiles)
    middle, lower, upper = limits.T[..., None]
    error = np.abs(np.nan_to_num(middle) / run - 1)
    median, median_standard_error = quantile(error)
    coverage, coverage_standard_error = rate(((lower <= run) & (run <= upper)).astype(float))
    return {
        "failure_rate": float(np.isnan(middle).mean()),
        "median_abs_error": median,
        "median_abs_error_standard_error": median_standard_error,
        "bad_year_error": quantile(error, 0.9)[0],
        "cv": quantile((upper - lower) / (2 * middle))[0],
        "coverage": coverage,
        "coverage_standard_error": coverage_standard_error,
        "effective": quantile(effective[:, None])[0],
    }
