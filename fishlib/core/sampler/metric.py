"""Learn the posterior's scales and its strongest correlations from draws and their gradients.

For a normal posterior with covariance Σ, draws have covariance Σ and gradients Σ⁻¹. The geometric
mean of the first and the inverse of the second finds Σ from far fewer draws than either alone, as
in nutpie's low-rank adaptation.
"""

import numpy as np

from fishlib.core.arrays import FloatArray
from fishlib.core.sampler.nuts import Metric

WORTH_A_DIRECTION = 2.0  # a variance so many times too large or too small
RIDGE = 1e-4


def diagonal(scale: FloatArray) -> Metric:
    """A metric that knows no correlations."""
    return Metric(scale, np.zeros((0, len(scale))), np.zeros(0))


def learn(draws: FloatArray, gradients: FloatArray, directions: int) -> Metric | None:
    """The metric for arrays shaped chain, draw, unknown, with at most so many directions.

    None if the chains did not move.
    """
    x, g = (np.vstack(list(a - a.mean(axis=1, keepdims=True))) for a in (draws, gradients))
    with np.errstate(all="ignore"):
        scale = np.sqrt(x.std(axis=0) / g.std(axis=0))
    if not (np.isfinite(scale) & (scale > 0)).all():
        return None
    if not directions:
        return diagonal(scale)
    x, g = x / scale, g * scale
    few = 2 * len(x) < len(scale)  # then the draws and gradients span less than the whole space
    basis = np.linalg.qr(np.vstack([x, g]).T)[0] if few else np.eye(len(scale))
    of_x, of_g = (a.T @ a / len(a) + RIDGE * np.eye(a.shape[1]) for a in (x @ basis, g @ basis))
    root = np.linalg.cholesky(of_g)
    squares, vectors = np.linalg.eigh(root.T @ of_x @ root)
    half = np.linalg.solve(root.T, vectors) * np.maximum(squares, RIDGE**2) ** 0.25
    variances, vectors = np.linalg.eigh(half @ half.T)
    distance = np.abs(np.log(np.maximum(variances, 1e-12)))
    count = min((distance > np.log(WORTH_A_DIRECTION)).sum(), directions)
    kept = np.argsort(-distance)[:count]
    rows = np.ascontiguousarray((basis @ vectors[:, kept]).T)
    return Metric(scale, rows, np.sqrt(np.maximum(variances[kept], 1e-12)) - 1)


def whiten(x: FloatArray, metric: Metric) -> FloatArray:
    """The z that the metric turns into x."""
    scale, directions, stretch = metric
    return x / scale - (stretch / (1 + stretch) * (directions @ (x / scale))) @ directions
