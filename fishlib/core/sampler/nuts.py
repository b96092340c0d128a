"""The No-U-Turn sampler (Hoffman and Gelman 2014), drawing from each path by weight.

It works on z, in which the posterior is near a standard normal. A `Metric` turns z into x.
A point is an array of four rows: z, x, the momentum, and the gradient of the log density in z.
"""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from fishlib.core.arrays import FloatArray
from fishlib.core.compiled import compiled

# The log density at x, given an array to fill with its gradient, and the model's data.
Density = Callable[[FloatArray, FloatArray, Any], float]
Z, X, MOMENTUM, GRADIENT = range(4)
DIVERGENT = 1000.0  # an error in the energy so large that the path has left the posterior


class Metric(NamedTuple):
    """x = scale × (z + Σ stretch × (direction · z) × direction), over orthonormal directions."""

    scale: FloatArray
    directions: FloatArray
    stretch: FloatArray


class Path(NamedTuple):
    """What became of one path, and the log density where it left the chain."""

    value: float
    acceptance: float
    steps: int
    diverged: bool


@compiled
def _copy(source: FloatArray, target: FloatArray) -> None:
    for i in range(len(source)):  # numba takes seconds to compile an assignment to a slice
        target[i] = source[i]


@compiled
def _add(source: FloatArray, times: float, target: FloatArray) -> None:
    for i in range(len(source)):
        target[i] += times * source[i]


@partial(compiled, fastmath={"reassoc", "contract"})  # a sum may be taken in any order
def _stretch(vector: FloatArray, metric: Metric) -> None:
    """The directions are at right angles, so each can be stretched in turn."""
    directions = metric.directions
    for k, stretch in enumerate(metric.stretch):
        along = 0.0
        for i in range(len(vector)):
            along += directions[k, i] * vector[i]
        for i in range(len(vector)):
            vector[i] += stretch * along * directions[k, i]


@compiled
def _evaluate(density: Density, data: Any, metric: Metric, point: FloatArray) -> float:
    """The log density at a point's z, whose x and gradient are set."""
    x, gradient, scale = point[X], point[GRADIENT], metric.scale
    _copy(point[Z], x)
    _stretch(x, metric)
    for i in range(len(x)):
        x[i] *= scale[i]
    value = density(x, gradient, data)
    for i in range(len(x)):
        gradient[i] *= scale[i]
    _stretch(gradient, metric)
    return value


@compiled
def _move(
    density: Density,
    data: Any,
    metric: Metric,
    point: FloatArray,
    value: float,
    step: float,
    depth: int,
    rng: np.random.Generator,
) -> Path:
    """Double a path from a point until it turns back or diverges, and move the point along it."""
    size = point.shape[1]
    for i in range(size):
        point[MOMENTUM, i] = rng.standard_normal()
    energy = point[MOMENTUM] @ point[MOMENTUM] / 2 - value
    back, front, candidate = point.copy(), point.copy(), point.copy()
    travel = point[MOMENTUM].copy()
    # For each stretch of the path not yet tested for a turn: its first momentum, and `travel` then.
    firsts, befores = np.empty((depth, size)), np.empty((depth, size))
    weight, accepted, steps, of_candidate = 1.0, 0.0, 0, value
    for doubling in range(depth):
        end, h = (front, step) if rng.random() < 0.5 else (back, -step)
        momentum, new_weight, top = end[MOMENTUM], 0.0, -1
        for leaf in range(2**doubling):
            for i in range(size):
                end[MOMENTUM, i] += h / 2 * end[GRADIENT, i]
                end[Z, i] += h * end[MOMENTUM, i]
            of_end = _evaluate(density, data, metric, end)
            _add(end[GRADIENT], h / 2, momentum)
            error, steps = momentum @ momentum / 2 - of_end - energy, steps + 1
            if not abs(error) < np.inf or error > DIVERGENT:
                return Path(value, accepted / steps, steps, True)
            own = np.exp(min(-error, 600.0))  # any more, and a sum of them could overflow
            accepted, new_weight = accepted + min(own, 1.0), new_weight + own
            if rng.random() * new_weight < own:
                _copy(end.ravel(), candidate.ravel())
                of_candidate = of_end
            if leaf % 2 == 0:
                top += 1
                _copy(momentum, firsts[top])
                _copy(travel, befores[top])
            _add(momentum, 1.0, travel)
            ended = leaf  # each trailing 1 in its binary digits is a stretch that ends here
            while ended % 2:
                along_first = along_last = 0.0
                for i in range(size):
                    along_first += (travel[i] - befores[top, i]) * firsts[top, i]
                    along_last += (travel[i] - befores[top, i]) * momentum[i]
                if along_first <= 0 or along_last <= 0:
                    return Path(value, accepted / steps, steps, False)
                ended //= 2
                top -= ended % 2
        if rng.random() * weight < new_weight:
            _copy(candidate.ravel(), point.ravel())
            value = of_candidate
        weight += new_weight
        if travel @ back[MOMENTUM] <= 0 or travel @ front[MOMENTUM] <= 0:
            break
    return Path(value, accepted / steps, steps, False)


@compiled
def run(
    density: Density,
    data: Any,
    metric: Metric,
    z: FloatArray,
    step: float,
    target: float,
    depth: int,
    rng: np.random.Generator,
    draws: FloatArray,
    gradients: FloatArray,
) -> tuple[float, int, int]:
    """Fill `draws` with a chain from z. Returns a step size, the steps and the divergences.

    During warm-up `target` is the acceptance rate toward which the step size is tuned, and
    `gradients` are filled too. Afterwards it is 0.
    """
    steps, divergences, log_step, settled = 0, 0, np.log(step), np.log(step)
    point = np.empty((4, len(z)))
    _copy(z, point[Z])
    value = _evaluate(density, data, metric, point)
    for t in range(len(draws)):
        # On a near-normal posterior, some fixed steps would circle without ever seeming to turn.
        jittered = np.exp(log_step) * (0.8 + 0.4 * rng.random())
        path = _move(density, data, metric, point, value, jittered, depth, rng)
        value, steps, divergences = path.value, steps + path.steps, divergences + path.diverged
        _copy(point[X], draws[t])
        if target:
            density(draws[t], gradients[t], data)
            log_step += 1.5 * (path.acceptance - target) / np.sqrt(t + 1)
            settled += 3 * (log_step - settled) / (t + 3)
    return np.exp(settled), steps, divergences
