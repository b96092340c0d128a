"""From the three tables to abundance and movement."""

from collections.abc import Sequence
from functools import partial

import numpy as np
import pandas as pd
from scipy import special

from fishlib.core import labels, options, stats, words
from fishlib.core.arrays import FloatArray
from fishlib.core.output import INTERVAL, Output, estimated
from fishlib.core.result import Result, Settings
from fishlib.core.table import Entries, Source
from fishlib.tagging import petersen
from fishlib.tagging.recapture import checks, model
from fishlib.tagging.recapture.checks.stratified import MOVEMENT, STRATIFIED, verdicts
from fishlib.tagging.recapture.inputs import RECAPTURES, read_inputs, study_of
from fishlib.tagging.recapture.model import Study
from fishlib.tagging.recapture.views import ESTIMATORS, VIEW

Fish = float | FloatArray  # of the whole stock, or of each stratum
ESTIMATE = ["estimate", "standard_error", "lower", "upper"]
TABLES = {
    "abundance": Output(
        "estimator estimate standard_error lower upper preferred status",
        "The petersen, chapman and stratified estimates of all fish, tagged ones included; "
        "preferred marks the one that the checks support, if any.",
        {
            "estimator": ("Estimator", ESTIMATORS.__getitem__),
            **estimated(words.exact),
            "standard_error": ("Standard error", words.exact),
            "preferred": "Preferred",
        },
    ),
    "strata": Output(
        "sample stratum handled recaptured estimate standard_error lower upper "
        "capture_probability status",
        "Each release and recovery stratum after pooling: the fish released or caught, and the "
        "stratified estimate of all its fish.",
        {
            "sample": "Sample",
            "stratum": "Stratum",
            "handled": "Handled",
            "recaptured": "Recaptures",
            **estimated(),
            "capture_probability": ("Share handled", partial(words.percent, decimals=1)),
        },
    ),
    "movement": Output(
        "release_stratum recovery_stratum recaptured recapture_share probability standard_error "
        "lower upper status",
        "The chance of going from one stratum to another, and the raw share of the release's "
        "recaptures.",
        {
            "release_stratum": "From",
            "recovery_stratum": "To",
            "recaptured": "Recaptures",
            "recapture_share": ("Share of recaptures", words.percent),
            "probability": ("Movement rate", words.percent),
            "lower:upper": (INTERVAL, words.percent),
        },
    ),
    "pooling_tests": Output(
        "test statistic df p_value",
        "The chi-square tests equal_recapture and equal_tagged_share, on the strata before "
        "pooling.",
        {"test": "Test", "statistic": "Chi-square", "df": "df", "p_value": ("p", words.p_value)},
    ),
}


def fit(
    releases: Source | None = None,
    recaptures: Source | None = None,
    catches: Source | None = None,
    *,
    histories: Source | None = None,
    tagged: int | None = None,
    examined: int | None = None,
    recaptured: int | None = None,
    pool_releases: str | Sequence[str] | None = None,
    pool_recoveries: str | Sequence[str] | None = None,
    level: float = 0.95,
    seed: int = 1,
    columns: Entries = None,
    where: Entries = None,
) -> Result:
    """Estimate abundance by Petersen's, Chapman's and Darroch's methods, and movement by the last.

    With n1 fish tagged, n2 caught and m recaptured, Petersen's estimate is n1 n2 / m and Chapman's
    (n1 + 1)(n2 + 1) / (m + 1) - 1. For a square table of recaptures M, Darroch's (1961) is
    n2' M⁻¹ n1. Other tables are fitted by maximum likelihood (Plante et al. 1998).

    Parameters
    ----------
    releases, recaptures, catches
        Tables or paths: `stratum, released`; `release_stratum, recovery_stratum, recaptured`; and
        `stratum, caught`, which includes the tagged fish, or else `stratum, unmarked`.
    histories
        In place of those three, capture histories: `history, frequency`.
    tagged, examined, recaptured
        In place of any table, the numbers n1, n2 and m.
    pool_releases, pool_recoveries
        Strata to treat as one, such as "1+2, 5+6".
    level, seed
        The level of the intervals, and the seed of the shuffles that test small counts.
    columns, where
        Which header is which, and the rows to keep.

    Returns
    -------
    Result
        The tables `abundance`, `strata`, `movement` and `pooling_tests`. In `abundance`,
        `preferred` marks the estimate that the checks support: none, if the input failed one or
        a release is in doubt.

    Examples
    --------
    >>> import fishlib
    >>> result = fishlib.tagging.fit(**fishlib.example("mark-recapture"))
    >>> result["abundance"].query("preferred")["estimator"].item()
    'stratified'
    """
    _, upper_tail = options.level(level)
    pools = {"pool_releases": pool_releases, "pool_recoveries": pool_recoveries}

    def pool(study: Study) -> Study:
        for name, text in pools.items():
            groups = labels.pools(name, text or "", study.row_names, "stratum")
            study = study.pooled(*groups).flipped()
        return study

    sources, numbers = (releases, recaptures, catches, histories), (tagged, examined, recaptured)
    given, found = study_of(read_inputs(*sources, *numbers, columns, where))
    study = pool(given).occupied()
    stratified = model.stratify(study)
    # On the strata as given, so that pooling cannot hide the differences that are tested for.
    tests = checks.pooling_tests(given.occupied(), seed)
    abundance = _abundance(study, stratified.fit, level)

    usable = not any(check.status == "fail" and not check.subject for check in found)
    trials = checks.failed_trials(given, pool, stratified, tests)
    on_strata = verdicts(study, stratified)
    doubted = trials or [c for c in on_strata if c.subject == STRATIFIED and c.status != "pass"]
    sound = usable and not doubted
    on_pooling, preferred = checks.pooled_estimates(given.occupied(), tests, abundance, sound=sound)
    found += [*trials, *checks.of_catches(given), *checks.of_counts(pool(given))]
    found += [on_pooling, *on_strata]
    abundance["preferred"] = (abundance["estimator"] == preferred) & (usable and not trials)
    # The checks find their rows by these labels: a doubt of the stratified total touches its parts.
    rows = {
        "abundance": abundance.assign(kind=["pooled", "pooled", "stratified"]),
        "strata": _strata(study, stratified, level).assign(**STRATIFIED),
        "movement": _movement(study, stratified, upper_tail).assign(**STRATIFIED, **MOVEMENT),
        "pooling_tests": tests,
    }
    settings = Settings(pools, level=level, seed=seed)
    settings.update(tagged=tagged, examined=examined, recaptured=recaptured)
    return Result.of(TABLES, VIEW, rows, found, settings=settings)


def with_limits(estimate: Fish, variance: Fish, seen: Fish, level: float) -> list:
    """An estimate, its standard error and limits that are log-normal in the fish never seen."""
    error, unseen = np.sqrt(np.maximum(variance, 0)), estimate - seen
    relative = error / np.maximum(unseen, 1e-9)
    factor = stats.lognormal_factor(relative, level)
    return [estimate, error, seen + unseen / factor, seen + unseen * factor]


def total(fitted: model.Fit, level: float) -> list:
    """The stratified estimate of all the fish, its standard error and its limits."""
    n1, n2, m = fitted.study.totals
    return with_limits(fitted.abundance.sum(), fitted.covariance.sum(), n1 + n2 - m, level)


def _abundance(study: Study, fitted: model.Fit | None, level: float) -> pd.DataFrame:
    n1, n2, m = study.totals
    limits, empty = petersen.exact_interval(n1, n2, m, level), [np.nan] * 4
    rows = [
        ["petersen", *([*petersen.petersen(n1, n2, m), *limits] if m else empty)],
        ["chapman", *petersen.chapman(n1, n2, m), *limits],
        ["stratified", *(total(fitted, level) if fitted else empty)],
    ]
    return pd.DataFrame(rows, columns=["estimator", *ESTIMATE])


def _strata(study: Study, stratified: model.Stratified, level: float) -> pd.DataFrame:
    tables = []
    for sample, side in (("release", study), ("recovery", study.flipped())):
        values = [np.nan] * 4
        if fitted := getattr(stratified, sample):
            values = with_limits(fitted.abundance, np.diag(fitted.covariance), side.released, level)
        table = pd.DataFrame({"handled": side.released, "recaptured": side.m.sum(axis=1)})
        estimates = dict(zip(ESTIMATE, values, strict=True))
        tables.append(table.astype(int).assign(sample=sample, stratum=side.row_names, **estimates))
    table = pd.concat(tables, ignore_index=True)
    return table.assign(capture_probability=table["handled"] / table["estimate"])


def _movement(study: Study, stratified: model.Stratified, upper_tail: float) -> pd.DataFrame:
    table, back = pairs(study), study.m.sum(axis=1, keepdims=True)
    table["recapture_share"] = (study.m / np.where(back > 0, back, np.nan)).ravel()
    values = np.full((4, *study.m.shape), np.nan)
    if recovery := stratified.recovery:
        theta, error = model.movement(recovery)
        values[:] = theta, error, *_rate_limits(study, recovery, theta, error, upper_tail)
    table[["probability", *ESTIMATE[1:]]] = values.reshape(4, -1).T
    return table


def pairs(study: Study) -> pd.DataFrame:
    """The recaptures, with a row for each pair of strata."""
    names = [study.row_names, study.flipped().row_names]
    index = pd.MultiIndex.from_product(names, names=RECAPTURES.key)
    return pd.DataFrame({"recaptured": study.m.ravel().astype(int)}, index).reset_index()


def _rate_limits(
    study: Study, recovery: model.Fit, theta: FloatArray, error: FloatArray, upper_tail: float
) -> tuple[FloatArray, FloatArray]:
    """Limits on the logit scale. Where no tag was found, the Poisson limit of a count of zero."""
    inside = theta.clip(1e-12, 1 - 1e-12)
    reach = special.ndtri(upper_tail) * error / (inside * (1 - inside))
    lower, upper = (special.expit(special.logit(inside) + sign * reach) for sign in (-1, 1))
    missed = -np.log1p(-upper_tail) * (1 + recovery.b) / study.released[:, None]
    none = study.m == 0
    lower, upper = np.where(none, 0, lower), np.where(none, np.minimum(theta + missed, 1), upper)
    # If all of a release's tags came from one stratum, the rest may have gone to any one other.
    only = ~none & (none.sum(axis=1, keepdims=True) == none.shape[1] - 1)
    elsewhere = np.where(none, upper, 0).max(axis=1, keepdims=True)
    return np.where(only, np.minimum(1 - elsewhere, theta), lower), np.where(only, 1, upper)
