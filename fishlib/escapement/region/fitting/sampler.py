"""The compiled sampler of `model`.

With the pulses integrated out, a season has three unknowns however many counts it has. Each sweep
goes through the effects twice (Yu and Meng 2011). With the seasons' traits held, the effects are
`gibbs` steps, which is quick where counts are many. With the other effects held, `moves` takes each
along with its seasons, which is quick where counts are few.
"""

from typing import NamedTuple

import numpy as np

from fishlib.core.arrays import FloatArray, IntArray
from fishlib.core.compiled import compiled_in_place
from fishlib.escapement.region import model
from fishlib.escapement.region.fitting import gibbs, moves
from fishlib.escapement.region.fitting.gibbs import Effects
from fishlib.escapement.region.fitting.likelihood import packed
from fishlib.escapement.region.fitting.moves import COMMON, SHIFT, STRETCH, Curves, Data, Move
from fishlib.escapement.region.model import REGION, SEASON, STREAM, USUAL_SD, YEAR, Region

WARMUP, SWEEPS = 400, 4  # the sweeps before the first draw, and from one draw to the next
ACCEPTED = 0.33  # the best rate for `gibbs.step`
# Each move is made once in so many sweeps. The rows are traits, and the columns levels.
SHIFT_EVERY = np.array([[0, 4, 0, 1], [4, 3, 3, 1], [3, 3, 6, 1]])
STRETCH_EVERY = np.array([[0, 0, 0, 1], [0, 4, 4, 2], [0, 3, 6, 1]])
COMMON_EVERY = (1, 1, 1, 2, 2)


class Posterior(NamedTuple):
    """Draws, with the chains end to end on the last axis."""

    effects: FloatArray  # trait, effect, draw
    sd: FloatArray  # trait, level, draw
    common: FloatArray  # model.COMMON, draw


def sample(region: Region, rng: np.random.Generator, *, chains: int, draws: int) -> Posterior:
    """Run the chains one after another, each from its own scattered start."""
    effect, n, kept = region.effect, len(region.life), chains * draws
    first = np.append(effect.min(axis=1), effect.max() + 1)
    points = packed(region.day, region.fish, region.seen, region.life.repeat(np.diff(region.start)))
    members = np.argsort(effect.ravel(), kind="stable") % n
    data = Data(region, points, members, np.bincount(effect[STREAM]))
    plan = _plan(effect, first)
    steps = np.array([USUAL_SD[m.trait, SEASON] if m.kind == SHIFT else 0.5 for m in plan])
    steps /= np.sqrt([m.high - m.low for m in plan])
    found = Posterior(
        np.empty((3, first[-1], kept), dtype=np.float32),
        np.empty((3, 4, kept)),
        np.empty((len(model.COMMON), kept)),
    )
    table = np.array(plan, dtype=np.int64)
    for begin in range(0, kept, draws):
        effects, now = _start(region, first, rng)
        new = Curves(*(x.copy() for x in now))
        _chain(data, table, steps, effects, now, new, rng, found, begin, draws)
    return found


def _plan(effect: IntArray, first: IntArray) -> list[Move]:
    """The moves of a sweep, in order."""
    edges, n = np.append(0, np.cumsum(np.bincount(effect.ravel()))), effect.shape[1]
    plan = [
        Move(SHIFT, trait, level, g, edges[g], edges[g + 1], SHIFT_EVERY[trait, level])
        for level in (SEASON, STREAM, YEAR, REGION)
        for g in range(first[level], first[level + 1])
        for trait in range(3)
    ]
    for (trait, level), every in np.ndenumerate(STRETCH_EVERY):
        plan.append(Move(STRETCH, trait, level, 0, 0, n, every))
    plan += [Move(COMMON, j, 0, 0, 0, n, every) for j, every in enumerate(COMMON_EVERY)]
    return [move for move in plan if move.every]


def _start(region: Region, first: IntArray, rng: np.random.Generator) -> tuple[Effects, Curves]:
    """Seasons near the size of their counts, in a region of scattered size and timing."""
    centre, stream = model.centres(region), region.effect[STREAM]
    value, mean, precision = (np.zeros((3, first[-1])) for _ in range(3))
    value[:, : first[STREAM]] = (centre + rng.normal(0, [0.3, 5, 0.2]))[:, None]
    value[0, first[SEASON] :] = model.rough_sizes(region) - centre[0]
    mean[:, : first[STREAM]] = centre[:, None]
    precision[:, first[SEASON] :] = USUAL_SD[:, [SEASON]] ** -2
    seasons = np.full((len(stream), moves.FIT + 1), -1e300)  # so that any first move is taken
    seasons[:, :3] = value[:, region.effect].sum(axis=1).T
    missed = seasons[:, moves.DATE] - model.suggested_dates(region)
    late = np.bincount(stream, missed) / np.bincount(stream).clip(1)
    common = np.append(model.USUAL_NOISE, [0, 0])
    parent, work = np.zeros(first[-1], dtype=np.int64), np.zeros((2, first[-1]))
    parent[region.effect] = region.effect[REGION]
    effects = Effects(region.effect, first, value, mean, precision, USUAL_SD.copy(), parent, work)
    return effects, Curves(seasons, np.zeros(len(region.day)), late, common)


@compiled_in_place
def _chain(
    data: Data,
    plan: IntArray,
    steps: FloatArray,
    effects: Effects,
    now: Curves,
    new: Curves,
    rng: np.random.Generator,
    found: Posterior,
    begin: int,
    draws: int,
) -> None:
    """Fill so many draws from `begin` on. `steps` is tuned during warm-up, and then held."""
    for k in range(len(now.seasons)):
        moves.redraw(data, k, now)
    for sweep in range(-WARMUP, SWEEPS * draws):
        gibbs.sweep(effects, rng)
        for m in range(len(plan)):
            move = Move(
                plan[m, 0], plan[m, 1], plan[m, 2], plan[m, 3], plan[m, 4], plan[m, 5], plan[m, 6]
            )
            if move.every > 1 and sweep % move.every:
                continue
            d = steps[m] * gibbs.step(rng)
            gain, carried = moves.propose(move, d, data, effects, now, new)
            accepted = gain > 0 or gain > -rng.standard_exponential()
            if accepted:
                moves.accept(move, d, carried, data, effects, now, new)
            elif move.kind == COMMON:
                new.common[move.trait] = now.common[move.trait]
            if sweep < 0:
                steps[m] *= 1 + (accepted - ACCEPTED) * 4 / (sweep + WARMUP + 20) ** 0.75
        if sweep >= 0 and sweep % SWEEPS == 0:
            _keep(effects, now.common, found, begin + sweep // SWEEPS)


@compiled_in_place
def _keep(effects: Effects, common: FloatArray, found: Posterior, draw: int) -> None:
    for j in range(len(common)):
        found.common[j, draw] = common[j]
    for j in range(3):
        for level in range(4):
            found.sd[j, level, draw] = effects.sd[j, level]
        for g in range(effects.first[-1]):
            found.effects[j, g, draw] = effects.value[j, g]
