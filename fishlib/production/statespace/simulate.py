"""A stock whose true runs are known, and the records that an agency would have of it."""

import numpy as np
import pandas as pd
from scipy import special

from fishlib.core import options, stats
from fishlib.core.arrays import generator
from fishlib.core.result import Result
from fishlib.production.broods.simulate import LAST_YEAR, checked_years
from fishlib.production.goals.model import reference_points

LAGS, MATURITY = np.array([4, 5, 6]), np.array([0.3, 0.55, 0.15])
AGE_SPREAD, HARVEST_SPREAD = 0.4, 0.6
INDEX_SCALE, INDEX_CV = 0.4, 0.35
SETTLING_YEARS = 30


def simulate_runs(
    *,
    years: int = 40,
    ln_alpha: float = 1.5,
    s_max: float = 20_000,
    sigma: float = 0.5,
    phi: float = 0.0,
    drift: float = 0.0,
    harvest_rate: float = 0.5,
    escapement_cv: float = 0.3,
    catch_cv: float = 0.1,
    sample_size: int = 100,
    stock: str = "Simulated",
    seed: int = 1,
) -> Result:
    """Simulate a stock that returns at ages 4 to 6, and count it with error, up to 2024.

    Parameters
    ----------
    years
        The years of the record.
    ln_alpha, s_max, sigma, phi
        Recruits follow ln(R / S) = ln_alpha - S / s_max + e, where e is phi times the previous
        brood's, plus a normal shock with standard deviation sigma.
    drift
        The standard deviation of the yearly step of ln alpha, within the record.
    harvest_rate
        The median share of the run that is caught.
    escapement_cv, catch_cv, sample_size
        The errors of the counts and of the catches, and the fish aged each year.
    stock, seed
        The stock's name and the seed, which together set the random numbers.

    Returns
    -------
    Result
        The tables `runs`, `ages` and `indices` for `state_space`; the index is a survey that sees
        40% of the spawners, with a CV of 0.35. `truth` has each year's true escapement, catch,
        recruits and ln_alpha, and `reference_points` the true points of the curve as given.

    Examples
    --------
    >>> from fishlib import production
    >>> stock = production.simulate_runs(escapement_cv=0)
    >>> bool((stock["runs"]["escapement"] == stock["truth"]["escapement"].round()).all())
    True
    """
    years = checked_years(years, ln_alpha, s_max, phi, harvest_rate)
    options.whole("sample_size", sample_size, at_least=1, at_most=10**9)
    spreads = {"sigma": sigma, "drift": drift, "escapement_cv": escapement_cv, "catch_cv": catch_cv}
    for name, spread in spreads.items():
        options.number(name, spread, at_least=0, at_most=2)

    n, rng = years + SETTLING_YEARS, generator(seed, "runs", stock)
    shock, step, fishing, *errors = rng.normal(size=(6, n))
    shares = special.softmax(rng.normal(np.log(MATURITY), AGE_SPREAD, (n, len(LAGS))), axis=1)
    rate = special.expit(special.logit(harvest_rate) + HARVEST_SPREAD * fishing)
    productivity = ln_alpha + drift * np.cumsum(step * (np.arange(n) > SETTLING_YEARS))
    run, spawners, recruits, e = np.zeros((n + LAGS.max(), len(LAGS))), np.zeros(n), np.zeros(n), 0
    run[: LAGS.max()] = s_max * MATURITY
    for y in range(n):
        spawners[y], e = run[y].sum() * (1 - rate[y]), phi * e + sigma * shock[y]
        recruits[y] = spawners[y] * np.exp(productivity[y] - spawners[y] / s_max + e)
        run[y + LAGS, range(len(LAGS))] = recruits[y] * shares[y]

    catch = run[:n].sum(axis=1) * rate
    labels = {"stock": stock, "year": np.arange(1 - n, 1) + LAST_YEAR}
    errors *= np.sqrt(stats.variance_of_log([[escapement_cv], [catch_cv], [INDEX_CV]]))
    counted, caught, seen = np.round([spawners, catch, INDEX_SCALE * spawners] * np.exp(errors))
    aged = rng.multinomial(sample_size, run[:n] / run[:n].sum(axis=1, keepdims=True))
    cvs = {"escapement_cv": escapement_cv, "catch_cv": catch_cv}
    truth = {"escapement": spawners, "catch": catch, "recruits": recruits, "ln_alpha": productivity}
    records = {
        "runs": {"escapement": counted, "catch": caught, **cvs},
        "ages": dict(zip(map(str, LAGS), aged.T, strict=True)),
        "indices": {"series": "Survey", "count": seen, "cv": INDEX_CV},
        "truth": truth,
    }
    tables = {
        name: pd.DataFrame(labels | columns).tail(years).reset_index(drop=True)
        for name, columns in records.items()
    }
    by_age = tables["ages"].melt(list(labels), var_name="age", value_name="count")
    tables["ages"] = by_age.sort_values(["year", "age"], ignore_index=True)
    curve = {"ln_alpha": ln_alpha, "beta": 1 / s_max, "sigma": sigma, "phi": phi}
    points = pd.Series(curve | reference_points(**curve), dtype=float).rename_axis("quantity")
    return Result(tables=tables | {"reference_points": points.reset_index(name="truth")})
