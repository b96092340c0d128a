"""Escapement goals for each stock in a brood table."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

from fishlib.core import limits, options
from fishlib.core.arrays import generator
from fishlib.core.checks import Check, check_table
from fishlib.core.result import Result, Settings
from fishlib.core.table import Entries, Source
from fishlib.production.board.fitting import stacked
from fishlib.production.board.inputs import goal_settings
from fishlib.production.broods.fitting import Outcome, each_stock
from fishlib.production.broods.inputs import read_stocks
from fishlib.production.goals import checks, inputs
from fishlib.production.goals.fitting import correlations, curves
from fishlib.production.goals.fitting.tables import OF_RICKER, OF_STAGES, TABLES
from fishlib.production.goals.views import VIEW


def escapement_goals(
    broods: Source | None = None,
    *,
    runs: Source | None = None,
    ages: Source | None = None,
    smolts: Source | None = None,
    return_age: str | None = None,
    goal: str | float | None = None,
    candidates: str | float | None = None,
    counted_by: str | None = None,
    harvest_rate: float | None = None,
    autocorrelation: bool = False,
    yield_share: float = 0.9,
    probability: float = 0.5,
    start: str | None = None,
    holdover_rates: Sequence[float] | None = None,
    ocean_survival: float | None = None,
    log_offset: float | None = None,
    level: float = 0.95,
    draws: int = 10_000,
    seed: int = 1,
    columns: Entries = None,
    where: Entries = None,
    workers: int | None = None,
    scheduler: str | None = None,
) -> Result:
    """Fit each stock's production curve, and find the escapements that give the most yield.

    The curve is ln(R / S) = ln alpha - beta S + e (Ricker 1954), for S spawners and R recruits.
    It is fitted by least squares, by Bayes' rule with flat priors, and from stage to stage with
    the unbiased mean, as Pella and Jaenicke (1978) did. Spawners are taken as counted exactly.

    Parameters
    ----------
    broods, runs, ages, smolts
        A brood table, or the runs and age compositions to build one; and smolts by brood year.
    return_age
        In place of `ages`, the one age at which all fish return: "2" for pink salmon.
    goal, candidates
        The present goal, as "20000-60000" or "Alder=20000-60000, Birch=5000"; and others to set
        beside it, as "15000-45000, 25000-70000".
    counted_by
        For a range from percentiles of the spawners (Clark et al. 2014), which needs no recruits:
        whether they were counted by "survey" or at a "weir".
    harvest_rate
        The average share of the run that is caught, for that range. By default from any recruits.
    autocorrelation
        Whether a brood's residual carries over to the next year's, in the Bayesian fit.
    yield_share, probability
        The goal range holds the escapements with at least this probability of giving at least
        this share of the maximum sustained yield.
    start
        Whether the stages start from "eggs" or "spawners". By default eggs, where there are any.
    holdover_rates
        Rates at which to draw smolt production with the holdover term kept in the regression.
    ocean_survival
        The smolts' survival to adults, for their surplus. By default the broods' mean.
    log_offset
        The fish that a return of zero is taken as. By default such a brood is set aside.
    level, draws, seed
        The level of the intervals, the draws from each posterior, and their seed.
    columns, where
        Which header is which, and the rows to keep.
    workers, scheduler
        The processes to use, by default one; or the address of a Dask scheduler.

    Returns
    -------
    Result
        The tables `reference_points`, `goals`, `yield_profile`, `residuals`, `retrospective`,
        `profiles`, `percentiles`, `broods` and `correlations`; and by stage, `survival_anova`,
        `survival_terms`, `production` and `critical_values`. The draws ln_alpha, beta, sigma, phi
        and s_msy are shaped 1, draw, stock: they are independent, so one chain is enough.

    Examples
    --------
    >>> from fishlib import production
    >>> result = production.escapement_goals(production.simulate_broods(sigma=0.1), draws=500)
    >>> points = result["reference_points"].set_index(["method", "quantity"])["estimate"]
    >>> round(float(points["bayesian", "s_max"]), -5)  # the simulated truth
    200000.0
    """
    options.level(level)
    generator(seed)
    stocks, found = read_stocks(broods, runs, ages, smolts, return_age, columns, where)
    names = [stock.name for stock in stocks]
    if ocean_survival is not None:
        options.number("ocean_survival", ocean_survival, above=0, at_most=1)
    if log_offset is not None:
        options.number("log_offset", log_offset, above=0)
    if harvest_rate is not None:
        options.number("harvest_rate", harvest_rate, at_least=0, below=1)
        options.required("counted_by", counted_by, '"survey" or "weir", or leave harvest_rate out')
    rate = partial(options.number, "holdover_rates", at_least=0, at_most=1)
    most_draws = min(limits.DRAWS, limits.REPLICATES // len(stocks))
    settings = Settings(
        return_age=return_age,
        **goal_settings(goal, candidates, yield_share, probability, names),
        counted_by=counted_by and options.choice("counted_by", counted_by, ["survey", "weir"]),
        harvest_rate=harvest_rate,
        autocorrelation=autocorrelation,
        start=start and options.choice("start", start, ["eggs", "spawners"]),
        holdover_rates=sorted(set(map(rate, holdover_rates or ()))),
        ocean_survival=ocean_survival,
        log_offset=log_offset,
        level=level,
        draws=options.whole("draws", draws, at_least=10, at_most=most_draws),
        seed=seed,
    )
    inputs.refuse_what_is_lacking(stocks, settings, found)
    work = partial(curves.fit_stock, settings=settings)
    rows, outcomes = each_stock(work, stocks, TABLES, workers, scheduler)
    rows["correlations"] = correlations.rows(stocks)
    found.append(Check(*checks.on_draws(settings.draws), tables=OF_RICKER + OF_STAGES))
    found += [check for one in outcomes for check in one.checks]
    arrays = stacked(outcomes, 1, settings.draws)
    marks = [*found, *(mark for one in outcomes for mark in _carried_over(one))]
    result = Result.of(TABLES, VIEW, rows, marks, settings=settings, draws=arrays)
    return replace(result, checks=check_table(found), coords={"stock": names})


def _carried_over(outcome: Outcome) -> Iterator[Check]:
    """The Ricker fit and the stages that end in recruits share broods, and so some verdicts."""
    for check in outcome.checks:
        if check.subject.get("stage") in curves.WHOLE_LIFE:
            means = {"stock": outcome.stock, "method": "bradu_mundlak"}
            yield replace(check, subject=means, tables=("reference_points",))
        if check.check in ("broods", "contrast", "outlier") and check.status == "fail":
            for stage in {row["stage"] for row in outcome.rows["production"]}:
                if stage.endswith("recruits"):
                    subject = {"stock": outcome.stock, "stage": stage}
                    yield replace(check, subject=subject, tables=OF_STAGES)
