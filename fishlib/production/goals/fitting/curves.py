"""One stock's curves: Ricker's, with the goals that follow, and one for each stage of life."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy import special

from fishlib.core import options
from fishlib.core.arrays import generator
from fishlib.core.result import Settings
from fishlib.production.board import fitting as board
from fishlib.production.board.fitting import Points
from fishlib.production.broods.checks import Finding, about
from fishlib.production.broods.fitting import Outcome
from fishlib.production.broods.inputs import Stock
from fishlib.production.goals import checks, inputs, model
from fishlib.production.goals.fitting import percentiles
from fishlib.production.goals.fitting.tables import OF_RICKER, OF_STAGES
from fishlib.production.regression import Regression, exp, log_ratio, regress, stepwise

WHOLE_LIFE = ["eggs to recruits", "spawners to recruits"]
MOST_DROPPED = 5
REFIT_DRAWS = 2000  # enough for a median


def fit_stock(stock: Stock, settings: Settings) -> Outcome:
    """Every curve that a stock's records allow. Each step adds its rows and yields its findings."""
    outcome = Outcome(stock.name, stock.checks)
    findings = list(_ricker(stock, settings, outcome))
    if settings.counted_by:
        percentiles.add_range(stock, settings, outcome)
    if not settings.counted_by or stock.broods["recruits"].count():
        outcome.checks += about(stock.name, findings, OF_RICKER)
    goals = board.add_goals(outcome, stock.broods["spawners"], settings)
    outcome.checks += about(stock.name, goals, OF_RICKER)
    for stage in inputs.stages(stock, settings.start, settings.ocean_survival):
        doubts = _stage(stock.broods, stage, settings, outcome)
        found: list[Finding] = [("stage", "warn", f"From {stage.name}. {text}") for text in doubts]
        outcome.checks += about(stock.name, found, OF_STAGES, stage=stage.name)
    means = board.point_rows(
        _unbiased(outcome.rows["critical_values"]), ["s_msy", "s_max", "u_msy", "msy"]
    )
    outcome.add("reference_points", means, method="bradu_mundlak")
    return outcome


def _ricker(stock: Stock, settings: Settings, outcome: Outcome) -> Iterator[Finding]:
    """The fits by least squares and by Bayes' rule, with autocorrelation too if that is advised."""
    pairs = stock.broods[["spawners", "recruits"]].dropna()
    ratio = log_ratio(pairs["recruits"], pairs["spawners"], settings.log_offset)
    used = pairs.assign(log_ratio=ratio).dropna()
    yield from checks.on_broods(pairs, used, settings.log_offset)
    methods: dict[str, Points] = {"least_squares": {}, "bayesian": {}}
    if fit := regress(used["log_ratio"], used["spawners"]):
        used["residual"] = used["log_ratio"] - fit.at(used["spawners"])[0]
        outcome.add("residuals", used.reset_index())
        bends = model.bends(fit, used["spawners"].max())
        yield checks.on_slope(fit, bends, settings.level)
        yield from checks.on_residuals(used, fit, settings.autocorrelation)
        yield from checks.on_last_brood(used, stock)
        methods["least_squares"] = _least_squares(fit, bends, stock.name, settings)
        if bends and len(used) > 3:
            outcome.draws, methods["bayesian"] = posterior(used, stock.name, settings)
            yield checks.on_optimum(methods["bayesian"]["s_msy"][0], used["spawners"])
            outcome.add("retrospective", _retrospective(used, fit, stock.name, settings))
            if not settings.autocorrelation and checks.correlated(used, fit):
                advised = Settings(settings, autocorrelation=True)
                _, methods["autocorrelated"] = posterior(used, stock.name, advised)
    with_phi = "bayesian" if settings.autocorrelation else "autocorrelated"
    for method, points in methods.items():
        names = [
            name for name in model.PARAMETERS + board.POINTS if name != "phi" or method == with_phi
        ]
        outcome.add("reference_points", board.point_rows(points, names), method=method)


def posterior(used: pd.DataFrame, stock: str, settings: Settings) -> tuple[dict, Points]:
    """The draws of the parameters and the reference points, and their medians and limits."""
    return board.summarise(_sample(used, stock, settings), settings.level)


def _sample(used: pd.DataFrame, stock: str, settings: Settings) -> dict:
    return model.posterior(
        used.index.to_numpy(),
        used["spawners"].to_numpy(),
        used["log_ratio"].to_numpy(),
        autocorrelation=settings.autocorrelation,
        draws=settings.draws,
        rng=generator(settings.seed, "posterior", stock),
    )


def _least_squares(fit: Regression, bends: bool, stock: str, settings: Settings) -> Points:
    """Estimates with t and chi-squared limits, carried to the reference points by simulation."""
    tails, sigma = options.level(settings.level), np.sqrt(fit.variance)
    beta, most, least = -fit.limits(1, settings.level)
    points = {
        "ln_alpha": list(fit.limits(0, settings.level)),
        "beta": [beta, least, most],
        "sigma": [sigma, *(sigma * np.sqrt(fit.df / special.chdtri(fit.df, tails)))],
    }
    if bends:
        rng = generator(settings.seed, "least squares", stock)
        spread = model.reference_points(**model.confidence_draws(fit, settings.draws, rng))
        for name, estimate in model.reference_points(fit.coefficients[0], beta, sigma).items():
            lower, upper = board.quantiles(spread[name], tails)
            unbounded = least <= 0 and np.isinf(spread[name]).any()
            points[name] = [float(estimate), lower, np.inf if unbounded else upper]
    return points


def _retrospective(
    used: pd.DataFrame, full: Regression, stock: str, settings: Settings
) -> Iterator[dict[str, float]]:
    """Fits without the last years, each set against the full fit in its own last year.

    The changes are by least squares, or with autocorrelation by the Bayesian fit, which alone
    allows for it.
    """
    quick = Settings(settings, draws=min(settings.draws, REFIT_DRAWS))

    def refit(broods: pd.DataFrame, fit: Regression) -> dict[str, float]:
        draws = _sample(broods, stock, quick)
        draws["s_msy"] = model.reference_points(**draws)["s_msy"]
        found = {name: board.quantiles(x, [0.5])[0] for name, x in draws.items()}
        found["s_msy"] = found["bayesian_s_msy"] = found["s_msy"] or np.nan
        if not settings.autocorrelation:
            found["s_msy"] = model.fitted_optimum(fit)["s_msy"]
            found["ln_alpha"], found["beta"] = fit.coefficients[0], -fit.coefficients[1]
        return found

    whole = refit(used, full)
    for dropped in range(1, MOST_DROPPED + 1):
        kept = used.loc[: used.index[-1] - dropped]
        if fit := regress(kept["log_ratio"], kept["spawners"], fewest=checks.FEWEST_BROODS):
            part, spawners = refit(kept, fit), kept["spawners"].iloc[-1]
            now, then = (p["ln_alpha"] - p["beta"] * spawners for p in (whole, part))
            yield {
                "dropped": dropped,
                "brood_year": kept.index[-1],
                "s_msy": part["s_msy"],
                "s_msy_change": part["s_msy"] / whole["s_msy"] - 1,
                "recruits_change": float(exp(then - now)) - 1,
                "bayesian_s_msy": part["bayesian_s_msy"],
            }


def _stage(
    broods: pd.DataFrame, stage: model.Stage, settings: Settings, outcome: Outcome
) -> Iterator[str]:
    """A stage's regressions, its curves and their critical values (Pella and Jaenicke 1978)."""
    initial = broods[stage.start]
    y = log_ratio(broods[stage.end], initial, settings.log_offset)
    yield from checks.on_survivals(stage, broods, y)
    if (simple := regress(y, initial)) is None:
        yield "It takes three broods of different sizes to fit a curve."
        return
    outcome.add("survival_terms", _terms(simple, [stage.start], settings.level), stage=stage.name)
    covariates, seen = {stage.start: initial}, initial[np.isfinite(y)]
    fits: dict[float | None, Regression] = {None: simple}  # by holdover rate
    if stage.end == "smolts":
        covariates["holdover_rate"] = broods["holdover_rate"]
        if full := regress(y, *covariates.values(), fewest=5):
            terms = _terms(full, list(covariates), settings.level)
            outcome.add("survival_terms", terms, stage=stage.name)
            fits |= dict.fromkeys(settings.holdover_rates, full)
        elif settings.holdover_rates:
            yield "Too few broods have smolts by age to fit the holdover rate."
    outcome.add("survival_anova", stepwise(y, covariates), stage=stage.name)
    for rate, fit in fits.items():
        labels = {"stage": stage.name, "holdover_rate": np.nan if rate is None else rate}
        curve = model.production(fit, stage, np.linspace(0, seen.max(), 5001), rate, settings.level)
        outcome.add("production", pd.DataFrame(curve).iloc[::100], **labels)
        best = list(model.critical_values(curve, stage)) if model.bends(fit, seen.max()) else []
        outcome.add("critical_values", best, **labels)
        if rate is None and stage.start != "smolts":
            yield from checks.on_optima(fit, stage, best, seen)


def _terms(fit: Regression, names: list[str], level: float) -> Iterator[dict[str, object]]:
    limits = {name: fit.limits(k, level) for k, name in enumerate(["intercept", *names])}
    errors = dict(zip(limits, fit.standard_errors, strict=True))
    limits["sigma"] = np.array([np.sqrt(fit.variance), np.nan, np.nan])
    if "holdover_rate" in limits:  # broods that all stay a second year, against those that leave
        limits["second_year_survival"] = exp(limits["holdover_rate"])
    for term, (estimate, lower, upper) in limits.items():
        row = {"model": " + ".join(names), "term": term, "standard_error": errors.get(term, np.nan)}
        yield row | {"estimate": estimate, "lower": lower, "upper": upper}


def _unbiased(critical: list[dict]) -> Points:
    """The reference points of the unbiased mean curve that ends in recruits, in spawners."""
    best = {r["criterion"]: r for r in critical if r["stage"] in WHOLE_LIFE and not r["at_edge"]}
    points = {}
    if peak := best.get("production"):
        points["s_max"] = [peak["escapement"]]
    if top := best.get("surplus"):
        points["s_msy"] = [top["escapement"]]
        points["u_msy"] = [top["estimate"] / (top["estimate"] + top["escapement"])]
        points["msy"] = [top["estimate"], top["lower"], top["upper"]]
    return points
