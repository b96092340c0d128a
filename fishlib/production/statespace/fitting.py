"""Escapement goals from counts, catches and ages that all have errors."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd

from fishlib.core import options, sampler, stats, words
from fishlib.core.arrays import FloatArray, generator
from fishlib.core.output import Output, estimated
from fishlib.core.parallel import parallel_map
from fishlib.core.result import Result, Settings
from fishlib.core.stats import LIMITS, quantiles
from fishlib.core.table import Entries, Source
from fishlib.production.board import fitting as board
from fishlib.production.board.inputs import goal_settings
from fishlib.production.broods.checks import about
from fishlib.production.broods.fitting import Outcome
from fishlib.production.broods.inputs import building
from fishlib.production.goals.fitting import curves
from fishlib.production.goals.model import PARAMETERS
from fishlib.production.regression import log_ratio
from fishlib.production.statespace import checks, inputs, model
from fishlib.production.statespace.density import ALPHA, BETA, HARVEST, density
from fishlib.production.statespace.views import VIEW

MOST_DRAWS = 40_000  # over all chains; each holds every year's states
RECENT_BROODS = 5  # whose mean productivity the reference points take, when it drifts
RETURNED = 0.5  # a brood is reported once this share of it has come back
FEWEST_WEIGHTED = 50  # effective draws, below which another prior's Smsy is left empty
SIMPLE_DRAWS = 4000

TABLES = {
    "reference_points": Output(
        "stock method quantity estimate lower upper status",
        "The Ricker parameters and reference points by state_space, and by simple_ricker, which "
        "takes the same counts as exact.",
        {"stock": "Stock", "method": "Method", "quantity": "Quantity", **estimated(words.number)},
    ),
    "goals": board.GOALS,
    "states": Output(
        "stock year quantity estimate lower upper status",
        "Each year's escapement, catch, run and harvest_rate; and the recruits and the residual "
        "of its brood. With drift, that brood's ln_alpha too.",
    ),
    "broods": Output(
        "stock brood_year spawners spawners_lower spawners_upper recruits recruits_lower "
        "recruits_upper returned_share status",
        "The brood table, with intervals. returned_share is the share of the recruits that came "
        "back within the record; under a half, they are left empty.",
    ),
    "yield_profile": board.YIELD_PROFILE,
    "profiles": board.PROFILES,
    "priors": Output(
        "stock prior estimate lower upper change effective_draws status",
        "Smsy under other priors, found by weighting the draws, and its change from the default.",
    ),
    "observations": Output(
        "stock series year count cv scale residual status",
        "The counts and catches that were fitted. scale is a series' count for each spawner, and "
        "residual is the distance from the fit, in standard deviations of the count's error.",
    ),
}


def state_space(
    runs: Source | None,
    ages: Source | None = None,
    *,
    indices: Source | None = None,
    return_age: str | int | None = None,
    escapement_cv: float | None = None,
    catch_cv: float | None = None,
    max_sample_size: float = 100,
    autocorrelation: bool = True,
    drift: bool = False,
    goal: str | float | None = None,
    candidates: str | float | None = None,
    yield_share: float = 0.9,
    probability: float = 0.5,
    level: float = 0.95,
    chains: int = 4,
    draws: int = 1000,
    seed: int = 1,
    columns: Entries = None,
    where: Entries = None,
    workers: int | None = None,
    scheduler: str | None = None,
) -> Result:
    """Estimate each stock's true runs together with its production curve, and find its goal.

    The curve is ln(R / S) = ln alpha - beta S + e, within the age-structured state-space model of
    Fleischman et al. (2013): counts and catches are lognormal, and ages multinomial.

    Parameters
    ----------
    runs, ages, indices
        Each year's escapement and catch, with their CVs; the ages of its run; and any further
        counts of spawners, each series on a scale of its own.
    return_age
        In place of ages, the one age at which all fish return.
    escapement_cv, catch_cv
        The CVs of the years for which `runs` gives none.
    max_sample_size
        The most fish that a year's age sample counts as. One of unknown size counts as so many.
    autocorrelation
        Whether a brood's residual carries over to the next year's.
    drift
        Whether ln alpha takes a random walk, in place of autocorrelation. The reference points are
        then those of the last five broods.
    goal, candidates
        The present goal, as "20000-60000" or "Alder=20000-60000, Birch=5000"; and others to set
        beside it, as "15000-45000, 25000-70000".
    yield_share, probability
        The goal range holds the escapements with at least this probability of giving at least
        this share of the maximum sustained yield.
    level, chains, draws, seed
        The level of the intervals, the sampler's chains, the draws kept from each, and their seed.
    columns, where
        Which header is which, and the rows to keep.
    workers, scheduler
        The processes to use, or the address of a Dask scheduler.

    Returns
    -------
    Result
        The tables `reference_points`, `goals`, `states`, `broods`, `yield_profile`, `profiles`,
        `priors` and `observations`. The draws ln_alpha, beta, sigma, phi and s_msy are shaped
        chain, draw, stock.

    Examples
    --------
    >>> from fishlib import production
    >>> stock = production.simulate_runs(years=25, sigma=0.1, escapement_cv=0.05)
    >>> result = production.state_space(stock["runs"], stock["ages"], draws=100)
    >>> round(float(1 / result.draws["beta"].mean()), -4)  # Smax, of the simulated truth
    20000.0
    """
    options.level(level)
    generator(seed)
    for name, cv in {"escapement_cv": escapement_cv, "catch_cv": catch_cv}.items():
        if cv is not None:
            options.number(name, cv, at_least=0, at_most=inputs.MOST_CV)
    chains = options.whole("chains", chains, at_least=2, at_most=64)
    settings = Settings(
        return_age=return_age,
        escapement_cv=escapement_cv,
        catch_cv=catch_cv,
        max_sample_size=options.number("max_sample_size", max_sample_size, at_least=1, at_most=1e4),
        autocorrelation=bool(autocorrelation and not drift),
        drift=bool(drift),
        level=level,
        chains=chains,
        draws=options.whole("draws", draws, at_least=10, at_most=MOST_DRAWS // chains),
        seed=seed,
    )
    tables = inputs.read_inputs(runs, ages, indices, columns, where)
    stocks, found = inputs.records(tables, settings)
    names = [stock.name for stock in stocks]
    settings.update(goal_settings(goal, candidates, yield_share, probability, names))
    work = partial(_fit_stock, settings=settings)
    fits = parallel_map(work, stocks, description="Stocks", workers=workers, scheduler=scheduler)
    rows = {name: [row for one in fits for row in one.rows[name]] for name in TABLES}
    found += [check for one in fits for check in one.checks]
    arrays, coords = board.stacked(fits, chains, settings.draws), {"stock": names}
    return Result.of(TABLES, VIEW, rows, found, settings=settings, draws=arrays, coords=coords)


def _fit_stock(record: inputs.Record, settings: Settings) -> Outcome:
    """Sample one stock's posterior, summarise it and judge it."""
    outcome, past = Outcome(record.name, record.checks), record.yearly["escapement"]
    points: board.Points = {}
    simple: board.Points = {}
    if obstacle := checks.obstacle(record):
        found = [obstacle]
    else:
        data, rng = record.data(settings), generator(settings.seed, "state space", record.name)
        size = {"chains": settings.chains, "draws": settings.draws}
        chains = sampler.sample(density, data, start(data), rng, **size, longest=4)
        states = model.states(np.concatenate(chains.draws), data)
        curve, yearly = _in_fish(record, states, data, rng)
        outcome.draws, points = board.summarise(curve, settings.level)
        broods = _add_years(outcome, record.yearly.index, yearly, settings.level)
        broods = broods[broods.index.isin(record.of_spawners["year"])]
        past, counts = broods["spawners"], _observations(record, states, data)
        priors = pd.DataFrame(_priors(states, outcome.draws["s_msy"], settings.level))
        outcome.add("observations", counts)
        outcome.add("priors", priors)
        simple = _simple_ricker(record, counts, settings)

        watched = np.column_stack([*curve.values(), outcome.draws["s_msy"], states.log_scale])
        watched = watched[:, (watched != watched[0]).any(axis=0)].reshape(*size.values(), -1)
        subject = {"stock": record.name}
        outcome.checks += sampler.verdicts(chains, watched, record.name or "the stock", subject)
        found = [*checks.on_record(record), *checks.on_fit(broods, points, settings)]
        found += [*checks.on_observations(counts), checks.on_priors(priors)]
        if list(record.aged) == [2]:
            found += checks.on_lines(broods)
    outcome.checks += about(record.name, [*found, *board.add_goals(outcome, past, settings)])
    names = [name for name in PARAMETERS if name != "phi" or settings.autocorrelation]
    names += board.POINTS
    own = [*names, "drift"] if settings.drift else names
    outcome.add("reference_points", board.point_rows(points, own), method="state_space")
    outcome.add("reference_points", board.point_rows(simple, names), method="simple_ricker")
    return outcome


def start(data: model.Data) -> FloatArray:
    """The observations themselves, and rough guesses where there are none."""
    at = data.at
    x = np.zeros(max(place.max() for place in at) + 2)  # the last takes what has no place
    totals, catches = data.series == 0, np.isin(data.counted, at.catch)
    x[at.catch] = data.log_count[catches].mean() if catches.any() else 0.0
    x[data.counted[totals]] = data.log_count[totals]
    x[at.scales] = np.bincount(data.series, data.log_count) / np.bincount(data.series)
    usual = (data.aged.sum(axis=0) + 1) / (data.aged.sum() + len(data.lags))
    ages, odds = data.aged + 10 * usual, np.mean(x[at.catch] - x[at.spawners])
    x[at.maturity], x[at.ages] = np.log(usual / usual[0]), np.log(ages / ages[:, :1])
    x[at.returns] = np.log(usual) + np.logaddexp(0, odds)
    x[: len(model.PRIORS)] = model.CENTRE
    x[[ALPHA, BETA, HARVEST]] = np.logaddexp(0, odds), 0.5 / model.KNEE, odds
    return x[:-1]


def _in_fish(
    record: inputs.Record, s: model.States, data: model.Data, rng: np.random.Generator
) -> tuple[dict[str, FloatArray], dict[str, FloatArray]]:
    """Draws of the curve and of each year's quantities, with any error that all years share."""
    if (shared := stats.variance_of_log(record.yearly["shared_cv"].to_numpy()) ** 0.5).any():
        s = model.rescaled(s, np.exp(rng.normal(size=(len(s.spawners), 1)) * shared), data)
    p, run, recruits = s.parameters, s.spawners + s.catch, model.parents_and_recruits(s, data)[1]
    within = (s.returns * (data.at.returns == model.NONE)).sum(axis=-1)[:, data.lags.max() :]
    returned = within / recruits
    n = np.flatnonzero(np.median(returned, axis=0) >= RETURNED)[-1] + 1
    fish = {"escapement": s.spawners, "catch": s.catch, "run": run, "recruits": recruits[:, :n]}
    yearly = {name: values * record.unit for name, values in fish.items()}
    yearly |= {"harvest_rate": s.catch / run, "residual": model.residuals(s, data)[:, :n]}
    yearly["returned_share"] = returned
    curve = {"ln_alpha": p["ln_alpha"], "beta": p["beta"] / record.unit}
    curve |= {"sigma": np.exp(p["ln_sigma"]), "phi": np.tanh(p["atanh_phi"]) * data.autocorrelation}
    if data.waves.size:
        yearly["ln_alpha"] = model.drifted(s, data, rng)[:, :n]
        curve["ln_alpha"] = yearly["ln_alpha"][:, -RECENT_BROODS:].mean(axis=1)
        curve["drift"] = np.exp(p["ln_drift"])
    return curve, yearly


def _add_years(
    outcome: Outcome, years: pd.Index, yearly: dict[str, FloatArray], level: float
) -> pd.DataFrame:
    """Add the rows of the states and of the brood table, and return that table."""
    broods, tails = pd.DataFrame(index=years), quantiles(level)
    for name, draws in yearly.items():
        limits = np.transpose(board.quantiles(draws, tails))
        table = pd.DataFrame(limits, years[: len(limits)], LIMITS)
        if name == "returned_share":
            broods[name] = table["estimate"].reindex(years, fill_value=0.0)
            continue
        outcome.add("states", table.reset_index(), quantity=name)
        if column := {"escapement": "spawners", "recruits": "recruits"}.get(name):
            broods[[column, f"{column}_lower", f"{column}_upper"]] = table
    outcome.add("broods", broods.reset_index(names="brood_year"))
    return broods


def _observations(record: inputs.Record, s: model.States, data: model.Data) -> pd.DataFrame:
    """Each count and catch beside the fit."""
    residual = (data.log_count - s.log_expected.mean(axis=0)) / data.count_sd
    scale = np.exp(s.log_scale.mean(axis=0))[data.series]
    scale[record.counts["series"] == "catch"] = np.nan
    return record.counts.assign(scale=scale, residual=residual)


def _priors(s: model.States, s_msy: FloatArray, level: float) -> Iterator[dict[str, object]]:
    """Smsy under other priors, by importance weights on the same draws."""
    largest, tails = float(np.median(s.spawners.max(axis=1))), quantiles(level)
    usual = board.quantiles(s_msy, [0.5])[0] or np.nan
    for name, log_weights in model.other_priors(s.parameters, largest).items():
        weights = np.exp(log_weights - max(log_weights.max(), -1e9))  # a prior may rule out all
        effective = weights.sum() ** 2 / (weights**2).sum() if weights.any() else 0.0
        row = {"prior": name, "effective_draws": effective, "change": np.nan}
        if effective >= FEWEST_WEIGHTED:
            values = np.quantile(s_msy, tails, weights=weights, method="inverted_cdf")
            row |= dict(zip(LIMITS, values, strict=True), change=values[0] / usual - 1)
        yield row


def _simple_ricker(record: inputs.Record, counts: pd.DataFrame, settings: Settings) -> board.Points:
    """The Bayesian fit of `escapement-goals`. With no total, a year takes its scaled indices."""
    expanded = (counts["count"] / counts["scale"]).groupby(counts["year"]).mean()
    spawners = record.yearly["escapement"].fillna(expanded)
    shares = record.aged.div(record.aged.sum(axis=1), axis=0).dropna().rename(columns=str)
    _, returns = building.from_runs(spawners + record.yearly["catch"], spawners, shares, [])
    ratio = log_ratio(building.summed(returns).reindex(spawners.index), spawners)
    # Numbered by generation, so that the broods of a pink salmon line follow one another.
    used = pd.DataFrame({"spawners": spawners.to_numpy(), "log_ratio": ratio}).dropna()
    if len(used) < 4 or used["spawners"].nunique() < 2:
        return {}
    return curves.posterior(used, record.name, Settings(settings, draws=SIMPLE_DRAWS))[1]
