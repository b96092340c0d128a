"""Age samples, of the run or of its catch and escapement apart, as shares of each year's run."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from fishlib.core import words
from fishlib.core.checks import Check
from fishlib.core.errors import InputError, Missing
from fishlib.core.table import Table
from fishlib.production.broods.checks import Finding
from fishlib.production.broods.inputs import ages

PARTS = {
    "catch": re.compile(r"(?i)c|.*(catch|harvest|fishery|commercial).*"),
    "escapement": re.compile(r"(?i)e|esc\.?|.*(escapement|spawn|weir).*"),
}
WHOLE = "run"
SMALL_PART = 0.1  # a part of the run under this share may borrow the other's ages with no warning


def parts(table: Table) -> pd.Series:
    """Whether each row is of the catch or the escapement, or else `WHOLE`."""

    def part(label: str) -> str:
        named = [name for name, pattern in PARTS.items() if pattern.fullmatch(label)]
        return named[0] if len(named) == 1 else WHOLE

    labels = table.data["kind"]
    return labels.map({label: part(label) for label in labels.unique()})


def refuse_without_numbers(table: Table) -> None:
    """Refuse a table of ages that has neither of the two columns that would do."""
    if not (table.has("proportion") or table.has("count")):
        said = (
            f'{table.name} has no column "proportion" or "count". Add one, or say which it is, as '
            'in columns "ages.proportion=HEADER" or "ages.count=HEADER".'
        )
        raise InputError(said, missing=[Missing("ages", "proportion", said)])


def as_shares(table: Table, checks: list[Check]) -> Table:
    """The table with our labels of ages, and each sample's proportions and size, if it is known.

    Counts are the fish aged, unless they are shares, or fractions of fish as expansions give.
    """
    refuse_without_numbers(table)
    labels = ages.of_rows(table, checks)
    data = table.data.assign(kind=parts(table))
    sample = [data["stock"], data["year"], data["kind"]]
    twice = "has a second sample of one part of that year's run. Keep one with where."
    table.refuse(data.duplicated(["stock", "year", "kind", "age"]), "kind", twice)
    values = data["proportion" if table.has("proportion") else "count"]
    sums = values.groupby(sample).transform("sum")
    if table.has("proportion") or (values.max() <= 1 and (values % 1 > 0).any()):
        off = "has proportions that do not add up to 1. List every age of that year, once."
        first = ~data.duplicated(["stock", "year", "kind"])
        table.refuse(~sums.between(0.95, 1.05) & (sums > 0) & first, "year", off)
    whole = (data["count"] % 1 == 0).groupby(sample).transform("all")
    counted = data["count"].groupby(sample).transform("sum").where(whole)
    size = data["sample_size"].groupby(sample).transform("max").fillna(counted)
    data = data.assign(age=data["age"].map(labels), proportion=values, sample_size=size)
    return replace(table, data=data[sums > 0])


def of_run(
    rows: pd.DataFrame, caught: pd.Series | float, found: list[Finding]
) -> tuple[pd.DataFrame, pd.Series]:
    """One stock's shares by year and age, and each year's effective sample size.

    With u the share of the run that was `caught`, p = u p_catch + (1 - u) p_escapement, and
    1 / n = u² / n_catch + (1 - u)² / n_escapement. An age that a sample does not list is absent.
    """
    rows = rows.assign(year=rows["year"].astype(int))
    shares = rows.groupby(["year", "kind", "age"])["proportion"].sum().unstack(fill_value=0.0)
    shares = shares.div(shares.sum(axis=1), axis=0).rename_axis(columns=None)
    sizes = rows.groupby(["year", "kind"])["sample_size"].max()
    weights = _weights(shares.index.to_frame(), caught, found)
    used = weights[weights > 0]
    size = 1 / (used**2 / sizes[used.index]).groupby("year").sum(skipna=False)
    mixed = shares.mul(weights, axis=0).groupby("year").sum()
    return mixed.rename_axis(None), size.rename_axis(None)


def _weights(samples: pd.DataFrame, caught: pd.Series | float, found: list[Finding]) -> pd.Series:
    """The share of its year's run that each sample stands for."""
    year, kind = samples["year"], samples["kind"]
    if isinstance(caught, pd.Series):
        caught = year.map(caught).fillna(caught.mean()).fillna(0.5).clip(0, 1)
    own = pd.Series(np.where(kind == "catch", caught, 1 - caught), samples.index)
    weights = own.mask((kind == WHOLE).groupby("year").transform("any"), 1.0 * (kind == WHOLE))
    alone = ~year.duplicated(keep=False)
    for part, other in (("catch", "escapement"), ("escapement", "catch")):
        if len(years := year[alone & (kind == part) & (weights < 1 - SMALL_PART)]):
            message = (
                f"The {other} has no age sample in {words.listing(years)}, so it was given the "
                f"ages of the {part}. A fishery that selects by size makes the two differ."
            )
            found.append(("ages", "warn", message))
    return weights.mask(alone, 1.0)
