"""The compiled sampler of `model`.

With the pulses integrated out, a season has three unknowns however many counts it has. Each sweep
goes through the effects twice (Yu and Meng 2011). With the seasons' traits held, the effects are
Gibbs steps, which is quick where counts are many. With the other effects held, each is moved along
with its seasons, which is quick where counts are few. A move of timing also changes a season's
size, so that its curve stays about level with its counts.
"""

import math
from typing import NamedTuple

import numpy as np

from fishlib.core.arrays import FloatArray, IntArray
from fishlib.core.compiled import compiled
from fishlib.escapement.region import model
from fishlib.escapement.region.fitting.likelihood import curve, filtered, packed
from fishlib.escapement.region.model import USUAL_NOISE, USUAL_SD, Region

WARMUP, SWEEPS = 400, 4  # the sweeps before the first draw, and from one draw to the next
ACCEPTED = 0.33  # the best rate for steps that are never small (Yang and Rodríguez 2013)
# A move shifts one effect, stretches a level's effects with their SD, or changes one of COMMON.
SHIFT, STRETCH, COMMON = range(3)
REGION, STREAM, YEAR, SEASON = range(4)
SIZE, DATE, SPREAD, TOP, HEIGHT, FIT = range(6)  # a season's traits, P/E, counted N/E, likelihood
# Each move is made once in so many sweeps. The rows are traits, and the columns levels.
SHIFT_EVERY = np.array([[0, 4, 0, 1], [4, 3, 3, 1], [3, 3, 6, 1]])
STRETCH_EVERY = np.array([[0, 0, 0, 1], [0, 4, 4, 2], [0, 3, 6, 1]])
COMMON_EVERY = (1, 1, 1, 2, 2)
LEAST_HEIGHT = 0.05  # so that a curve which misses every survey is not blown up to meet them

_timing_density = compiled(model.timing_density)


class Posterior(NamedTuple):
    """Draws, with the chains end to end on the last axis."""

    effects: FloatArray  # trait, effect, draw
    sd: FloatArray  # trait, level, draw
    common: FloatArray  # model.COMMON, draw


def sample(region: Region, rng: np.random.Generator, *, chains: int, draws: int) -> Posterior:
    """Run the chains one after another, each from its own scattered start."""
    effect, n = region.effect, len(region.life)
    first = np.append(effect.min(axis=1), effect.max() + 1)  # each level's first effect
    members = np.argsort(effect.ravel(), kind="stable") % n
    edges = np.append(0, np.cumsum(np.bincount(effect.ravel())))
    # A move is its kind, trait, level and effect, its part of `members`, and how often it is made.
    moves: list[tuple[int, ...]] = [
        (SHIFT, trait, level, g, edges[g], edges[g + 1], SHIFT_EVERY[trait, level])
        for level in (SEASON, STREAM, YEAR, REGION)
        for g in range(first[level], first[level + 1])
        for trait in range(3)
    ]
    moves += [(STRETCH, *place, 0, 0, n, every) for place, every in np.ndenumerate(STRETCH_EVERY)]
    moves += [(COMMON, j, 0, 0, 0, n, every) for j, every in enumerate(COMMON_EVERY)]
    table = np.array([move for move in moves if move[-1]], dtype=np.int64)
    steps = np.array([USUAL_SD[j, SEASON] if kind == SHIFT else 0.5 for kind, j, *_ in table])
    steps /= np.sqrt(table[:, 5] - table[:, 4])

    centre, suggested, kept = model.centres(region), model.suggested_dates(region), chains * draws
    effects = np.empty((3, first[-1], kept), dtype=np.float32)
    found = Posterior(effects, np.empty((3, 4, kept)), np.empty((len(model.COMMON), kept)))
    points = packed(region.day, region.fish, region.seen, region.life.repeat(np.diff(region.start)))
    for chain in range(chains):
        value = np.zeros((3, first[-1]))
        value[:, : first[STREAM]] = (centre + rng.normal(0, [0.3, 5, 0.2]))[:, None]
        value[0, first[SEASON] :] = model.rough_sizes(region) - centre[0]
        place = (chain * draws, (chain + 1) * draws)
        _chain(
            region,
            points,
            first,
            members,
            table,
            steps,
            centre,
            suggested,
            value,
            rng,
            found,
            *place,
        )
    return found


@compiled
def _step(rng: np.random.Generator) -> float:
    u = 2 * rng.random() - 1
    return u + math.copysign(0.5, u)


@compiled
def _within_reach(z: float) -> float:
    return -z * z / 2 if abs(z) < model.REACH else -np.inf


@compiled
def _sd_prior(sd: float, usual: float) -> float:
    return _within_reach(math.log(sd / usual) / model.SD_DOUBT)


@compiled
def _try_common(common: FloatArray, which: int, step: float, tried: FloatArray) -> float:
    """Propose a change to what is common to all seasons, and return the gain in its log prior."""
    if which >= len(USUAL_NOISE):
        z = common[which] / model.BEND_SD
        tried[which] = (z + step) * model.BEND_SD
        return _within_reach(z + step) - _within_reach(z)
    tried[which], usual = common[which] * math.exp(step), USUAL_NOISE[which]
    return _sd_prior(tried[which], usual) - _sd_prior(common[which], usual)


@compiled
def _chain(
    region: Region,
    points: FloatArray,
    first: IntArray,
    members: IntArray,
    moves: IntArray,
    steps: FloatArray,
    centre: FloatArray,
    suggested: FloatArray,
    value: FloatArray,
    rng: np.random.Generator,
    found: Posterior,
    begin: int,
    end: int,
) -> None:
    """Fill the draws from `begin` to `end`. `steps` is tuned during warm-up, and then held."""
    start, effect, life, n = region.start, region.effect, region.life, len(region.life)
    sd, common = USUAL_SD.copy(), np.append(USUAL_NOISE, np.zeros(2))
    mean, precision = np.zeros(value.shape), np.zeros(value.shape)  # of each effect's prior
    now, new, tried = np.zeros((n, 6)), np.zeros((n, 6)), common.copy()
    reach, new_reach = np.zeros(len(points)), np.zeros(len(points))
    late, later, seasons = np.zeros(first[YEAR]), np.zeros(first[YEAR]), np.bincount(effect[STREAM])
    for k in range(n):
        for j in range(3):
            now[k, j] = value[j, effect[REGION, k]] + value[j, effect[SEASON, k]]
            mean[j, effect[REGION, k]], precision[j, effect[SEASON, k]] = centre[j], sd[j, 3] ** -2
        a, b, spread = start[k], start[k + 1], math.exp(now[k, SPREAD])
        top, height = curve(points, a, b, life[k], now[k, DATE], spread, common, reach)
        now[k, TOP], now[k, HEIGHT], now[k, FIT] = top, top * (height + LEAST_HEIGHT), -1e300
        late[effect[STREAM, k]] += (now[k, DATE] - suggested[k]) / seasons[effect[STREAM, k]]

    for sweep in range(-WARMUP, SWEEPS * (end - begin)):
        _gibbs(effect, first, value, mean, precision, sd, rng)
        for m in range(len(moves)):
            kind, j, level, g = moves[m, 0], moves[m, 1], moves[m, 2], moves[m, 3]
            low, high = moves[m, 4], moves[m, 5]
            if moves[m, 6] > 1 and sweep % moves[m, 6]:
                continue
            d = steps[m] * _step(rng)
            factor = 1.0 if kind == SHIFT else math.exp(d)
            if kind == SHIFT:
                gain = -d * (value[j, g] - mean[j, g] + d / 2) * precision[j, g]
            elif kind == STRETCH:
                usual = USUAL_SD[j, level]
                gain = _sd_prior(factor * sd[j, level], usual) - _sd_prior(sd[j, level], usual)
            else:
                gain = _try_common(common, j, d, tried)

            noise = 4 * (common[0] ** 2 + common[1] ** 2 + common[2] ** 2)  # of ln E, in one count
            timing, carried = j > (2 if kind == COMMON else 0), 0.0
            dated = j == DATE and kind != COMMON
            for i in range(low, high if dated else low):
                later[effect[STREAM, members[i]]] = late[effect[STREAM, members[i]]]
            for i in range(low, high):
                k = members[i]
                a, b, own = start[k], start[k + 1], effect[SEASON, k]
                for column in range(FIT):
                    new[k, column] = now[k, column]
                if kind == SHIFT:
                    new[k, j] += d
                elif kind == STRETCH and mean[j, effect[level, k]] == 0:  # not a failed run's size
                    new[k, j] += (factor - 1) * value[j, effect[level, k]]
                if a == b:
                    miss = (new[k, SIZE] - region.log_total[k]) / model.WEIR_SD
                    new[k, FIT] = -miss * miss / 2
                elif timing:
                    date, spread = new[k, DATE], math.exp(new[k, SPREAD])
                    top, height = curve(points, a, b, life[k], date, spread, tried, new_reach)
                    new[k, TOP], new[k, HEIGHT] = top, top * (height + LEAST_HEIGHT)
                    # A season's own effect resists a change of size, as far as its counts allow.
                    resisted = noise * precision[0, own] * (kind != SHIFT or level == SEASON)
                    change = math.log(now[k, HEIGHT] / new[k, HEIGHT]) / (1 + resisted / (b - a))
                    new[k, SIZE] += change
                    carried += change
                    if dated:
                        s, scale = effect[STREAM, k], region.mistimed[k]
                        before = _timing_density(later[s], scale)
                        later[s] += (date - now[k, DATE]) / seasons[s]
                        gain += math.log(_timing_density(later[s], scale) / before)
                    peak = top * math.exp(new[k, SIZE])
                    new[k, FIT] = filtered(points, a, b, new_reach, peak, tried)
                else:
                    peak = new[k, TOP] * math.exp(new[k, SIZE])
                    new[k, FIT] = filtered(points, a, b, reach, peak, tried)
                gain += new[k, FIT] - now[k, FIT]
            # A shifted effect takes up the mean change of size, and the seasons' own the rest.
            carried = carried / (high - low) if kind == SHIFT else 0.0
            if timing:
                gain -= carried * (value[0, g] - mean[0, g] + carried / 2) * precision[0, g]
                for i in range(low, high):
                    k = members[i]
                    own, rest = effect[SEASON, k], new[k, SIZE] - now[k, SIZE] - carried
                    gain -= rest * (value[0, own] - mean[0, own] + rest / 2) * precision[0, own]

            accepted = gain > 0 or gain > -rng.standard_exponential()
            if sweep < 0:
                steps[m] *= 1 + (accepted - ACCEPTED) * 4 / (sweep + WARMUP + 20) ** 0.75
            if kind == COMMON:
                common[j] = tried[j] = tried[j] if accepted else common[j]
            if not accepted:
                continue
            for i in range(low, high):
                k = members[i]
                if dated:
                    late[effect[STREAM, k]] = later[effect[STREAM, k]]
                if timing:
                    value[0, effect[SEASON, k]] += new[k, SIZE] - now[k, SIZE] - carried
                    for c in range(start[k], start[k + 1]):
                        reach[c] = new_reach[c]
                for column in range(6):
                    now[k, column] = new[k, column]
            if kind == SHIFT:
                value[j, g] += d
                value[0, g] += carried
            elif kind == STRETCH:
                sd[j, level] *= factor
                for g in range(first[level], first[level + 1]):
                    if mean[j, g] == 0:
                        value[j, g], precision[j, g] = value[j, g] * factor, sd[j, level] ** -2

        if sweep < 0 or sweep % SWEEPS:
            continue
        draw = begin + sweep // SWEEPS
        for j in range(len(common)):
            found.common[j, draw] = common[j]
        for j in range(3):
            for level in range(4):
                found.sd[j, level, draw] = sd[j, level]
            for g in range(first[-1]):
                found.effects[j, g, draw] = value[j, g]


@compiled
def _gibbs(
    effect: IntArray,
    first: IntArray,
    value: FloatArray,
    mean: FloatArray,
    precision: FloatArray,
    sd: FloatArray,
    rng: np.random.Generator,
) -> None:
    """Share each season's traits out afresh among its effects, and draw their SDs."""
    n, weight, pull = effect.shape[1], np.zeros(first[SEASON]), np.zeros(first[SEASON])
    parent = np.zeros(first[SEASON], dtype=np.int64)
    for j in range(3):
        for level in (STREAM, YEAR):
            weight.fill(0)
            pull.fill(0)
            for k in range(n):
                g, own = effect[level, k], effect[SEASON, k]
                parent[g] = effect[REGION, k]
                value[j, own] += value[j, g]
                weight[g] += precision[j, own]
                pull[g] += precision[j, own] * (value[j, own] - mean[j, own])
            # The level's SD is drawn with its effects integrated out.
            last = -np.inf
            for attempt in range(4):
                tried = sd[j, level]
                if attempt:
                    tried *= math.exp(
                        2 * _step(rng) / math.sqrt(first[level + 1] - first[level] + 3)
                    )
                density = _sd_prior(tried, USUAL_SD[j, level])
                for g in range(first[level], first[level + 1]):
                    variance = tried**2 + 1 / weight[g]
                    density -= 0.5 * (math.log(variance) + (pull[g] / weight[g]) ** 2 / variance)
                if density - last > -rng.standard_exponential():
                    sd[j, level], last = tried, density
            for g in range(first[level], first[level + 1]):
                precision[j, g] = sd[j, level] ** -2
                variance = 1 / (weight[g] + precision[j, g])
                value[j, g] = pull[g] * variance + math.sqrt(variance) * rng.standard_normal()
            for k in range(n):
                value[j, effect[SEASON, k]] -= value[j, effect[level, k]]
            # The region's effect gains what all the effects of this level lose.
            for r in range(first[STREAM]):
                precision[j, r] = sd[j, REGION] ** -2
                weight[r], pull[r] = precision[j, r], precision[j, r] * (mean[j, r] - value[j, r])
            for g in range(first[level], first[level + 1]):
                weight[parent[g]] += precision[j, g]
                pull[parent[g]] += precision[j, g] * value[j, g]
            for r in range(first[STREAM]):
                pull[r] = pull[r] / weight[r] + rng.standard_normal() / math.sqrt(weight[r])
                value[j, r] += pull[r]
            for g in range(first[level], first[level + 1]):
                value[j, g] -= pull[parent[g]]

        usual, squares, last = 0, 0.0, -np.inf
        for g in range(first[SEASON], first[-1]):
            if j == 0:
                ordinary = value[0, g] / sd[0, SEASON]
                failed = (value[0, g] - model.FAILED_MEAN) / model.FAILED_SD
                odds = model.FAILURES / (1 - model.FAILURES) * sd[0, SEASON] / model.FAILED_SD
                odds *= math.exp(min((ordinary**2 - failed**2) / 2, 50))
                mean[0, g] = model.FAILED_MEAN if rng.random() * (1 + odds) < odds else 0.0
            if mean[j, g] == 0:
                usual, squares = usual + 1, squares + value[j, g] ** 2
        for attempt in range(4):
            tried = sd[j, SEASON] * math.exp(
                1.5 * _step(rng) / math.sqrt(usual + 2) * (attempt > 0)
            )
            density = _sd_prior(tried, USUAL_SD[j, SEASON]) - usual * math.log(tried)
            if (density := density - squares / tried**2 / 2) - last > -rng.standard_exponential():
                sd[j, SEASON], last = tried, density
        for g in range(first[SEASON], first[-1]):
            precision[j, g] = 1 / (model.FAILED_SD if mean[j, g] else sd[j, SEASON]) ** 2
