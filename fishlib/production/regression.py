"""Regressions of a logarithm, and their way back to numbers of fish."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import special

from fishlib.core import options
from fishlib.core.arrays import FloatArray
from fishlib.core.stats import t_quantile

ANOVA = ["source", "df", "sum_of_squares", "mean_square", "f", "p_value"]
LARGEST_LOG = 200.0  # keeps exp() finite; no count of fish comes near it


@dataclass(frozen=True, eq=False)
class Regression:
    """A least-squares fit of y = b0 + b1 x1 + … + error, where y is a logarithm.

    Attributes
    ----------
    inverse
        (X'X)⁻¹, for the matrix X of ones and covariates.
    variance, df
        The residual variance s² and its degrees of freedom m.
    """

    coefficients: FloatArray
    inverse: FloatArray
    variance: float
    df: int

    def at(self, *covariates: ArrayLike) -> tuple[FloatArray, FloatArray]:
        """The fitted logarithm x'b, and the leverage v = x'(X'X)⁻¹x."""
        x = np.stack(np.broadcast_arrays(1.0, *covariates), axis=-1)
        return x @ self.coefficients, ((x @ self.inverse) * x).sum(axis=-1)

    def median(self, *covariates: ArrayLike) -> FloatArray:
        """exp(x'b), which half of all broods exceed."""
        return exp(self.at(*covariates)[0])

    def mean(self, *covariates: ArrayLike) -> FloatArray:
        """The unbiased mean of Bradu and Mundlak (1970): exp(x'b) ₀F₁(; m/2; m (1 - v) s² / 4).

        Far from the data the factor ₀F₁ falls to zero and then swings about it. The mean is NaN
        from where its argument is -m/2, which is always short of that first zero.
        """
        fitted, v = self.at(*covariates)
        half = self.df / 2
        z = self.df * (1 - v) * self.variance / 4
        factor = special.hyp0f1(half, np.clip(z, -half, 1e4))
        return np.where(z > -half, exp(fitted) * factor, np.nan)

    def bounds(
        self, *covariates: ArrayLike, level: float, one_brood: bool
    ) -> tuple[FloatArray, FloatArray]:
        """exp(x'b ± t s √v) for the median, or exp(x'b ± t s √(1 + v)) for one brood."""
        fitted, v = self.at(*covariates)
        reach = t_quantile(self.df, level) * np.sqrt(self.variance * (v + one_brood))
        return exp(fitted - reach), exp(fitted + reach)

    def mean_bounds(self, *covariates: ArrayLike, level: float) -> tuple[FloatArray, FloatArray]:
        """Limits of the mean, exp(x'b + σ² / 2).

        On each side, the t limit of x'b and the chi-squared limit of σ² / 2 add as squares.
        """
        fitted, v = self.at(*covariates)
        reach, half = t_quantile(self.df, level) * np.sqrt(self.variance * v), self.variance / 2
        least, most = half * self.df / special.chdtri(self.df, options.level(level))
        return (
            exp(fitted + half - np.hypot(reach, half - least)),
            exp(fitted + half + np.hypot(reach, most - half)),
        )

    def limits(self, term: int, level: float) -> FloatArray:
        """A coefficient, and its lower and upper t limits."""
        reach = t_quantile(self.df, level) * self.standard_errors[term]
        return self.coefficients[term] + np.array([0, -reach, reach])

    @property
    def standard_errors(self) -> FloatArray:
        return np.sqrt(self.variance * np.diag(self.inverse))

    def p_value(self, term: int) -> float:
        """The two-sided test that a coefficient is zero."""
        t = abs(self.coefficients[term]) / self.standard_errors[term]
        return float(2 * special.stdtr(self.df, -t))


def exp(x: ArrayLike) -> FloatArray:
    """An exponential that cannot overflow."""
    return np.exp(np.minimum(x, LARGEST_LOG))


def log_fish(fish: ArrayLike, log_offset: float | None = None) -> FloatArray:
    """The logarithm of a count. A zero has none, unless it is taken as `log_offset` fish."""
    counts = np.asarray(fish, dtype=float)
    return np.log(np.where(counts == 0, log_offset or np.nan, counts))


def log_ratio(fish: ArrayLike, initial: ArrayLike, log_offset: float | None = None) -> FloatArray:
    """The logarithm of fish over the numbers that they came from."""
    return log_fish(fish, log_offset) - log_fish(initial)


def regress(y: ArrayLike, *covariates: ArrayLike, fewest: int = 0) -> Regression | None:
    """Fit by least squares to the rows that are fully known.

    None if those are fewer than `fewest`, leave no degree of freedom, or cannot tell the
    covariates apart.
    """
    response = np.asarray(y, dtype=float)
    x = np.column_stack([np.ones(len(response)), *covariates])
    known = np.isfinite(response) & np.isfinite(x).all(axis=1)
    response, x = response[known], x[known]
    if len(response) < max(fewest, x.shape[1] + 1):
        return None
    scale = np.abs(x).max(axis=0)  # eggs run to billions, and shares to 1
    if not scale.all() or np.linalg.matrix_rank(x / scale, rtol=1e-7) < x.shape[1]:
        return None
    solver = np.linalg.pinv(x / scale)  # as statsmodels does, which is slow to import
    slopes, df = solver @ response, len(response) - x.shape[1]
    residuals = response - x / scale @ slopes
    inverse = solver @ solver.T / np.outer(scale, scale)
    # The floor lets data that lie exactly on a curve pass through ratios and logarithms.
    return Regression(slopes / scale, inverse, max(residuals @ residuals / df, 1e-24), df)


def stepwise(y: ArrayLike, covariates: Mapping[str, ArrayLike]) -> pd.DataFrame:
    """The stepwise analysis of variance of Pella and Jaenicke (1978), for one or two covariates.

    The covariate that explains more enters first. Every F ratio divides by the residual mean
    square of the full model. A second covariate that cannot be fitted is left out.
    """
    data, names = pd.DataFrame({"": np.asarray(y), **covariates}).dropna(), list(covariates)
    full = regress(data[""], *(data[name] for name in names), fewest=2 * len(names) + 1)
    if full is None:
        first = {name: covariates[name] for name in names[:1]}
        return stepwise(y, first) if len(names) > 1 else pd.DataFrame(columns=ANOVA)
    total = float(((data[""] - data[""].mean()) ** 2).sum())

    def explained(fit: Regression | None) -> float:
        return max(total - fit.variance * fit.df, 0.0) if fit else 0.0

    alone = {name: explained(regress(data[""], data[name])) for name in names}
    leader, *others = sorted(names, key=lambda name: -alone[name])
    terms = [(leader, 1, alone[leader])]
    if others:
        terms += [(others[0], 1, max(explained(full) - alone[leader], 0.0))]
        terms += [("both", 2, explained(full))]
    rows: list[tuple[object, ...]] = []
    for source, df, squares in terms:
        f = squares / df / full.variance
        rows.append((source, df, squares, squares / df, f, special.fdtrc(df, full.df, f)))
    rows.append(("residual", full.df, full.variance * full.df, full.variance, np.nan, np.nan))
    rows.append(("total", len(data) - 1, total, np.nan, np.nan, np.nan))
    return pd.DataFrame(rows, columns=ANOVA)
