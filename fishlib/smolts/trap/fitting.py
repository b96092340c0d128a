"""From a trap's catches and trials to the smolts that passed it."""

from collections import defaultdict
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from fishlib.core import limits, options, sampler, stats, words
from fishlib.core.arrays import BoolArray, FloatArray, generator
from fishlib.core.checks import Check, with_status
from fishlib.core.errors import InputError
from fishlib.core.output import Output, estimated
from fishlib.core.parallel import parallel_map
from fishlib.core.result import Result, Settings
from fishlib.core.table import Entries, Source
from fishlib.smolts.broods import BROODS, UNNAMED, by_brood
from fishlib.smolts.trap import checks, inputs, kernel, model
from fishlib.smolts.trap.inputs.periods import shown
from fishlib.smolts.trap.inputs.seasons import Record, arrange
from fishlib.smolts.trap.views import VIEW

BRIEF = {"chains": 2, "draws": 400}  # enough for the median of a total that is only compared
WATCHED_PERIODS = 10  # those that add most to the total's error, for the check of convergence
SHARES = (0.1, 0.5, 0.9)
_LABELS = {"site": "Site", "year": "Year"}
_PERIOD, _EFFICIENCY = ("Period", shown), ("Efficiency", partial(words.percent, decimals=1))
TABLES = {
    "seasons": Output(
        "site year estimate lower upper cv petersen with_all_trials without_doubted_trials "
        "unmarked released recaptured status",
        "Each season's smolts, beside the pooled Petersen estimate. with_all_trials includes the "
        "trials that were set aside, and without_doubted_trials leaves out both kinds.",
        {
            **_LABELS,
            **estimated(heading="Smolts"),
            "cv": ("CV", words.percent),
            "petersen": ("Pooled Petersen", words.fish),
        },
    ),
    "passage": Output(
        "site year period estimate lower upper efficiency efficiency_lower efficiency_upper "
        "unmarked fished status",
        "The smolts that passed in each period, and the trap's efficiency while it fished.",
        {
            "period": _PERIOD,
            "unmarked": "Caught",
            "fished": ("Fished", words.percent),
            "efficiency": _EFFICIENCY,
            **estimated(heading="Smolts"),
        },
    ),
    "timing": Output(
        "site year share estimate lower upper status",
        "The period by the end of which each share of the run had passed. A date is its first day.",
        {**_LABELS, "share": ("Share of the run", words.percent), **estimated(shown, "Period")},
    ),
    "trials": Output(
        "site year period released recaptured efficiency p_value verdict",
        "Each trial, tested against the others. It is used, doubted (and used) or set aside.",
        {
            **_LABELS,
            "period": _PERIOD,
            "released": "Released",
            "recaptured": "Recaptured",
            "efficiency": _EFFICIENCY,
            "p_value": ("p", words.p_value),
            "verdict": "Trial",
        },
    ),
    "ages": Output(
        "stock year age smolts share status",
        "Smolts by age, with the site as their stock. The chapter smolts takes it as a history.",
        {
            "stock": "Site",
            "year": "Year",
            "age": "Age",
            "smolts": ("Smolts", words.fish),
            "share": ("Share", words.percent),
        },
    ),
    "broods": BROODS,
}


class Fit(NamedTuple):
    """A season's rows of each table, its checks, and the draws of its total."""

    rows: dict[str, pd.DataFrame]
    checks: list[Check]
    total: FloatArray


def fit_trap(
    trap: Source | None,
    *,
    recaptures: Source | None = None,
    ages: Source | None = None,
    smolt_age: int | None = None,
    covariates: Sequence[str] | None = None,
    set_aside: Sequence[str | int] | str | int | None = None,
    chains: int = 4,
    draws: int = 2500,
    level: float = 0.95,
    seed: int = 1,
    workers: int | None = None,
    columns: Entries = None,
    where: Entries = None,
) -> Result:
    """The smolts that passed a trap, from its catches and trials (after Bonner and Schwarz 2011).

    In period j the unmarked catch is Poisson(U[j] p[j] fished[j]), and a trial's recaptures are
    Binomial(released[j], p[j]). logit p is normal about a slow drift and a line in the covariates,
    and ln U takes a random walk with heavy tails. Each site and year is fitted alone. Totals are of
    unmarked fish.

    Parameters
    ----------
    trap
        A table or a path: `period, released, recaptured, unmarked`, and perhaps `site, year,
        fished, use`. A period is a week's or a day's number, or its first date.
    recaptures
        `release_period, recovery_period, recaptured`, where tags come back in later periods.
    ages, smolt_age
        Aged smolts, `age` and perhaps `site, year, period, count`; or the one age of them all.
    covariates
        Further columns of `trap` on which efficiency depends, such as flow.
    set_aside
        The periods whose trials failed, as `41`, `2003 41`, `Upper 2003 41` or `2024-05-06`.
    chains, draws
        The sampler's chains, and the draws kept from each.
    level, seed
        The level of the intervals, and the seed of the random numbers.
    workers
        The processes that share the seasons. By default, all the cores if the work is long.
    columns, where
        Which header is which, and the rows to keep.

    Returns
    -------
    Result
        The tables `seasons`, `passage`, `timing` and `trials`; with ages, also `ages` and `broods`.
        Estimates are medians. The draws `total` are shaped chain, draw, season.

    Examples
    --------
    >>> from fishlib import smolts
    >>> simulated = smolts.simulate_trap(smolts=200_000)
    >>> result = smolts.fit_trap(simulated["trap"], draws=200)
    >>> bool(abs(result["seasons"]["estimate"].item() / 200_000 - 1) < 0.25)
    True
    """
    options.level(level)
    if smolt_age is not None and ages is not None:
        raise InputError("Both ages and smolt_age are given. Give one of them.")
    chains = options.whole("chains", chains, at_least=2, at_most=40)
    settings = Settings(
        smolt_age=None if smolt_age is None else options.whole("smolt_age", smolt_age, at_most=9),
        covariates=sorted(set(inputs.listed(covariates))),
        set_aside=inputs.listed(set_aside),
        chains=chains,
        draws=options.whole("draws", draws, at_least=20, at_most=limits.DRAWS // chains),
        level=level,
        seed=options.whole("seed", seed),
    )
    given = inputs.read_inputs(trap, recaptures, ages, covariates, columns, where)
    records = arrange(given, settings.covariates, settings.set_aside)
    if (ages is not None or smolt_age is not None) and not records[0].subject["year"]:
        raise InputError(
            f'{given["trap"].name} has no column "year", which the broods need. Add it, or give '
            'columns "year:=2024".'
        )
    work = partial(_fit, settings=settings, aged=ages is not None)
    fits = parallel_map(work, records, description="Sampling", workers=workers)

    found = [check for table in given.values() for check in table.checks]
    found += [check for fit in fits for check in fit.checks]
    parts = defaultdict(list)
    for record, fit in zip(records, fits, strict=True):
        for name, table in fit.rows.items():
            parts[name].append(table.assign(**record.subject))
    rows = {name: pd.concat(parts[name], ignore_index=True) for name in TABLES if name in parts}
    if "ages" in rows:
        aged = with_status(rows["ages"], found, "ages").astype({"age": int})
        rows["ages"] = aged.assign(stock=aged["site"].replace("", UNNAMED))
        rows["broods"], notes = by_brood(rows["ages"])
        found += notes
    totals = {"total": np.stack([fit.total for fit in fits], axis=-1)}
    coords = {"season": [tuple(record.subject.values()) for record in records]}
    return Result.of(TABLES, VIEW, rows, found, settings=settings, draws=totals, coords=coords)


def sample(
    record: Record, trials: BoolArray, settings: Settings
) -> tuple[sampler.Chains, FloatArray, FloatArray]:
    """The posterior given some of the trials: its chains, and each draw's passage and p."""
    season, rng = record.season.only(trials), generator(settings.seed, *record.subject.values())
    data, start = kernel.prepare(season)
    # The kernel's coordinates leave only mu, the slopes and the unknowns of travel correlated.
    correlated = len(start) - 2 * len(season.fished) - 2
    size = {"chains": settings.chains, "draws": settings.draws}
    chains = sampler.sample(
        kernel.density, data, start, rng, **size, longest=3, directions=correlated
    )
    ln_u, p = np.empty((2, settings.chains * settings.draws, len(season.fished)))
    kernel.states(chains.draws.reshape(len(p), -1), data, ln_u, p)
    return chains, model.passage(season, ln_u, p, rng), p


def _fit(record: Record, settings: Settings, aged: bool) -> Fit:
    """One season. If `aged`, a file of ages was given, though it may lack this season."""
    every, used, shape = record.season, record.used, (settings.chains, settings.draws)
    season, back = every.only(used), every.recaptured.sum(axis=1)
    row = {name: getattr(season, name).sum() for name in ("unmarked", "released", "recaptured")}
    trials = pd.DataFrame(
        {
            "period": record.periods[every.start],
            "released": every.released,
            "recaptured": back,
            "efficiency": back / every.released,
            "p_value": np.nan,
            "verdict": np.where(used, "used", "set aside"),
        }
    )
    caught = np.where(season.fished > 0, season.unmarked, np.nan)
    periods = pd.DataFrame({"period": record.periods, "unmarked": caught, "fished": season.fished})
    rows = {"seasons": pd.DataFrame([row]), "passage": periods, "trials": trials}
    found = [record.check("periods", "warn", note) for note in record.notes]
    if cause := checks.no_estimate(season):
        found.append(record.check("counts", "fail", f"{cause}. So there is no estimate."))
        for name, table in rows.items():
            rows[name] = table.reindex(columns=TABLES[name].columns.removesuffix("status").split())
        return Fit(rows, found, np.full(shape, np.nan))

    chains, passage, p = sample(record, used, settings)
    total, doubted = passage.sum(axis=1), np.zeros_like(used)
    scales = chains.draws[..., : season.x.shape[1] + 2]  # mu, the slopes, ln tau and ln sigma
    if used.sum() >= checks.FEWEST_TRIALS:
        slopes = scales[..., 1 : 1 + len(settings.covariates)].mean(axis=(0, 1))
        trials.loc[used, "p_value"], doubted[used] = model.surprises(season, slopes)
        trials.loc[doubted, "verdict"] = "doubted"

    def total_with(chosen: BoolArray) -> float:
        if (chosen == used).all():
            return float(np.median(total))
        if not back[chosen].any():
            return np.nan
        return float(np.median(sample(record, chosen, Settings(settings | BRIEF))[1].sum(axis=1)))

    row |= _limits(total, settings.level) | {
        "cv": stats.cv_of(stats.variance_of_log_draws(total)).item(),  # the SD may be infinite
        "petersen": model.petersen(season),
        "with_all_trials": total_with(np.ones_like(used)),
        "without_doubted_trials": total_with(used & ~doubted),
    }
    run = _limits(passage, settings.level)
    efficiency = _limits(p, settings.level, ("efficiency", "efficiency_lower", "efficiency_upper"))
    rows["seasons"], rows["passage"] = pd.DataFrame([row]), periods.assign(**run, **efficiency)
    rows["timing"] = _timing(record.periods, passage, settings.level)
    share = run["estimate"] / run["estimate"].sum()
    by_age, effective = _age_shares(record.aged, share, settings.smolt_age)
    if aged:
        found.append(checks.of_ages(record, effective))
    if len(by_age):
        ages = by_age.rename_axis("age").reset_index(name="share")
        rows["ages"] = ages.assign(smolts=ages["share"] * row["estimate"])

    least_sure = np.argsort(run["lower"] - run["upper"])[:WATCHED_PERIODS]
    watched = np.dstack([np.c_[total, passage[:, least_sure]].reshape(*shape, -1), scales])
    found += [*checks.of_trials(record, trials, row), *checks.of_run(record, season, share)]
    found += checks.of_catches(record, share)
    found += sampler.verdicts(chains, watched, record.label or "the season", record.subject)
    return Fit(rows, found, total.reshape(shape))


def _limits(
    draws: FloatArray, level: float, names: Sequence[str] = stats.LIMITS
) -> dict[str, FloatArray]:
    """The median and the limits of each column of draws."""
    return dict(zip(names, np.quantile(draws, stats.quantiles(level), axis=0), strict=True))


def _timing(periods: pd.Index, passage: FloatArray, level: float) -> pd.DataFrame:
    """The period in which each of SHARES is reached."""
    passed = passage.cumsum(axis=1) / passage.sum(axis=1, keepdims=True)
    reached = _limits(np.column_stack([(passed < part).sum(axis=1) for part in SHARES]), level)
    timing = {name: periods[np.rint(places).astype(int)] for name, places in reached.items()}
    return pd.DataFrame({"share": SHARES, **timing})


def _age_shares(
    aged: pd.DataFrame, share: FloatArray, smolt_age: int | None
) -> tuple[pd.Series, float]:
    """The run's share at each age, and the effective size of the sample behind it.

    Each period, with its `share` of the run, takes the ages of the nearest sample.
    """
    if aged.empty:
        return pd.Series({} if smolt_age is None else {smolt_age: 1.0}), 0.0
    counts = aged.fillna({"place": 0}).pivot_table("count", "place", "age", "sum", fill_value=0)
    nearest = np.abs(np.arange(len(share))[:, None] - counts.index.to_numpy(float)).argmin(axis=1)
    weights, sizes = np.bincount(nearest, share, len(counts)), counts.sum(axis=1)
    return weights @ counts.div(sizes, axis=0), 1 / (weights**2 / sizes).sum()
