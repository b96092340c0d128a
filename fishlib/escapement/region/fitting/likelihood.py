"""`model`'s likelihood, compiled, and the fish alive that it implies.

A Kalman filter integrates the pulses out, at a cost that is linear in the counts. Run backward, it
draws them. It works on `points`, which have a row for each count or each day of interest.
"""

import math

import numpy as np

from fishlib.core.arrays import FloatArray
from fishlib.core.compiled import compiled, compiled_in_place
from fishlib.escapement.counts.engine.curve import share
from fishlib.escapement.region.model import Region
from fishlib.escapement.surveys import ENTRY_DAYS, ENTRY_SPREADS

# The columns of `points`. LINK is the pulses' correlation with those of the row before. The filter
# fills MEAN and VARIANCE, which are the pulses' own, given the counts so far.
DAY, ROOT, CHANCE, LINK, MEAN, VARIANCE = range(6)
UNCOUNTED = 1e30  # the variance by chance on a day with no count
MOST_DAYS = 60  # at which the area is measured


def packed(
    day: FloatArray, fish: FloatArray, seen: FloatArray, life: FloatArray | float
) -> FloatArray:
    """Counts as points."""
    link = np.exp(-np.diff(day, prepend=0).clip(0) / life)
    return np.column_stack([day, np.sqrt(fish), 0.25 / seen, link, 0 * day, 0 * day])


@compiled_in_place
def curve(
    points: FloatArray,
    a: int,
    b: int,
    life: float,
    entry: float,
    spread: float,
    common: FloatArray,
    reach: FloatArray,
) -> tuple[float, float]:
    """Put (N/P)^¼ at points a to b in `reach`. Return P/E, and the sum of N/P over those points."""
    per_spread, per_sd = 1 / spread, 1 / math.sqrt(spread**2 + life**2 / 12)
    top, height = share(life / 2, per_spread, life, 0.0, 0.0), 0.0
    for i in range(a, b):
        days = points[i, DAY] - entry
        x = min(max((days - life / 2) * per_sd, -3.0), 3.0)
        odd, even = x * (x * x - 3) * 6**-0.5, (x * x * (x * x - 6) + 3) * 24**-0.5
        root = math.sqrt(share(days, per_spread, life, 0.0, 0.0) / top)
        root *= max(1 + common[3] * odd + common[4] * even, 0.0)
        reach[i] = math.sqrt(root)
        height += root * root
    return top, height


@compiled_in_place
def filtered(
    points: FloatArray, a: int, b: int, reach: FloatArray, peak: float, common: FloatArray
) -> float:
    """`model.log_likelihood` of points a to b, less its constant."""
    root, pulses, background = math.sqrt(peak), common[0] ** 2, common[2] ** 2 * peak
    mean, variance, product, logs = 0.0, pulses, 1.0, 0.0
    for i in range(a, b):
        link, w, level = points[i, LINK], root * reach[i], root * reach[i] ** 2
        mean, variance = link * mean, pulses + link * link * (variance - pulses)
        if points[i, CHANCE] < UNCOUNTED:
            own = (common[1] * level) ** 2 + background + points[i, CHANCE]
            total = w * w * variance + own
            miss, weight = points[i, ROOT] - level - w * mean, 1 / total
            mean, variance = mean + variance * w * miss * weight, variance * own * weight
            y = 1 / (1 + miss * miss * weight / 2)
            if points[i, ROOT]:  # the square of the density of t, and for a zero of its tail
                product *= weight * y**5
            else:
                product *= (0.5 + miss * math.sqrt(weight * y / 8) * (1 + y / 2)) ** 2 + 1e-30
            if not 1e-150 < product < 1e150:  # one logarithm serves for many counts
                logs, product = logs + math.log(product), 1.0
        points[i, MEAN], points[i, VARIANCE] = mean, variance
    return (logs + math.log(product)) / 2


def run_days(traits: FloatArray, life: float) -> FloatArray:
    """Even days through a season, three to a stream life. Its traits are shaped trait, draw."""
    entry, spread = float(traits[1].mean()), math.exp(traits[2].mean())
    reach = min(ENTRY_SPREADS * math.hypot(spread, traits[1].std()), ENTRY_DAYS)
    step = max(int(min(life, 15) / 3), math.ceil((2 * reach + life) / MOST_DAYS))
    return np.arange(math.floor(entry - reach), entry + reach + life + step, step, dtype=float)


def fish_alive(
    region: Region,
    rows: slice,
    life: float,
    days: FloatArray,
    traits: FloatArray,
    common: FloatArray,
    rng: np.random.Generator,
) -> tuple[FloatArray, FloatArray]:
    """Draws of the fish alive on evenly spaced days, shaped day, draw; and of the escapement.

    `rows` are the season's counts, of which there may be none.
    """
    day = np.append(days, region.day[rows])
    order = np.argsort(day, kind="stable")
    fish = np.append(0 * days, region.fish[rows])[order]
    seen = np.append(np.full(len(days), 0.1 / UNCOUNTED), region.seen[rows])[order]
    alive, escapement = np.empty((len(days), traits.shape[1])), np.empty(traits.shape[1])
    traits, common = (np.array(x.T, dtype=float, order="C") for x in (traits, common))
    _draw(packed(day[order], fish, seen, life), life, traits, common, rng, alive, escapement)
    return alive, escapement


@compiled
def _draw(
    points: FloatArray,
    life: float,
    traits: FloatArray,
    common: FloatArray,
    rng: np.random.Generator,
    alive: FloatArray,
    escapement: FloatArray,
) -> None:
    """Filter the pulses forward through the points, and sample them backward."""
    n, reach = len(points), np.empty(len(points))
    for draw in range(len(traits)):
        size, entry, spread = math.exp(traits[draw, 0]), traits[draw, 1], math.exp(traits[draw, 2])
        top, _ = curve(points, 0, n, life, entry, spread, common[draw], reach)
        filtered(points, 0, n, reach, size * top, common[draw])
        pulses, u, link = common[draw, 0] ** 2, 0.0, 0.0
        row, area, normal = len(alive), 1e-300, 1e-300
        for i in range(n - 1, -1, -1):
            mean, variance = points[i, MEAN], points[i, VARIANCE]
            gain = link * variance / (pulses + link * link * (variance - pulses))
            sd = math.sqrt(max(variance * (1 - gain * link), 0))
            u, link = mean + gain * (u - link * mean) + sd * rng.standard_normal(), points[i, LINK]
            if points[i, CHANCE] >= UNCOUNTED:
                row -= 1
                alive[row, draw] = size * top * (reach[i] * max(reach[i] + u, 0)) ** 2
                area += alive[row, draw]
                normal += share(points[i, DAY] - entry, 1 / spread, life, 0.0, 0.0)
        escapement[draw] = area / normal  # which allows for what lies beyond the days
