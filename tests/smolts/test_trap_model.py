"""The compiled density against the plain model, and the test of one trial against the rest."""

import numpy as np
import pytest
from scipy import special, stats

from fishlib.smolts.trap import kernel, model


def season_of(seed, late, periods=7):
    """Awkward counts: zeros, a pulse, a period not fished and one half fished, two covariates."""
    rng = np.random.default_rng(seed)
    fished = np.array([1, 1, 0, 0.5, 1, 1, 1.0])
    unmarked = np.array([0, 3, 0, 40, 900, 200, 0.0])
    start = np.array([0, 1, 3, 3, 6])
    x = np.column_stack([np.ones(periods), rng.normal(size=(periods, 2))])
    season = model.Season(unmarked, fished, x, start, np.full(5, 80.0), np.zeros((5, late + 1)))
    season.recaptured[:] = rng.poisson(4 * season.arrivals()[1])
    return season


def unknowns(x, data):
    """The model's parameters at x; and the same as one vector, for the Jacobian."""
    (periods, k), late = data.x.shape, data.tags.shape[1] - 1
    ln_u, p = np.empty((2, 1, periods))
    kernel.states(x[None], data, ln_u, p)
    delay, rest = np.split(x[k + 2 + 2 * periods :], [late])
    omega, pace = 1.0, np.zeros(len(data.tags))
    if late:
        omega = np.exp(rest[0])
        weight = data.tags.weight[:, :-1]
        v = 1 / (omega**-2 + weight.sum(axis=1))
        pace = v * (data.tags.pull.sum(axis=1) - weight @ delay) + np.sqrt(v) * rest[1:]
    beta = np.r_[kernel.intercept(x, data)[0], x[1:k]]
    at = model.Parameters(
        ln_u[0], special.logit(p[0]), beta, *np.exp(x[k : k + 2]), delay, pace, omega
    )
    return at, np.hstack(list(vars(at).values()))[: len(x)]


def slopes(function, x, h=1e-5):
    return np.array([(function(x + d) - function(x - d)) / (2 * h) for d in h * np.eye(len(x))])


@pytest.mark.parametrize("late", [0, 1, 3])
def test_the_kernel_is_the_model_in_other_coordinates(late):
    season = season_of(late, late)
    data, start = kernel.prepare(season)
    gaps, gradient = [], np.empty_like(start)
    for x in start + np.random.default_rng(1).normal(0, 0.6, (4, len(start))):
        jacobian = np.linalg.slogdet(slopes(lambda y: unknowns(y, data)[1], x))[1]
        plain = model.log_posterior(season, unknowns(x, data)[0]) + jacobian
        gaps.append(kernel.density(x, gradient, data) - plain)
        numeric = slopes(lambda y: kernel.density(y, np.empty_like(y), data), x)
        np.testing.assert_allclose(gradient, numeric, rtol=1e-5, atol=1e-5)
    assert np.ptp(gaps) < 1e-5


def test_travel_times_are_a_distribution_that_pace_shortens():
    shares = model.travel(np.zeros(2), np.array([0.0, 1.0]))
    np.testing.assert_allclose(shares[0], [0.5, 0.25, 0.25])
    assert shares[1].sum() == pytest.approx(1)
    assert shares[1, 0] > 0.7


def test_the_missed_fish_are_those_of_the_time_and_the_share_not_trapped():
    season, rng = season_of(0, 0), np.random.default_rng(1)
    passed = model.passage(season, np.full((4000, 7), np.log(1000)), np.full((4000, 7), 0.9), rng)
    missed = passed - season.unmarked
    np.testing.assert_allclose(missed.mean(axis=0), [100, 100, 1000, 550, 100, 100, 100], rtol=0.01)


def trials(recaptured, released=500, x=None):
    n = len(recaptured)
    x = np.column_stack([np.ones(n), np.zeros(n) if x is None else x])
    back = np.array(recaptured, dtype=float)[:, None]
    return model.Season(np.ones(n), np.ones(n), x, np.arange(n), np.full(n, float(released)), back)


def test_sound_trials_have_even_p_values_and_are_seldom_doubted():
    rng, found = np.random.default_rng(1), []
    for _ in range(25):
        back = rng.binomial(500, special.expit(rng.normal(-2.3, 0.4, 12)))
        found.append(model.surprises(trials(back), np.zeros(1)))
    assert sum(doubted.any() for _, doubted in found) <= 2
    assert stats.kstest(np.concatenate([p for p, _ in found]), "uniform").statistic < 0.1


def test_two_failed_trials_do_not_hide_each_other_and_a_covariate_can_excuse_them():
    back = np.array([50, 44, 61, 2, 48, 39, 55, 1, 47, 58])
    assert np.flatnonzero(model.surprises(trials(back), np.zeros(1))[1]).tolist() == [3, 7]
    assert not model.surprises(trials(back, x=back < 5), np.array([-3.4]))[1].any()
