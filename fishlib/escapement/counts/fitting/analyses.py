"""What follows a fit: its curves, each season alone, other models, and other assumptions."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from fishlib.core import limits, options
from fishlib.core.arrays import generator
from fishlib.core.calendar import dates
from fishlib.core.output import Rows
from fishlib.core.progress import progress
from fishlib.core.result import Result, Settings, View
from fishlib.core.stats import quantiles
from fishlib.escapement.counts import engine, model, views
from fishlib.escapement.counts.fitting import classical
from fishlib.escapement.counts.fitting.estimate import Fit
from fishlib.escapement.counts.fitting.hierarchy import (
    Hierarchy,
    Job,
    fit_hierarchies,
    named,
    stacked,
)
from fishlib.escapement.counts.fitting.tables import TABLES, in_blocks, joined

MOST_BOOTSTRAPS = min(limits.REPLICATES, 100_000)
CRITERIA_DRAWS = 2000
THESIS_DECLINE = 0.0284  # per day, for pink salmon in Southeast Alaska
SPREAD_PRIORS = (0.001, 0.01, 0.1)  # the inverse-gamma priors that the thesis tries


def _result(fit: Fit, view: View, rows: Mapping[str, Rows], **settings: Any) -> Result:
    return Result.of(TABLES, view, rows, settings=Settings(settings, level=fit.settings.level))


def fitted_curves(result: Fit, *, streams: Sequence[str] | None = None) -> Result:
    """The fish alive on each day of each fitted season: E·A(t), equation 1.5 of Su (2001).

    Parameters
    ----------
    result, streams
        What `fit` returned, and the streams wanted, each with its group. By default all are.

    Returns
    -------
    Result
        The table `curves`, on the scale of the expanded counts. The interval is that of the
        curve, so single counts may fall outside it.

    Examples
    --------
    >>> from fishlib import escapement
    >>> result = escapement.fit(escapement.simulate_counts(years=2)["counts"], stream_life=14)
    >>> escapement.fitted_curves(result)["curves"]["year"].unique().tolist()
    [2001, 2002]
    """
    parts = [
        days for fit in result.holding(streams) for days in fit.curves(range(len(fit.seasons)))
    ]
    return _result(
        result, views.CURVES, {"curves": result.marked(joined("curves", parts))}, streams=streams
    )


def fit_separately(
    result: Fit, *, bootstraps: int = 500, streams: Sequence[str] | None = None
) -> Result:
    """Fit the same curve to each season alone, by least squares, and bootstrap its residuals.

    It makes Σ[h(count) - h(E·A)]² least (Su 2001, equation 1.7), on the result's scale of errors.
    It is a yardstick for the hierarchy: its intervals are too narrow, and neither weir years nor
    the uncertainty of stream life and efficiency enter it.

    Parameters
    ----------
    result, streams
        As in `fitted_curves`.
    bootstraps
        The resamples behind each interval.

    Returns
    -------
    Result
        The table `separate`. The estimate is the best fit, and needs three surveys; the interval
        needs four. No escapement is under the season's highest count.

    Examples
    --------
    >>> from fishlib import escapement
    >>> result = escapement.fit(escapement.simulate_counts(years=1)["counts"], stream_life=14)
    >>> escapement.fit_separately(result)["separate"]["parameter"].tolist()
    ['escapement', 'entry_date', 'spread']
    """
    bootstraps = options.whole("bootstraps", bootstraps, at_least=20, at_most=MOST_BOOTSTRAPS)
    fits = progress(result.holding(streams), "Separate fits")
    table = joined("separate", [_separately(fit, bootstraps) for fit in fits])
    rows = {"separate": result.marked(table.sort_values("year", kind="stable"))}
    return _result(result, views.SEPARATE, rows, bootstraps=bootstraps, streams=streams)


def _separately(fit: Hierarchy, bootstraps: int) -> pd.DataFrame:
    surveys, tails = fit.surveys, quantiles(fit.level)[1:]
    best = engine.fit_separately(surveys, fit.model.errors)
    rng = generator(fit.seed, fit.name, "bootstrap")
    trials = engine.bootstrap(surveys, fit.model.errors, rng, bootstraps=bootstraps)
    days = pd.Series(surveys.day).groupby(surveys.season).nunique().to_numpy()
    reason = np.select(
        [days < 3, best.at_bound | ~np.isfinite(best.escapement), days == 3],
        ["under three surveys", "the search ran to a bound", "three surveys give no interval"],
        "",
    )
    parts = []
    for name in model.YEARLY:
        estimate = np.where((days < 3) | best.at_bound, np.nan, getattr(best, name))
        ends = np.quantile(getattr(trials, name), tails, axis=0, method="nearest")
        found = np.vstack([estimate, np.where(reason == "", ends, np.nan)])
        if name == "escapement":
            found = np.maximum(fit.seen / np.clip(estimate, 1e-9, fit.seen) * found, fit.seen)
        parts.append(fit.seasons.assign(parameter=name, **named(found), reason=reason))
    return pd.concat(parts)


def compare_models(
    result: Fit,
    *,
    streams: Sequence[str] | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
) -> Result:
    """Score the fitted model, the other variants and the other scales of error (Su 2001).

    The deviance is D = -2·Σ ln p(count), pD = mean D - D(posterior mean), and DIC = mean D + pD.
    A count's CPO is its density when the fit leaves it out, estimated as the harmonic mean of its
    likelihood, and ncv_log_l = -Σ ln CPO. Smaller is better in both, but only among models with
    the same errors, since each scale has its own units. Between scales, compare the residuals'
    skewness and kurtosis with the normal's 0 and 3.

    Parameters
    ----------
    result, streams, workers, scheduler
        As in `fitted_curves` and `fit`.

    Returns
    -------
    Result
        `models` has a row for each model, and `residuals` one for each count under the chosen one.

    Examples
    --------
    >>> from fishlib import escapement
    >>> result = escapement.fit(escapement.simulate_counts(years=2)["counts"], stream_life=14)
    >>> escapement.compare_models(result)["models"]["variant"].tolist()
    ['My-Sy', 'My-S', 'M-Sy', 'My-Sy', 'My-Sy']
    """
    fits, used = result.holding(streams), result.settings.model
    others: list[Any] = [{"variant": v} for v in model.VARIANTS if v != used.variant]
    others += [{"errors": e} for e in model.ERRORS if e != used.errors]
    jobs = [fit.varied(model=replace(fit.model, **change)) for fit in fits for change in others]
    refits = fit_hierarchies(jobs, description="Other models", workers=workers, scheduler=scheduler)
    models, residuals = [], []
    for fit in filter(None, [*fits, *refits]):
        scores, by_count = criteria(fit)
        labels = {**fit.labels, **vars(fit.model), "chosen": fit in fits, "converged": fit.settled}
        models.append(labels | scores)
        if labels["chosen"]:
            residuals.append(by_count)
    rows: dict[str, Rows] = {"models": models, "residuals": joined("residuals", residuals)}
    return _result(result, views.MODELS, rows, streams=streams)


def criteria(fit: Hierarchy) -> tuple[dict[str, float], pd.DataFrame]:
    """A fit's scores, and its residuals (equations C1 to C6)."""
    s, errors, df = fit.surveys, fit.model.errors, fit.model.student_df
    escapement, entry, spread, sigma = fit.some_draws(CRITERIA_DRAWS)
    mean = engine.fitted(s, errors, escapement, entry, spread)
    log_likelihood = model.log_likelihood(s, fit.model, mean, sigma)
    log_cpo = np.log(len(sigma)) - special.logsumexp(-log_likelihood, axis=0)
    mean_deviance = -2 * log_likelihood.sum(1).mean()
    # pD depends on the scale of the averaging. Logs keep one long tail from dragging the mean off.
    centre = np.exp(np.log(escapement).mean(0)), entry.mean(0), np.exp(np.log(spread).mean(0))
    at_centre = engine.fitted(s, errors, *centre)
    noise = np.asarray(np.mean(sigma**2))
    p_d = mean_deviance + 2 * model.log_likelihood(s, fit.model, at_centre, np.sqrt(noise)).sum()

    peak = s.peak[s.season]
    if df:
        noise = noise * df / (df - 2)
    residual = model.transform(s.count, peak, errors) - mean.mean(0)
    residual /= np.sqrt(noise + mean.var(0))
    z = (residual - residual.mean()) / (residual.std() or np.nan)
    scores = {"skewness": np.mean(z**3), "kurtosis": np.mean(z**4), "ncv_log_l": -log_cpo.sum()}
    scores |= {"mean_deviance": mean_deviance, "p_d": p_d, "dic": mean_deviance + p_d}
    labels = fit.seasons.iloc[s.season]
    return scores, labels.assign(
        date=dates(labels["year"], s.day),
        expanded=s.count,
        fitted=model.untransform(mean.mean(0), peak, errors),
        residual=residual,
        cpo=np.exp(log_cpo),
    )


def classical_diagnostics(result: Fit, *, streams: Sequence[str] | None = None) -> Result:
    """The tests of convergence in Table B1 of Su (2001), beside R-hat, for every quantity.

    They test one chain, so Geweke's and Heidelberger and Welch's take the first. Raftery and
    Lewis's needs 3,746 draws, and takes the chains end to end.

    Parameters
    ----------
    result, streams
        As in `fitted_curves`.

    Returns
    -------
    Result
        `classical` has geweke_z; stationary, discarded and half_width; draws_needed, to place
        the 2.5% point within 0.005; and dependence.

    Examples
    --------
    >>> from fishlib import escapement
    >>> result = escapement.fit(escapement.simulate_counts(years=2)["counts"], stream_life=14)
    >>> len(escapement.classical_diagnostics(result)["classical"])  # 3 a season, and 7 shared
    13
    """
    parts, names = [], TABLES["classical"].columns.split()[6:]
    for fit in result.holding(streams):
        rows = []
        for chains in np.moveaxis(stacked(fit.posterior), 2, 0):
            first = np.ascontiguousarray(chains[0])
            test, run = classical.heidelberger_welch(first), classical.raftery_lewis(chains.ravel())
            stationarity = (test.passed, test.discarded, test.half_width)
            rows.append((classical.geweke(first), *stationarity, run.needed, run.dependence))
        parts.append(in_blocks(fit.parameters.join(pd.DataFrame(rows, columns=names))))
    return _result(
        result, views.CLASSICAL, {"classical": joined("classical", parts)}, streams=streams
    )


def sensitivity(
    result: Fit,
    *,
    streams: Sequence[str] | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
) -> Result:
    """Refit with other stream lives, and with the priors that Su (2001) tries in Table 1.2.

    The refits are short, so a change of a few percent may be only the sampler's noise.

    Parameters
    ----------
    result, streams, workers, scheduler
        As in `fitted_curves` and `fit`.

    Returns
    -------
    Result
        The table `sensitivity`. Its estimates are from the counts alone, and change is relative
        to the result's own such estimate.

    Examples
    --------
    >>> from fishlib import escapement
    >>> result = escapement.fit(escapement.simulate_counts(years=1)["counts"], stream_life=14)
    >>> change = escapement.sensitivity(result)["sensitivity"].set_index("case")["change"]
    >>> bool(change["stream life 20% shorter"] > 0.15)
    True
    """
    cases = [(fit, *case) for fit in result.holding(streams) for case in _cases(fit).items()]
    jobs = [job for _, _, job in cases]
    refits = fit_hierarchies(jobs, description="Sensitivity", workers=workers, scheduler=scheduler)
    parts = []
    for (fit, case, _), refit in zip(cases, refits, strict=True):
        if refit:
            found = refit.summary("escapement").T
            change = found[0] / fit.summary("escapement")[:, 0] - 1
            rows = fit.seasons.assign(case=case, change=change, converged=refit.settled)
            parts.append(rows.assign(**named(found)))
    table = result.marked(joined("sensitivity", parts))
    return _result(result, views.SENSITIVITY, {"sensitivity": table}, streams=streams)


def _cases(fit: Hierarchy) -> dict[str, Job]:
    surveys = fit.surveys
    lives = {
        "stream life 20% shorter": replace(surveys, life=0.8 * surveys.life),
        "stream life 20% longer": replace(surveys, life=1.2 * surveys.life),
    }
    if surveys.decline:
        lives["no decline in stream life"] = replace(surveys, decline=0.0)
    else:
        name = f"stream life declines {THESIS_DECLINE} a day"
        lives[name] = replace(surveys, decline=THESIS_DECLINE)
    priors = {"default priors": replace(fit.model, priors="default")}
    varies = fit.model.variant != "My-S" and surveys.seasons > 1
    for c in SPREAD_PRIORS if varies else SPREAD_PRIORS[:1]:
        name = f"thesis priors, IG({c}, {c})" if varies else "thesis priors"
        priors[name] = replace(fit.model, priors="thesis", spread_prior=c)
    return {name: fit.varied(surveys=other) for name, other in lives.items()} | {
        name: fit.varied(model=other) for name, other in priors.items() if other != fit.model
    }
