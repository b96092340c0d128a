"""One gradient sampler, for any model that has a compiled log density and gradient."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from fishlib.core import words
from fishlib.core.arrays import FloatArray
from fishlib.core.checks import Check, Status
from fishlib.core.compiled import numba
from fishlib.core.diagnostics import convergence, verdict
from fishlib.core.sampler import nuts
from fishlib.core.sampler.metric import diagonal, learn, whiten

# The draws of each stage of warm-up, over all chains. The metric is learned anew after each but
# the last: at first its scales alone, and from short paths.
STAGES, EARLY = (40, 40, 60, 100, 160, 400, 200), 2
SCALES_ONLY = (40, 40, 120, 200)  # these are enough if no correlations are to be learned
DEPTH, EARLY_DEPTH = 10, 6  # a path has at most 2 to this power steps
FEW_DIVERGENCES, MANY_DIVERGENCES = 0.002, 0.02  # as shares of the draws
RETRIES = 2


@dataclass(frozen=True, eq=False)
class Chains:
    """Draws shaped chain, draw, unknown; how many of their paths diverged, and their steps."""

    draws: FloatArray
    divergences: int
    steps: int


def sample(
    density: nuts.Density,
    data: Any,
    start: FloatArray,
    rng: np.random.Generator,
    *,
    chains: int = 4,
    draws: int = 1000,
    target: float = 0.8,
    longest: float = np.inf,
    directions: int = 60,
) -> Chains:
    """Draw from a posterior whose unknowns are all unbounded.

    `density(x, gradient, data)` is compiled, and `data` is a named tuple of arrays and numbers.
    The chains begin scattered about `start`, and share what warm-up learns. It tunes the step
    toward the acceptance rate `target`. If paths then diverge, the draws are made again with
    smaller steps. A path doubles no more once it is `longest` standard deviations long: on a
    near-normal posterior it gains nothing beyond about 4, and may miss its turn. Warm-up learns
    correlations in at most so many `directions`, each of which costs time at every step.
    """
    xs = np.array([_scattered(density, data, start, rng) for _ in range(chains)])
    metric, step = diagonal(np.full(len(start), 0.1)), 0.1
    run = _kernel(data, metric, rng)

    def advance(n: int, toward: float, early: bool) -> tuple[FloatArray, FloatArray, FloatArray]:
        depth = EARLY_DEPTH if early else int(np.clip(np.ceil(np.log2(longest / step)), 3, DEPTH))
        made = np.empty((chains, n, len(start)))
        gradients = np.empty((chains, n if toward else 0, len(start)))
        figures = [
            run(density, data, metric, whiten(x, metric), step, toward, depth, rng, *into)
            for x, *into in zip(xs, made, gradients, strict=True)
        ]
        xs[:] = made[:, -1]
        return made, gradients, np.transpose(figures)

    with threadpool_limits(1):
        stages = STAGES if directions else SCALES_ONLY
        for stage, size in enumerate(stages):
            early = stage < EARLY
            made, gradients, (tuned, _, _) = advance(max(size // chains, 10), target, early)
            step = float(np.median(tuned))
            if stage < len(stages) - 1:
                metric = learn(made, gradients, 0 if early else directions) or metric
        for _ in range(1 + RETRIES):
            made, _, (_, steps, divergences) = advance(draws, 0.0, False)
            if divergences.sum() <= FEW_DIVERGENCES * chains * draws:
                break
            step /= 2
    return Chains(made, int(divergences.sum()), int(steps.sum()))


def verdicts(
    chains: Chains, quantities: FloatArray, name: str, subject: Mapping[str, object]
) -> list[Check]:
    """Whether the quantities (chain, draw, …) of the fit of `name` converged, on sound paths."""
    count, length = chains.draws.shape[:2]
    share = chains.divergences / (count * length)
    message = f"{chains.divergences:,} of the {count * length:,} paths for {name} diverged"
    status: Status = "pass"
    if share > FEW_DIVERGENCES:
        status = "fail" if share > MANY_DIVERGENCES else "warn"
        message += (
            f" ({words.percent(share, 1)}), even with small steps. Part of the posterior was out "
            "of reach, so the intervals may be too narrow. The data may be too few for the model, "
            "or hold a slip"
        )
    return [
        verdict(convergence(quantities), length, name, subject),
        Check("divergences", status, f"{message}.", subject),
    ]


def _scattered(
    density: nuts.Density, data: Any, start: FloatArray, rng: np.random.Generator
) -> FloatArray:
    """A point near `start`, and nearer if the model is impossible there."""
    gradient = np.empty(len(start))
    for reach in 0.5 ** np.arange(1, 20):
        x = start + reach * rng.uniform(-1, 1, len(start))
        if np.isfinite(density(x, gradient, data)) and np.isfinite(gradient).all():
            return x
    raise ValueError("The log density is not finite near the start.")


def _kernel(data: Any, metric: nuts.Metric, rng: np.random.Generator) -> Any:
    """The chain, compiled to take its density as a pointer. Only so can numba keep it on disk."""
    if numba.config.DISABLE_JIT:  # type: ignore[attr-defined]
        return nuts.run
    real, vector, matrix = numba.float64, numba.float64[::1], numba.float64[:, ::1]
    of_data, of_metric, of_rng = map(numba.typeof, (data, metric, rng))
    density = numba.types.FunctionType(real(vector, vector, of_data))
    types = (density, of_data, of_metric, vector, real, real, numba.int64, of_rng, matrix, matrix)
    return nuts.run.compile(types)  # type: ignore[attr-defined]
