"""The compiled sampler and the pulses, against the plain model and against known answers."""

import numpy as np
import pytest
from scipy import stats

from benchmarks.region_jags import example
from fishlib.core.arrays import generator
from fishlib.core.diagnostics import convergence
from fishlib.escapement.counts.model import alive
from fishlib.escapement.region import model
from fishlib.escapement.region.fitting import likelihood, sampler


@pytest.fixture(scope="module")
def region():
    return example(streams=3, years=2)


def test_the_filter_gives_the_plain_likelihood(region):
    rng, reach = generator(1), np.zeros(len(region.day))
    region = region._replace(fish=region.fish * (rng.random(len(reach)) > 0.2))
    counts = likelihood.packed(region.day, region.fish, region.seen, region.life[0])
    for k, life in enumerate(region.life):
        a, b = region.start[k : k + 2]
        traits = np.array([7, 265, 2.4]) + rng.normal(0, [0.5, 4, 0.2])
        common = np.array([*rng.uniform(0.1, 0.4, 3), *rng.normal(0, 0.1, 2)])
        top, _ = likelihood.curve(counts, a, b, life, traits[1], np.exp(traits[2]), common, reach)
        fast = likelihood.filtered(counts, a, b, reach, top * np.exp(traits[0]), common)
        fast += np.log(3 / 32**0.5) * (region.fish[a:b] > 0).sum()
        assert fast == pytest.approx(model.log_likelihood(region, k, traits, common), abs=1e-4)


def test_counts_that_say_nothing_return_the_priors(region):
    """Every move is still made, with its change of size, so a wrong ratio would show."""
    blind = region._replace(
        fish=region.fish + 1, seen=region.seen * 1e-25, mistimed=np.inf + region.life
    )
    found = sampler.sample(blind, generator(2), chains=2, draws=6000)
    usual = np.append(model.USUAL_SD[:, 1:], model.USUAL_NOISE)[:, None]
    cut_off = stats.truncnorm.std(-model.REACH, model.REACH)
    scores = [
        np.log(np.vstack([*found.sd[:, 1:], found.common[:3]]) / usual) / model.SD_DOUBT / cut_off,
        found.common[3:] / model.BEND_SD / cut_off,
        (found.effects[:, 0] - model.centres(blind)[:, None]) / model.USUAL_SD[:, :1],
        *(found.effects[:, region.effect[level, 0]] / found.sd[:, level] for level in (1, 2)),
        found.effects[1:, -1] / found.sd[1:, 3],
    ]
    z = np.vstack(scores)
    error = convergence(z.T.reshape(2, 6000, -1))["ess_bulk"].to_numpy() ** -0.5
    assert (abs(z.mean(axis=1)) < 4 * error).all()
    assert (abs(z.std(axis=1) - 1) < 4 * error).all()
    assert error.max() < 0.1


def test_the_surveys_timing_holds_a_streams_mean_date_as_the_model_says(region):
    blind = region._replace(fish=region.fish + 1, seen=region.seen * 1e-25)
    late, mine = [], region.effect[1] == region.effect[1, -1]
    for scale in (np.inf, 5.0):
        held = blind._replace(mistimed=np.where(mine, scale, np.inf))
        dates = sampler.sample(held, generator(4), chains=2, draws=6000).effects[1, region.effect]
        late.append(dates.sum(0)[mine].mean(0) - model.suggested_dates(blind)[-1])
    weights = stats.t.pdf(late[0], 3, scale=5)
    expected = np.average(abs(late[0]), weights=weights)
    assert abs(late[1]).mean() == pytest.approx(expected, rel=0.07)
    assert expected < abs(late[0]).mean() / 2


def test_the_pulses_are_drawn_from_their_conditional_distribution(region):
    traits, n = np.array([8, 262, 2.4]), 20_000
    common = np.array([0.15, 0.1, 0.05, 0.05, -0.05])
    a, b = region.start[:2]
    days = np.arange(255.5, 290, 8)
    both = region._replace(
        start=np.array([0, b - a + len(days)]),
        day=np.append(region.day[a:b], days),
        fish=np.append(region.fish[a:b], 0 * days),
        seen=np.append(region.seen[a:b], np.inf + days),
    )
    mean, covariance = model.moments(both, 0, traits, common)
    gain = covariance[b:, :b] @ np.linalg.inv(covariance[:b, :b])
    expected = mean[b:] + gain @ (np.sqrt(region.fish[:b]) - mean[:b])
    _, pulses = model.moments(both, 0, traits, common * [1, 0, 0, 1, 1])
    variance = np.diag(pulses[b:, b:] - gain @ covariance[:b, b:])
    many = [np.tile(x[:, None], n) for x in (traits, common)]
    found = likelihood.fish_alive(region, slice(a, b), region.life[0], days, *many, generator(3))
    roots = np.sqrt(found[0])
    assert roots.mean(axis=1) == pytest.approx(expected, rel=0.01)
    assert roots.var(axis=1) == pytest.approx(variance, rel=0.05)


@pytest.mark.parametrize("life", [0.5, 7, 12.4, 30])
def test_two_waves_of_entry_are_recovered_from_the_fish_alive(life):
    day = np.arange(150.0)
    there = alive(day, 35, 6, life) + alive(day, 75, 6, life) / 2
    entering = (stats.norm.pdf(day, 35, 6) + stats.norm.pdf(day, 75, 6) / 2) / 1.5
    assert abs(model.entries(there, life) - entering).sum() < 0.15
