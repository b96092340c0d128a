"""Can a season's total be trusted?"""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from fishlib.core import words
from fishlib.core.arrays import FloatArray
from fishlib.core.checks import Check, Status, of_running_totals
from fishlib.smolts.trap.inputs.periods import entry, named
from fishlib.smolts.trap.inputs.seasons import Record
from fishlib.smolts.trap.model import Season

FEWEST_TRIALS = 3  # to test one against the others, and to learn how efficiency varies
FEWEST_RECAPTURES = 20
FEWEST_AGED = 100  # gives a share of one half to within a tenth
MOST_SHIFT = 0.1  # of the total, when the doubted trials are left out
SMALL, MOST_FILLED = 0.05, 0.25  # shares of the run
MOST_UNTRIED = 1 / 3  # of the run, in one stretch
SPIKE = 10  # times a catch beside it, and half that of the other; or the other way about
ROUGH_CV, USELESS_CV = 0.4, 1.0


def no_estimate(season: Season) -> str | None:
    """Why a season can have no estimate, if it cannot."""
    if not season.unmarked.any():
        return "the trap caught no unmarked fish"
    if not len(season.released):
        return "there is no trial in use, and nothing else measures the trap's efficiency"
    if not season.recaptured.any():
        return f"none of the {season.released.sum():,.0f} marked fish was recaptured"
    return None


def of_trials(record: Record, trials: pd.DataFrame, row: Mapping[str, float]) -> Iterator[Check]:
    """The trials that are doubted, with the totals that follow; and whether there are enough."""
    sound, doubted = (trials[trials["verdict"] == verdict] for verdict in ("used", "doubted"))
    total, without, used = row["estimate"], row["without_doubted_trials"], record.used.sum()
    if len(doubted):
        rates = (f"{t.recaptured:,.0f} of {t.released:,.0f}" for t in doubted.itertuples())
        pooled = sound["recaptured"].sum() / sound["released"].sum()
        entries = ", ".join(entry(record.label, period) for period in doubted["period"])
        trial, was, them = (
            ("trial", "was", "it") if len(doubted) == 1 else ("trials", "were", "them")
        )
        message = (
            f"the {trial} of {named(doubted['period'])} {was} far from the others, with "
            f"{words.listing(rates, 8)} recaptured against {words.percent(pooled, 1)}. The total "
            f"is {words.fish(total)} with {them} and {words.fish(without)} without. If the crew's "
            f'log shows a failed trial, add "{entries}" to set_aside. If the efficiency truly '
            "changed, name a column that shows why in covariates."
        )
        yield record.check(
            "trials", "warn" if abs(total / without - 1) <= MOST_SHIFT else "fail", message
        )
    elif used >= FEWEST_TRIALS:
        message = f"none of the {used:,} trials in use is far from the others."
        yield record.check("trials", "pass", message)
    if used < FEWEST_TRIALS or row["recaptured"] < FEWEST_RECAPTURES:
        message = (
            f"{words.count(used, 'trial')} with {words.count(int(row['recaptured']), 'recapture')} "
            "in all can say little of the trap's efficiency, so the total leans on the priors."
        )
        yield record.check("few_tags", "warn", message)
    if row["cv"] > ROUGH_CV:
        span = words.span(row["lower"], row["upper"])
        message = f"the total could be anything from {span}. It needs more trials, or more fishing."
        yield record.check("precision", "fail" if row["cv"] > USELESS_CV else "warn", message)


def of_run(record: Record, season: Season, share: FloatArray) -> Iterator[Check]:
    """Whether the fishing and the trials covered the run, of which each period has its `share`."""
    yield _ends(record, share)
    filled = share @ (1 - season.fished)
    message = f"{words.percent(filled)} of the run is filled in for time not fished."
    yield record.check("fished", "warn" if filled > MOST_FILLED else "pass", message)

    tried = np.isin(np.arange(len(share)), season.arrivals()[0][:, :2])
    stretch = np.where(tried, 0, 1 + tried.cumsum())  # the untried stretches, numbered from 1
    worst = stretch == np.bincount(stretch, share * ~tried).argmax()
    if (untried := share[worst & ~tried].sum()) > MOST_UNTRIED:
        message = (
            f"{words.percent(untried)} of the run passed in {named(record.periods[worst])}, with "
            "no trial. If the trap did worse then than the trials foretell, the total is too low."
        )
        yield record.check("tried", "warn", message)

    if len(part := season.start[season.fished[season.start] % 1 > 0]):
        doubled = share[part] @ (1 - season.fished[part])
        message = (
            f"the trap ran for part of {named(record.periods[part])}, and its marked fish are "
            "taken to have passed while it ran. If they passed throughout, the trial already "
            f"allows for the stoppage, and about {words.percent(doubled)} of the total is counted "
            "twice: set fished to 1 there."
        )
        yield record.check("part_fished", "warn" if doubled > SMALL else "pass", message)


def _ends(record: Record, share: FloatArray) -> Check:
    """Whether the run tails off. Catches of 0 at an end may only mean that the trap was out."""
    periods = record.periods  # in a daily log, one day is too noisy to judge an end by
    daily = np.ptp(periods).days < len(share) if periods.dtype.kind == "M" else periods.max() > 53
    caught = np.flatnonzero(record.season.unmarked)
    share = share[caught[0] : caught[-1] + 1]
    n = int(np.clip(len(share) // 10, 1, 7)) if daily else 1
    first, last = share[:n].sum(), share[-n:].sum()
    which = "period with a catch holds" if n == 1 else f"{n} periods of the catches hold"
    message = f"the first {which} {words.percent(first, 1)} of the run, "
    message += f"and the last {words.percent(last, 1)}."
    if cut := max(first, last) > min(SMALL, n * share.mean()):
        message += " Smolts probably passed before or after, and the total misses them."
    return record.check("season_covered", "warn" if cut else "pass", message)


def of_catches(record: Record, share: FloatArray) -> Iterator[Check]:
    """Totals so far, and catches far from those to either side: a slip, or a stoppage as a 0."""
    season, name = record.season, record.label or "the season"
    counts = {f"the catch of {name}": season.unmarked, f"the releases of {name}": season.released}
    yield from (replace(c, subject=record.subject) for c in of_running_totals(counts, rises=4))
    fishing = season.fished > 0
    periods, share = record.periods[fishing], share[fishing]
    rate = pd.Series(season.unmarked[fishing] / season.fished[fishing])
    sides = pd.concat([rate.shift(1), rate.shift(-1)], axis=1)
    spikes = (rate > SPIKE * sides.min(axis=1)) & (rate > SPIKE / 2 * sides.max(axis=1))
    if share[spikes].sum() > MOST_FILLED:
        message = (
            f"the catch of {named(periods[spikes])} is over {SPIKE // 2} times those to either "
            f"side, and makes {words.percent(share[spikes].sum())} of the total. Check it."
        )
        yield record.check("spike", "warn", message)
    some = rate.where(rate > 0)
    beside = np.minimum(some.ffill().shift(1), some.bfill().shift(-1))
    dips = beside >= SPIKE * rate.clip(lower=1)
    if (lost := beside[dips].sum() / rate.sum()) > SMALL:
        message = (
            f"the trap caught little or nothing in {named(periods[dips])}, between good catches. "
            f"If it was not fishing, the true total may be {words.percent(lost)} higher or more: "
            "leave that catch empty, or give the share that it ran in fished."
        )
        yield record.check("dip", "warn", message)


def of_ages(record: Record, effective: float) -> Check:
    """Whether the aged smolts can speak for the run. What is wrong here does not touch its size."""
    counts = record.aged["count"]
    status: Status = "warn" if round(effective) < FEWEST_AGED else "pass"
    message = f"the split by age rests on {words.count(int(counts.sum()), 'aged smolt')}"
    if counts.empty:
        message = "no smolts were aged, so the run is not split by age."
    elif (counts % 1).any():
        status, message = "pass", "the ages are given as shares, so their error is unknown."
    elif record.aged["place"].isna().all():
        message += ". They have no period, so they are taken as a fair sample of the whole run."
    else:
        message += f", worth {words.exact(effective)} taken in proportion to the run."
    return replace(record.check("age_samples", status, message), tables=("ages",))
