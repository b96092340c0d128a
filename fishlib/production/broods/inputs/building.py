"""The brood table: which returns belong to which parents, and which broods are complete."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from fishlib.core import words
from fishlib.core.checks import Check, of_units
from fishlib.production.broods import model
from fishlib.production.broods.checks import Finding, about
from fishlib.production.broods.model import MINOR_SHARE, freshwater_age, total_age, usual_shares

TOTALS = ["spawners", "eggs", "smolts", "recruits", "inshore_recruits"]
JACKS = 0.1  # ages that supply less of a brood than this are often absent from one


@dataclass(frozen=True, eq=False)
class Stock:
    """A stock's records. Every frame has a row for each year, with no gap; unknown is NaN.

    Attributes
    ----------
    broods
        spawners, eggs, smolts, holdover_rate, recruits, inshore_recruits, and filled_share: the
        share of the recruits that came back in years with no age sample.
    returns
        Each brood's returns, by age.
    cohorts, smolts, weights
        Each brood's complete returns, smolts and mean smolt weight, by freshwater age.
    parents
        The age composition of each brood's parents.
    checks
        What reading the records found.
    doubted
        For the warnings that are about particular runs, by kind, the last year that they concern.
    """

    name: str
    broods: pd.DataFrame
    returns: pd.DataFrame
    cohorts: pd.DataFrame
    smolts: pd.DataFrame
    weights: pd.DataFrame
    parents: pd.DataFrame
    checks: list[Check]
    doubted: Mapping[str, int] = field(default_factory=dict)


def summed(counts: pd.DataFrame) -> pd.Series:
    """`complete_sum` of a frame."""
    return pd.Series(model.complete_sum(counts.to_numpy(float)), counts.index)


def share(part: pd.Series, whole: pd.Series) -> pd.Series:
    """A ratio that is unknown where the whole is zero."""
    return part / whole.where(whole > 0)


def by_return_year(fish: pd.DataFrame, *, back: bool = False) -> pd.DataFrame:
    """Fish by age, moved from their brood years to the years of their return, or else `back`."""
    way = -1 if back else 1
    moved = {age: fish[age].set_axis(fish.index + way * total_age(age)) for age in fish}
    return pd.DataFrame(moved, dtype=float).sort_index()


def from_runs(
    run: pd.Series, spawners: pd.Series, composition: pd.DataFrame, found: list[Finding]
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Spawners and returns by age, by brood year: R[y, a] = N[y + a] p[y + a, a].

    N is the run and p its age composition. A year with no sample takes the mean composition.
    """
    totals = pd.DataFrame({"spawners": spawners})
    if composition.empty:
        found.append(("ages", "fail", "There are no ages, so no brood can be built."))
        return totals, totals[[]]
    _check_runs(run, spawners, found)
    unsampled = pd.Series(~run.index.isin(composition.index), run.index) & run.notna()
    by_year = composition.reindex(run.index).fillna(composition.mean()).mul(run, axis=0)
    returns = by_return_year(by_year, back=True)
    guessed = by_return_year(by_year.mul(unsampled, axis=0), back=True)
    filled = share(guessed.sum(axis=1), summed(returns))
    if unsampled.any() and composition.shape[1] > 1:
        message = (
            f"No ages were sampled in {words.listing(run.index[unsampled])}, so those runs were "
            "split by the mean composition. That evens out strong and weak broods, and makes "
            "past forecasts for those years look better or worse than they were."
        )
        found.append(("ages", "warn", message))
    return totals.join(filled.rename("filled_share"), how="outer"), returns


def from_return_years(
    totals: pd.DataFrame, returns: pd.DataFrame, found: list[Finding]
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The same, from each year's escapement and its run by age. A row's total is no brood's."""
    run = summed(returns)
    _check_runs(run[run > 0], totals["spawners"][run > 0], found)
    return totals[["spawners", "eggs"]], by_return_year(returns, back=True)


def _check_runs(run: pd.Series, spawners: pd.Series, found: list[Finding]) -> None:
    if len(short := run.index[run < 0.999 * spawners]):
        message = f"The run is less than the escapement in {words.listing(short)}. Correct it."
        found.append(("runs", "fail", message))


def assemble(
    name: str,
    totals: pd.DataFrame,
    returns: pd.DataFrame,
    composition: pd.DataFrame,
    found: list[Finding],
    *,
    cohorts: pd.DataFrame,
    smolts: pd.DataFrame,
    weights: pd.DataFrame,
) -> Stock:
    """Put a stock's records on one run of years, and total the broods that are complete."""
    every = totals.index.union(returns.index)
    years = pd.RangeIndex(every.min(), every.max() + 1, name="brood_year")
    totals = totals.reindex(index=years, columns=[*TOTALS, "filled_share"]).astype(float)
    returns, cohorts, smolts = (frame.reindex(years) for frame in (returns, cohorts, smolts))

    adults = ["recruits", "inshore_recruits"]
    totals[adults], returns, cohorts = _without_specks(totals[adults], returns, cohorts)
    totals[["smolts"]], smolts = _without_specks(totals[["smolts"]], smolts)
    for column in ("spawners", "eggs"):
        (totals[[column]],) = _without_specks(totals[[column]])
    returns = _without_placeholders(returns, totals, found)

    if freshwater := sorted({f for age in returns if (f := freshwater_age(age)) is not None}):
        own = {f: [age for age in returns if freshwater_age(age) == f] for f in freshwater}
        cohorts = pd.DataFrame({f: summed(returns[own[f]]) for f in freshwater})
    by_age = returns if returns.shape[1] else cohorts
    totals["recruits"] = _recruits(totals["recruits"], by_age, found)
    totals["inshore_recruits"] = totals["inshore_recruits"].mask(
        totals["recruits"].isna() & by_age.notna().any(axis=1)
    )
    totals["smolts"] = totals["smolts"].fillna(summed(smolts))
    older = smolts[[f for f in smolts if f > 1]].sum(axis=1, min_count=1)
    totals["holdover_rate"] = share(older, smolts.sum(axis=1)).where(totals["smolts"].notna())

    if composition.empty:
        runs = by_return_year(returns)
        composition = runs.fillna(0).apply(share, whole=summed(runs)) if runs.size else runs
    weights, parents = weights.reindex(years), composition.reindex(years)
    found += [(c.check, c.status, c.message) for c in of_units(totals[["spawners", "recruits"]])]
    return Stock(name, totals, returns, cohorts, smolts, weights, parents, about(name, found))


def _without_specks(*frames: pd.DataFrame) -> list[pd.DataFrame]:
    """Counts in one unit, with 0 for the specks such as 1e-06 that models leave for no fish.

    The limit scales down for counts in thousands or millions.
    """
    speck = min(0.5, 1e-5 * np.nanmax(np.hstack(frames), initial=0))
    return [frame.mask(frame < speck, 0.0) for frame in frames]


def _without_placeholders(
    returns: pd.DataFrame, totals: pd.DataFrame, found: list[Finding]
) -> pd.DataFrame:
    """Blank the zeros that a spreadsheet holds for the runs before and after its records.

    Last years with no spawners are such zeros too, and are blanked in `totals`, unless the stock
    has come back from an empty year before.
    """
    runs = by_return_year(returns)
    if not len(seen := runs.index[(runs > 0).any(axis=1)]):
        return returns
    # The first years may show only the youngest fish, of which there can truly be none.
    shown = runs.loc[: seen[0] - 1].notna() @ usual_shares(returns.to_numpy(float))
    first = seen[0] if returns.shape[1] > 1 and (shown > JACKS).any() else runs.index[0]
    last = seen[-1]
    empty = totals.index[totals["spawners"] == 0]
    if ((empty > seen[0]) & (empty < last)).any():
        last = max(last, empty[-1])
    elif len(unknown := empty[empty > last]):
        totals.loc[unknown, "spawners"] = np.nan
        message = (
            f"There are only zeros for {words.listing(unknown)}, which are taken as not yet "
            "counted. If so, empty those cells. If truly no fish came, the results miss that "
            "collapse."
        )
        found.append(("zeros", "warn", message))
    due = np.add.outer(returns.index.to_numpy(), [total_age(age) for age in returns])
    return returns.mask((due < first) | (due > last))


def _recruits(given: pd.Series, by_age: pd.DataFrame, found: list[Finding]) -> pd.Series:
    """The user's totals, or the sums over ages. A total that lacks a main age is set aside."""
    if not by_age.shape[1]:
        return given
    complete, so_far = summed(by_age), by_age.sum(axis=1)
    partial = complete.isna() & (given <= so_far * (1 + MINOR_SHARE))
    recruits = given.mask(partial).fillna(complete)
    if len(waiting := by_age.index[recruits.isna() & by_age.notna().any(axis=1)]):
        message = (
            f"Left out as incomplete, for want of ages that usually supply 1% or more: the "
            f"{'brood' if len(waiting) == 1 else 'broods'} of {words.listing(waiting)}. "
            "An empty cell is taken as unknown, so write 0 where no fish came back."
        )
        found.append(("incomplete_broods", "pass", message))
        if len(holes := waiting.intersection(_with_holes(by_age))):
            message = (
                f"An age is empty in the broods of {words.listing(holes)}, though that year's run "
                "was counted at other ages. If it means no fish, write 0: leaving such broods out "
                "flatters the stock."
            )
            found.append(("incomplete_broods", "warn", message))
    if len(apart := by_age.index[(given - complete).abs() > 0.05 * given]):
        message = (
            f"The recruits and the sum over ages differ by more than 5% in {words.listing(apart)}."
            " Look for a missing age or a slip."
        )
        found.append(("sum_of_ages", "warn", message))
    return recruits


def _with_holes(by_age: pd.DataFrame) -> list[int]:
    """The broods that lack a main age in a run that was counted at some other."""
    if not isinstance(by_age.columns[0], str):  # whole cohorts have no year of return
        return []
    runs = by_return_year(by_age)
    counted = runs.index[(runs > 0).any(axis=1)]
    main = by_age.columns[usual_shares(by_age.to_numpy(float)) >= MINOR_SHARE]
    return [
        year
        for age in main
        for year in by_age.index[by_age[age].isna()]
        if year + total_age(age) in counted
    ]
