"""The gradient sampler, on posteriors whose answers are known."""

import numpy as np
import pytest
from scipy import stats

from fishlib.core import sampler
from fishlib.core.arrays import generator
from fishlib.core.compiled import compiled
from fishlib.core.diagnostics import convergence
from fishlib.core.sampler import metric

pytestmark = pytest.mark.slow


# The data are plain tuples. numba would name a class of this file in the sampler's cache on disk,
# and a process that cannot import the tests would then have to compile the sampler again.
MEAN, PRECISION = 0, 1


@compiled
def normal(x, gradient, data):
    pull = data[PRECISION] @ (data[MEAN] - x)
    for i in range(len(x)):
        gradient[i] = pull[i]
    return pull @ (x - data[MEAN]) / 2


@compiled
def log_gamma(x, gradient, data):
    """The logarithms of gamma variables, whose shapes are at MEAN."""
    for i in range(len(x)):
        gradient[i] = data[MEAN][i] - np.exp(x[i])
    return data[MEAN] @ x - np.exp(x).sum()


@compiled
def funnel(x, gradient, data):
    """Neal's funnel: the first unknown is the log variance of the others."""
    squares = x[1:] @ x[1:] * np.exp(-x[0])
    for i in range(1, len(x)):
        gradient[i] = -x[i] * np.exp(-x[0])
    gradient[0] = -x[0] / 9 + (squares - len(x) + 1) / 2
    return -(x[0] ** 2) / 18 - (squares + (len(x) - 1) * x[0]) / 2


def awkward_normal(size):
    """Scales from 0.01 to 100, and five directions in which the unknowns move together."""
    rng = generator(1, "normal")
    scale, shared = np.logspace(-2, 2, size), 3 * rng.normal(size=(size, 5))
    covariance = np.outer(scale, scale) * (np.eye(size) + shared @ shared.T)
    return (rng.normal(size=size), np.ascontiguousarray(np.linalg.inv(covariance))), covariance


def statuses(chains):
    return {c.check: c.status for c in sampler.verdicts(chains, chains.draws, "the test", {})}


def test_a_correlated_normal_is_drawn_rightly_in_few_steps():
    data, covariance = awkward_normal(60)
    chains = sampler.sample(normal, data, np.zeros(60), generator(1))
    x = chains.draws.reshape(-1, 60) - data[MEAN]
    white = np.linalg.solve(np.linalg.cholesky(covariance), x.T)
    assert np.abs(white.mean(axis=1)).max() < 0.07
    assert white.var(axis=1).mean() == pytest.approx(1, abs=0.02)
    assert np.abs(np.corrcoef(white) - np.eye(60)).max() < 0.12
    assert chains.steps < 16 * len(x)
    assert convergence(chains.draws)["ess_bulk"].min() > 2000
    assert statuses(chains) == {"convergence": "pass", "divergences": "pass"}


def test_skewed_tails_are_drawn_rightly():
    shapes = np.array([0.5, 1.0, 3.0, 50.0])
    data = (shapes, np.eye(1))
    chains = sampler.sample(log_gamma, data, np.zeros(4), generator(2), draws=10_000)
    ranks = stats.gamma.cdf(np.exp(chains.draws), shapes)
    for p, within in [(0.025, 0.006), (0.5, 0.015), (0.975, 0.004)]:
        assert (ranks < p).mean(axis=(0, 1)) == pytest.approx(p, abs=within)


def test_a_funnel_does_not_pass():
    chains = sampler.sample(funnel, (np.ones(1), np.eye(1)), np.zeros(10), generator(3))
    assert set(statuses(chains).values()) != {"pass"}


@pytest.mark.parametrize(("divergences", "status"), [(8, "pass"), (9, "warn"), (81, "fail")])
def test_divergences_are_judged_by_their_share(divergences, status):
    draws = generator(4).normal(size=(4, 1000, 1))
    assert statuses(sampler.Chains(draws, divergences, 0))["divergences"] == status


def test_the_seed_and_the_target_decide_the_draws():
    data, _ = awkward_normal(5)
    first, again, other, careful = (
        sampler.sample(normal, data, np.zeros(5), generator(seed), draws=200, target=target)
        for seed, target in [(1, 0.8), (1, 0.8), (2, 0.8), (1, 0.99)]
    )
    assert np.array_equal(first.draws, again.draws)
    assert not np.allclose(first.draws, other.draws)
    assert careful.steps > 1.5 * first.steps


def test_the_longest_path_limits_the_steps():
    data = (np.array([0.5, 1.0]), np.eye(1))
    free, short = (
        sampler.sample(log_gamma, data, np.zeros(2), generator(1), target=0.99, longest=longest)
        for longest in (np.inf, 0.1)
    )
    assert short.steps <= 7 * 4000 < free.steps


def test_with_no_directions_a_correlated_normal_mixes_worse():
    data, _ = awkward_normal(20)
    learnt, diagonal = (
        sampler.sample(normal, data, np.zeros(20), generator(1), longest=4, directions=most)
        for most in (20, 0)
    )
    least = [convergence(chains.draws)["ess_bulk"].min() for chains in (learnt, diagonal)]
    assert least[0] > 3 * least[1]


def test_a_start_where_nothing_is_possible_is_refused():
    with pytest.raises(ValueError, match="not finite"):
        sampler.sample(normal, (np.full(1, np.nan), np.eye(1)), np.zeros(1), generator(1))


def test_the_metric_finds_a_normals_covariance_from_few_draws():
    data, covariance = awkward_normal(30)
    x = generator(5).multivariate_normal(data[MEAN], covariance, size=(2, 20))
    found = metric.learn(x, (data[MEAN] - x) @ data[PRECISION], 30)
    whitened = np.array(
        [metric.whiten(column, found) for column in np.linalg.cholesky(covariance).T]
    )
    variances = np.linalg.eigvalsh(whitened.T @ whitened)
    assert variances.min() > 0.4 and variances.max() < 2.5
