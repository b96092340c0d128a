"""The state-space model's density, against SciPy's and against its compiled form."""

import numpy as np
import pytest
from scipy import special, stats

from fishlib.core.result import Settings
from fishlib.production import simulate_runs
from fishlib.production.statespace import inputs, model
from fishlib.production.statespace.density import density
from fishlib.production.statespace.fitting import start

PLAIN = {"escapement_cv": None, "catch_cv": None, "max_sample_size": 100, "return_age": None}
PLAIN |= {"autocorrelation": True, "drift": False}
KINDS = [{}, {"autocorrelation": False}, {"drift": True, "autocorrelation": False}]
KINDS += [{"return_age": 2}]


@pytest.fixture(scope="module")
def tables():
    """A stock with every kind of gap, a closed fishery and an index."""
    stock = simulate_runs(years=16)
    runs = stock["runs"].copy()
    runs.loc[[0, 7], "escapement"], runs.loc[[3, 7], "catch"] = np.nan, np.nan
    runs.loc[[5, 15], "catch"] = 0
    return inputs.read_inputs(runs, stock["ages"].query("year != 2012"), stock["indices"])


def arrays(tables, **changes):
    settings = Settings(PLAIN | changes)
    if settings.return_age:
        tables = {name: table for name, table in tables.items() if name != "ages"}
    return inputs.records(tables, settings)[0][0].data(settings)


def points(data, n):
    centre = start(data)
    return centre + np.random.default_rng(1).normal(0, 0.4, (n, len(centre)))


@pytest.mark.parametrize("kind", KINDS)
def test_the_compiled_density_and_gradient_are_the_plain_models(tables, kind):
    data = arrays(tables, **kind)
    xs, gradient = points(data, 6), np.full(len(start(data)), np.nan)
    gaps = [density(x, gradient, data) - model.log_density(x, data) for x in xs]
    assert np.ptp(gaps) < 1e-8
    slopes = [
        (model.log_density(xs[-1] + h, data) - model.log_density(xs[-1] - h, data)) / 2e-5
        for h in 1e-5 * np.eye(len(gradient))
    ]
    np.testing.assert_allclose(gradient, slopes, rtol=1e-5, atol=1e-5)


def textbook(x, data, record):
    """The model as it is stated, brood by brood, with SciPy's distributions."""
    s, normal = model.states(x, data), stats.norm.logpdf
    p, oldest, fished = s.parameters, data.lags.max(), s.catch > 0
    spread = {name[3:]: np.exp(value) for name, value in p.items()}
    recruits, years = s.returns.sum(axis=1), np.arange(len(data.aged))
    run = np.array([s.returns[y + oldest - data.lags, range(len(data.lags))] for y in years])
    np.testing.assert_allclose(run.sum(axis=1), s.spawners + s.catch)

    n = len(recruits) - oldest
    line = np.log(s.spawners[:n]) + p["ln_alpha"] - p["beta"] * s.spawners[:n]
    phi, t = np.tanh(p["atanh_phi"]) * data.autocorrelation, np.arange(n)
    covariance = spread["sigma"] ** 2 / (1 - phi**2) * phi ** np.abs(t - t[:, None])
    if data.waves.size:
        centring = np.eye(n) - 1 / n
        covariance += spread["drift"] ** 2 * centring @ np.minimum(t, t[:, None]) @ centring
    total = stats.multivariate_normal.logpdf(np.log(recruits[oldest:]), line, covariance)
    total += normal(np.log(recruits[:oldest]), p["first_mean"], spread["first_spread"]).sum()
    odds = special.logit(s.catch / run.sum(axis=1))[fished]
    total += normal(odds, p["harvest_mean"], spread["harvest_spread"]).sum()
    if (k := len(data.lags) - 1) > 0:
        contrasts = np.log(s.returns[:, 1:] / s.returns[:, :1])
        covariance = spread["age_spread"] ** 2 * (np.eye(k) + 1)
        total += stats.multivariate_normal.logpdf(contrasts, s.maturity[1:], covariance).sum()
    total += (data.aged * np.log(run / run.sum(axis=1, keepdims=True))).sum()
    seen = {"escapement": s.spawners, "catch": s.catch}
    seen["Survey"] = s.spawners * np.exp(s.log_scale[1])
    for series, year, count, cv in record.counts.to_numpy():
        expected = record.unit * seen[series][year - record.yearly.index[0]]
        total += normal(np.log(count / expected), 0, np.sqrt(np.log(1 + cv**2)))
    total += sum(normal(p[name], *prior) for name, prior in model.PRIORS.items())
    total += normal(s.maturity, 0, model.MATURITY_WIDTH).sum()
    total += normal(s.log_scale, 0, model.SCALE_WIDTH).sum()
    return total + np.log(special.expit(x[1]))


@pytest.mark.parametrize("kind", KINDS)
def test_the_plain_model_is_the_one_stated(tables, kind):
    data = arrays(tables, **kind)
    (record,), _ = inputs.records(tables, Settings(PLAIN))
    gaps = [textbook(x, data, record) - model.log_density(x, data) for x in points(data, 4)]
    assert np.ptp(gaps) < 1e-7
    assert list(np.flatnonzero(model.states(start(data), data).catch == 0)) == [5, 15]


def test_the_drawn_walk_has_the_mean_and_variance_of_a_smoother(tables):
    data = arrays(tables, drift=True)
    s = model.states(np.tile(points(data, 1), (4000, 1)), data)
    p, e = {name: x[0] for name, x in s.parameters.items()}, model.residuals(s, data)[0]
    t, centring = np.arange(len(e)), np.eye(len(e)) - 1 / len(e)
    walk = np.exp(2 * p["ln_drift"]) * centring @ np.minimum(t, t[:, None]) @ centring
    gain = walk @ np.linalg.inv(walk + np.exp(2 * p["ln_sigma"]) * np.eye(len(e)))
    drawn = model.drifted(s, data, np.random.default_rng(1)) - p["ln_alpha"]
    np.testing.assert_allclose(drawn.mean(axis=0), gain @ e, atol=0.015)
    np.testing.assert_allclose(drawn.var(axis=0), np.diag(walk - gain @ walk), rtol=0.1)


def test_with_no_catch_a_shared_error_only_changes_the_unit(tables):
    data = arrays(tables)
    data = data._replace(at=data.at._replace(catch=np.full(16, model.NONE)))
    s = model.states(points(data, 3), data)
    twice = model.rescaled(s, np.full((3, 16), 2.0), data)
    np.testing.assert_allclose(twice.parameters["beta"], s.parameters["beta"] / 2)
    np.testing.assert_allclose(twice.parameters["ln_alpha"], s.parameters["ln_alpha"])
    np.testing.assert_allclose(model.residuals(twice, data), model.residuals(s, data), atol=1e-12)
