"""Can a year's egg deposition be trusted?"""

from collections.abc import Iterable, Iterator, Mapping

import numpy as np
import pandas as pd

from fishlib.core import words
from fishlib.core.checks import Check, Status
from fishlib.core.stats import outlying
from fishlib.smolts.eggs.inputs import ALL
from fishlib.smolts.eggs.model import FEWEST_FEMALES, Line

SIGNIFICANCE = 0.05  # the paper's
FEWEST_EGGS = 50  # the smallest kokanee have some hundreds
FEWEST_SHARE, MOST_SHARE = 0.25, 0.75  # of the spawners that are usually female


def differ(tests: pd.DataFrame, factor: str) -> bool | None:
    """Whether the lines differ by a factor, or None if the sample cannot say."""
    p = tests.loc[(tests["factor"] == factor) & (tests["test"] == "lines"), "p_value"]
    return bool(p.iloc[0] < SIGNIFICANCE) if len(p) else None


def of_sample(
    river: str, common: Line | None, tests: pd.DataFrame, years: int, *, pooled: bool
) -> Iterator[Check]:
    """The checks on a river's fecundity sample, of whose `years` the lines make use."""

    def check(name: str, status: Status, message: str) -> Check:
        return Check(name, status, f"{river}: {message}", {"river": river})

    if common is None:
        problem = f"a line needs the eggs of at least {FEWEST_FEMALES} females that vary in size"
        yield check("fecundity_sample", "fail", f"{problem}, so there is no estimate.")
        return
    by_year = differ(tests, "year")
    if by_year is None or years < 2:
        problem = "the samples cannot show how fecundity varies by year"
        yield check("years_alike", "warn", f"{problem}, so the intervals may be too narrow.")
    elif by_year:
        fact = "fecundity at a given length differs between years. The lines pool them"
        yield check("years_alike", "pass", f"{fact}, and the intervals allow for it.")
    else:
        yield check("years_alike", "pass", "the sampled years' lines do not differ detectably.")
    if pooled and differ(tests, "ocean_age"):
        yield check("ages_alike", "warn", "the ocean ages' lines differ, but pool_ages joins them.")


def of_females(river: str, sample: pd.DataFrame, used: Mapping[str, Line]) -> Iterator[Check]:
    """The females that lie far from a line that is used, and eggs that are not single ones."""
    if (usual := sample["eggs"].median()) < FEWEST_EGGS:
        message = f"{river}: half the females have {usual:g} eggs or fewer. Give each one's whole "
        message += "number of eggs, not thousands, a weight or a subsample."
        yield Check("fecundity_sample", "fail", message, {"river": river})
    far = []
    for line in used.values():
        leverage = line.fit.get_influence().hat_matrix_diag
        # A length in other units drags the line to itself, and so leaves no residual.
        length = sample["length_mm"][line.females]
        odd_size = ~(length / length.median()).between(0.4, 2.5)
        far += length.index[
            odd_size | outlying(line.fit.resid, leverage, line.fit.df_resid)
        ].tolist()
    for fish in sample.loc[list(dict.fromkeys(far))].itertuples():
        female = f"{fish.length_mm:g} mm with {words.exact(fish.eggs)} eggs in {fish.year}"
        message = f"{river}: a female of {female} lies far from the others. Check her record."
        yield Check("outlier", "warn", message, {"river": river})


def of_lines(
    river: str,
    sample: pd.DataFrame,
    females: pd.DataFrame,
    used: Mapping[str, Line],
    fallback: Line | None,
) -> Iterator[Check]:
    """The checks on the lines as they are applied. `fallback` serves ages that have no line."""
    for age, rows in females[females["females"] > 0].groupby("ocean_age"):
        line, who = used[age], river if age == ALL else f"{river}, ocean age {age}"
        fitted, slope = sample.loc[line.females], line.fit.params[1]
        if line is fallback:
            why = "spawners lack ages" if age == ALL else "too few such females were sampled"
            message = f"{who}: {why}, so the line of all ages serves."
            yield Check("age_sampled", "warn", message, {"river": river})
        if slope <= 0 or line.fit.pvalues[1] >= SIGNIFICANCE:
            message = "eggs do not clearly rise with length. Sample more small and large females."
            yield Check("slope", "warn", f"{who}: {message}", {"river": river})
        else:
            whose = river if fitted["ocean_age"].nunique() > 1 else who
            message = f"{whose}: eggs rise by {slope:.1f} a millimetre."
            yield Check("slope", "pass", message, {"river": river})
        shortest, longest = fitted["length_mm"].agg(["min", "max"])
        beyond = ~rows["length_mm"].between(shortest, longest) | rows["eggs_per_female"].isna()
        for row in rows[beyond].itertuples():
            near = 0.8 * shortest < row.length_mm < 1.25 * longest and row.eggs_per_female > 0
            message = (
                f"{who}, {row.year}: the mean length of {row.length_mm:.0f} mm is beyond what the "
                f"line, fitted from {shortest:.0f} to {longest:.0f} mm, can vouch for. Check that "
                "both files measure length alike."
            )
            subject = {"river": river, "year": row.year}
            yield Check("length_in_range", "warn" if near else "fail", message, subject)


def of_spawners(river: str, females: pd.DataFrame, of_lengths: Iterable[Check]) -> list[Check]:
    """Each year's share of females. An imputed year is no better than those it borrows from."""
    found = []

    def add(name: str, status: Status, year: int, rest: str) -> None:
        found.append(Check(name, status, f"{river} {year}{rest}", {"river": river, "year": year}))

    for year, ages in females.groupby("year"):
        escapement, n = ages["escapement"].iloc[0], ages["females"].sum(skipna=False)
        if np.isnan(n):
            rest = "nor has any other year, so there is no estimate."
            add("composition", "fail", year, f" has no samples of its spawners, {rest}")
        elif ages["imputed"].iloc[0]:
            rest = "so it takes the other years' mean shares and lengths."
            add("composition", "warn", year, f" has no samples of its spawners, {rest}")
        elif escapement and not FEWEST_SHARE < n / escapement < MOST_SHARE:
            rest = (
                f": {words.percent(n / escapement)} of the spawners are female. Check that females "
                "is their number in the whole escapement, not in the sample, and that no age is "
                "left out."
            )
            add("female_share", "fail" if n < 0.02 * escapement else "warn", year, rest)
    failed = {c.subject.get("year") for c in (*of_lengths, *found) if c.status == "fail"}
    imputed = females.groupby("year")["imputed"].first()
    if lenders := words.listing(year for year in imputed.index[~imputed] if year in failed):
        rest = f" borrows its shares and lengths from {lenders}, which failed a check."
        for year in imputed.index[imputed]:
            add("composition", "fail", year, f"{rest} Mend that first.")
    return found


def of_sex_ratio(river: str, seasons: pd.DataFrame) -> Iterator[Check]:
    """Whether the intervals hold the error of the sample that gave the sex ratio."""
    years = seasons[seasons["females"] > 0].groupby("year")["sexed"]
    if unknown := [year for year, most in years.max().items() if not most > 0]:
        message = (
            f"{river}: the number of fish sexed is not given for {words.listing(unknown, 4)}, so "
            "the interval takes the sex ratio as exact. Give it in a column called sexed."
        )
        yield Check("sex_ratio", "pass", message, {"river": river})
    for year in years.nunique().loc[lambda values: values > 1].index:
        message = (
            f"{river} {year}: sexed differs between rows, and the largest is taken. Give the "
            "whole year's sample, both sexes and all ages."
        )
        yield Check("sex_ratio", "warn", message, {"river": river, "year": year})
