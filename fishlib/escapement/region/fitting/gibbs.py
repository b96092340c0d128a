"""The steps that leave every season's traits as they are, and so need no counts."""

import math
from typing import NamedTuple

import numpy as np

from fishlib.core.arrays import FloatArray, IntArray
from fishlib.core.compiled import compiled_in_place
from fishlib.escapement.region import model
from fishlib.escapement.region.model import REGION, SEASON, STREAM, USUAL_SD, YEAR

TRIES = 3  # Metropolis steps for each SD


class Effects(NamedTuple):
    """A chain's present effects."""

    of: IntArray  # level, season: the number of its effect
    first: IntArray  # each level's first effect, and then the number of all
    value: FloatArray  # trait, effect; as are the mean and precision of each one's prior
    mean: FloatArray
    precision: FloatArray
    sd: FloatArray  # trait, level
    parent: IntArray  # the region's effect above each one
    work: FloatArray  # room for two numbers about each effect


@compiled_in_place
def step(rng: np.random.Generator) -> float:
    """A step either way that is never small (Yang and Rodríguez 2013)."""
    u = 2 * rng.random() - 1
    return u + math.copysign(0.5, u)


@compiled_in_place
def within_reach(z: float) -> float:
    """The log density of a normal prior that ends at `model.REACH`."""
    return -z * z / 2 if abs(z) < model.REACH else -np.inf


@compiled_in_place
def sd_prior(sd: float, usual: float) -> float:
    return within_reach(math.log(sd / usual) / model.SD_DOUBT)


@compiled_in_place
def sweep(effects: Effects, rng: np.random.Generator) -> None:
    """Share each season's traits out afresh among its effects, and draw their SDs."""
    for trait in range(3):
        for level in (STREAM, YEAR):
            _draw_level(effects, trait, level, rng)
            _draw_regions(effects, trait, level, rng)
        if trait == 0:
            _draw_failures(effects, rng)
        _draw_season_sd(effects, trait, rng)


@compiled_in_place
def _draw_level(effects: Effects, j: int, level: int, rng: np.random.Generator) -> None:
    """The level's SD, with its effects integrated out; then those. The seasons take the rest."""
    of, first, value, mean, precision, sd, _, work = effects
    low, high, weight, pull = first[level], first[level + 1], work[0], work[1]
    for g in range(low, high):
        weight[g] = pull[g] = 0
    for k in range(of.shape[1]):
        g, own = of[level, k], of[SEASON, k]
        value[j, own] += value[j, g]
        weight[g] += precision[j, own]
        pull[g] += precision[j, own] * (value[j, own] - mean[j, own])
    last = -np.inf
    for attempt in range(1 + TRIES):
        tried = sd[j, level]
        if attempt:
            tried *= math.exp(2 * step(rng) / math.sqrt(high - low + 3))
        density = sd_prior(tried, USUAL_SD[j, level])
        for g in range(low, high):
            variance = tried**2 + 1 / weight[g]
            density -= 0.5 * (math.log(variance) + (pull[g] / weight[g]) ** 2 / variance)
        if density - last > -rng.standard_exponential():
            sd[j, level], last = tried, density
    for g in range(low, high):
        precision[j, g] = sd[j, level] ** -2
        variance = 1 / (weight[g] + precision[j, g])
        value[j, g] = pull[g] * variance + math.sqrt(variance) * rng.standard_normal()
    for k in range(of.shape[1]):
        value[j, of[SEASON, k]] -= value[j, of[level, k]]


@compiled_in_place
def _draw_regions(effects: Effects, j: int, level: int, rng: np.random.Generator) -> None:
    """The region's effect gains what all the effects of this level lose."""
    _, first, value, mean, precision, sd, parent, _ = effects
    for r in range(first[STREAM]):
        weight = precision[j, r] = sd[j, REGION] ** -2
        pull = weight * (mean[j, r] - value[j, r])
        for g in range(first[level], first[level + 1]):
            if parent[g] == r:
                weight, pull = weight + precision[j, g], pull + precision[j, g] * value[j, g]
        gained = pull / weight + rng.standard_normal() / math.sqrt(weight)
        value[j, r] += gained
        for g in range(first[level], first[level + 1]):
            if parent[g] == r:
                value[j, g] -= gained


@compiled_in_place
def _draw_failures(effects: Effects, rng: np.random.Generator) -> None:
    """Which runs failed. The prior mean of a season's effect on size is 0 unless its run did."""
    sd = effects.sd[0, SEASON]
    for g in range(effects.first[SEASON], effects.first[-1]):
        ordinary = effects.value[0, g] / sd
        failed = (effects.value[0, g] - model.FAILED_MEAN) / model.FAILED_SD
        odds = model.FAILURES / (1 - model.FAILURES) * sd / model.FAILED_SD
        odds *= math.exp(min((ordinary**2 - failed**2) / 2, 50))
        effects.mean[0, g] = model.FAILED_MEAN if rng.random() * (1 + odds) < odds else 0.0


@compiled_in_place
def _draw_season_sd(effects: Effects, j: int, rng: np.random.Generator) -> None:
    """The SD of the seasons' own effects, from those that did not fail."""
    _, first, value, mean, precision, sd, _, _ = effects
    n, squares, last = 0, 0.0, -np.inf
    for g in range(first[SEASON], first[-1]):
        if mean[j, g] == 0:
            n, squares = n + 1, squares + value[j, g] ** 2
    for attempt in range(1 + TRIES):
        tried = sd[j, SEASON] * math.exp(1.5 * step(rng) / math.sqrt(n + 2) * (attempt > 0))
        density = sd_prior(tried, USUAL_SD[j, SEASON]) - n * math.log(tried)
        density -= squares / tried**2 / 2
        if density - last > -rng.standard_exponential():
            sd[j, SEASON], last = tried, density
    for g in range(first[SEASON], first[-1]):
        precision[j, g] = 1 / (model.FAILED_SD if mean[j, g] else sd[j, SEASON]) ** 2
