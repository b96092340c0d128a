"""The Metropolis moves, which change some seasons' curves and so must weigh their counts.

A move of timing also changes a season's size, so that its curve stays about level with its counts.
"""

import math
from typing import NamedTuple

from fishlib.core.arrays import FloatArray, IntArray
from fishlib.core.compiled import compiled, compiled_in_place
from fishlib.escapement.region import model
from fishlib.escapement.region.fitting.gibbs import Effects, sd_prior, within_reach
from fishlib.escapement.region.fitting.likelihood import curve, filtered
from fishlib.escapement.region.model import SEASON, STREAM, USUAL_NOISE, USUAL_SD, Region

# A move shifts one effect, stretches a level's effects with their SD, or changes one of COMMON.
SHIFT, STRETCH, COMMON = range(3)
SIZE, DATE, SPREAD, TOP, HEIGHT, FIT = range(6)  # a season's traits, P/E, counted N/E, likelihood
LEAST_HEIGHT = 0.05  # so that a curve which misses every survey is not blown up to meet them

_timing_density = compiled(model.timing_density)


class Move(NamedTuple):
    """It touches the seasons `members[low:high]`, and is made once in `every` sweeps."""

    kind: int
    trait: int  # or the place in `model.COMMON`
    level: int
    effect: int
    low: int
    high: int
    every: int


class Data(NamedTuple):
    """What no move changes."""

    region: Region
    points: FloatArray  # its counts, as `likelihood` takes them
    members: IntArray  # the seasons of each effect in turn
    years: IntArray  # each stream's number of seasons


class Curves(NamedTuple):
    """The seasons' curves, as they are or as a move would leave them."""

    seasons: FloatArray  # season, SIZE to FIT
    reach: FloatArray  # (N/P)^¼ at each count
    late: FloatArray  # each stream's mean date, less the one that its counts suggest
    common: FloatArray


@compiled_in_place
def _retimes(move: Move) -> bool:
    return move.trait >= len(USUAL_NOISE) if move.kind == COMMON else move.trait != SIZE


@compiled_in_place
def _redates(move: Move) -> bool:
    return move.kind != COMMON and move.trait == DATE


@compiled_in_place
def _shift_gain(effects: Effects, j: int, g: int, d: float) -> float:
    """The gain in an effect's log prior if it moves by `d`."""
    return -d * (effects.value[j, g] - effects.mean[j, g] + d / 2) * effects.precision[j, g]


@compiled_in_place
def _prior_gain(move: Move, d: float, effects: Effects, now: Curves, new: Curves) -> float:
    """The gain in the log prior of what the move steps. A step in COMMON is put in `new`."""
    j = move.trait
    if move.kind == SHIFT:
        return _shift_gain(effects, j, move.effect, d)
    if move.kind == STRETCH:
        sd, usual = effects.sd[j, move.level], USUAL_SD[j, move.level]
        return sd_prior(math.exp(d) * sd, usual) - sd_prior(sd, usual)
    if j < len(USUAL_NOISE):
        new.common[j] = now.common[j] * math.exp(d)
        return sd_prior(new.common[j], USUAL_NOISE[j]) - sd_prior(now.common[j], USUAL_NOISE[j])
    z = now.common[j] / model.BEND_SD
    new.common[j] = (z + d) * model.BEND_SD
    return within_reach(z + d) - within_reach(z)


@compiled_in_place
def redraw(data: Data, k: int, curves: Curves) -> None:
    """Work out season k's curve at its counts, from its date and spread."""
    region, row = data.region, curves.seasons
    a, b, spread = region.start[k], region.start[k + 1], math.exp(row[k, SPREAD])
    top, height = curve(
        data.points, a, b, region.life[k], row[k, DATE], spread, curves.common, curves.reach
    )
    row[k, TOP], row[k, HEIGHT] = top, top * (height + LEAST_HEIGHT)


@compiled_in_place
def _timing_gain(move: Move, data: Data, now: Curves, new: Curves) -> float:
    """The gain in the log prior that streams are surveyed around their runs."""
    region, gain = data.region, 0.0
    for i in range(move.low, move.high):
        s = region.effect[STREAM, data.members[i]]
        new.late[s] = now.late[s]
    for i in range(move.low, move.high):
        k = data.members[i]
        s, scale = region.effect[STREAM, k], region.mistimed[k]
        if region.start[k] < region.start[k + 1]:
            before = _timing_density(new.late[s], scale)
            new.late[s] += (new.seasons[k, DATE] - now.seasons[k, DATE]) / data.years[s]
            gain += math.log(_timing_density(new.late[s], scale) / before)
    return gain


@compiled_in_place
def propose(
    move: Move, d: float, data: Data, effects: Effects, now: Curves, new: Curves
) -> tuple[float, float]:
    """Fill `new` for a step of `d`. Return its gain in log posterior, and the size `carried`.

    That is the mean change of ln E, which a shifted effect takes up. The seasons take the rest.
    """
    region, j, old, row = data.region, move.trait, now.seasons, new.seasons
    gain, carried = _prior_gain(move, d, effects, now, new), 0.0
    stretch = math.exp(d) - 1 if move.kind == STRETCH else 0.0
    noise = 4 * (now.common[0] ** 2 + now.common[1] ** 2 + now.common[2] ** 2)  # of ln E, a count
    for i in range(move.low, move.high):
        k = data.members[i]
        a, b, g = region.start[k], region.start[k + 1], effects.of[move.level, k]
        for column in range(FIT):
            row[k, column] = old[k, column]
        if move.kind == SHIFT:
            row[k, j] += d
        elif move.kind == STRETCH and effects.mean[j, g] == 0:  # not a failed run's size
            row[k, j] += stretch * effects.value[j, g]
        if a == b:
            miss = (row[k, SIZE] - region.log_total[k]) / model.WEIR_SD
            row[k, FIT] = -miss * miss / 2
        elif _retimes(move):
            redraw(data, k, new)
            # A season's own effect resists a change of size, as far as its counts allow.
            own = move.kind != SHIFT or move.level == SEASON
            resisted = noise * effects.precision[SIZE, effects.of[SEASON, k]] * own
            change = math.log(old[k, HEIGHT] / row[k, HEIGHT]) / (1 + resisted / (b - a))
            row[k, SIZE] += change
            carried += change
            peak = row[k, TOP] * math.exp(row[k, SIZE])
            row[k, FIT] = filtered(data.points, a, b, new.reach, peak, new.common)
        else:
            peak = row[k, TOP] * math.exp(row[k, SIZE])
            row[k, FIT] = filtered(data.points, a, b, now.reach, peak, new.common)
        gain += row[k, FIT] - old[k, FIT]
    carried = carried / (move.high - move.low) if move.kind == SHIFT else 0.0
    if _redates(move):
        gain += _timing_gain(move, data, now, new)
    if _retimes(move):
        gain += _shift_gain(effects, SIZE, move.effect, carried)
        for i in range(move.low, move.high):
            k = data.members[i]
            rest = row[k, SIZE] - old[k, SIZE] - carried
            gain += _shift_gain(effects, SIZE, effects.of[SEASON, k], rest)
    return gain, carried


@compiled_in_place
def accept(
    move: Move, d: float, carried: float, data: Data, effects: Effects, now: Curves, new: Curves
) -> None:
    """Take what `propose` left in `new`."""
    j, level = move.trait, move.level
    of, first, value, mean, precision, sd, _, _ = effects
    for i in range(move.low, move.high):
        k = data.members[i]
        if _redates(move):
            now.late[of[STREAM, k]] = new.late[of[STREAM, k]]
        if _retimes(move):
            value[SIZE, of[SEASON, k]] += new.seasons[k, SIZE] - now.seasons[k, SIZE] - carried
            for c in range(data.region.start[k], data.region.start[k + 1]):
                now.reach[c] = new.reach[c]
        for column in range(FIT + 1):
            now.seasons[k, column] = new.seasons[k, column]
    if move.kind == SHIFT:
        value[j, move.effect] += d
        value[SIZE, move.effect] += carried
    elif move.kind == STRETCH:
        factor = math.exp(d)
        sd[j, level] *= factor
        for g in range(first[level], first[level + 1]):
            if mean[j, g] == 0:
                value[j, g], precision[j, g] = value[j, g] * factor, sd[j, level] ** -2
    else:
        now.common[j] = new.common[j]
