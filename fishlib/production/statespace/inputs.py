"""From the user's files to each stock's observations."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import cast

import numpy as np
import pandas as pd

from fishlib.core import stats, words
from fishlib.core.checks import Check
from fishlib.core.columns import STATUS, optional
from fishlib.core.either import read_either
from fishlib.core.errors import InputError
from fishlib.core.labels import in_order
from fishlib.core.reader import read_all
from fishlib.core.result import Settings
from fishlib.core.schema import Column, Schema
from fishlib.core.table import Entries, Source, Table
from fishlib.production.broods import inputs as shared
from fishlib.production.broods.checks import Finding, about, inherited
from fishlib.production.broods.inputs import samples, schemas
from fishlib.production.broods.inputs.ages import only
from fishlib.production.broods.model import MINOR_SHARE, total_age
from fishlib.production.statespace import model

OF_RUNS = ["escapement", "catch"]  # the series that are true totals
RENAMED = {"": "Index", "escapement": "Escapement index", "catch": "Catch index"}  # of indices
ASSUMED_CV = {"escapement": 0.1, "catch": 0.1, "index": 0.3}
LEAST_CV, MOST_CV = 0.01, 3.0
MAIN_LINE = 0.75  # with this share of the counts, the odd or the even years are fitted alone


def _cv(name: str, about: str, *synonyms: str) -> Column:
    return optional(name, "number", about, *synonyms, at_least=0)


RUNS = replace(
    schemas.RUNS,
    about="A row for each year: the table runs that the chapter run-reconstruction writes. Leave "
    "empty an escapement or a catch that is not known.",
    columns=(
        *(column for column in schemas.RUNS.columns if column.name != "spawners_cv"),
        _cv("escapement_cv", "The CV of that year's escapement, as 0.2.", "spawners_cv"),
        _cv("catch_cv", "The CV of its catch.", "harvest_cv"),
        _cv("shared_cv", "The CV of a further error that all years' escapements share."),
    ),
)
INDICES = Schema(
    "indices",
    "Counts that see a steady but unknown share of the spawners, a row for each series and year.",
    (
        schemas.STOCK,
        schemas.YEAR,
        optional("series", "label", "The series, if there are several.", "method", "survey"),
        Column("count", "number", "Its count.", blank="drop", at_least=0, synonyms=("index",)),
        _cv("cv", "How far the count strays from its usual share of the spawners, as 0.3."),
        STATUS,
    ),
    key=("stock", "series", "year"),
    repeats="refuse",
)


@dataclass(frozen=True, eq=False)
class Record:
    """A stock's observations. The years have no gap, and unknown is NaN.

    Attributes
    ----------
    yearly
        escapement, catch and shared_cv. A pink salmon line has every second year.
    counts
        series, year, count and cv, for every escapement, index and catch above 0.
    aged
        The effective sample, by year and total age. The commonest age comes first.
    """

    name: str
    yearly: pd.DataFrame
    counts: pd.DataFrame
    aged: pd.DataFrame
    checks: list[Check]

    @property
    def unit(self) -> float:
        """The median escapement, in which the model reckons fish."""
        return float(self.yearly["escapement"].median())

    @property
    def of_spawners(self) -> pd.DataFrame:
        """The counts that are not catches."""
        return self.counts[self.counts["series"] != "catch"]

    def data(self, settings: Settings) -> model.Data:
        """The same as arrays."""
        years, counts = cast(pd.RangeIndex, self.yearly.index), self.counts
        lags = self.aged.columns.to_numpy(np.int64) // years.step
        series, names = pd.factorize(counts["series"].replace(OF_RUNS, ""), sort=True)
        at = model.places(lags, len(names), self.yearly["catch"].to_numpy() != 0)
        year = years.get_indexer(counts["year"])
        waves, variance = model.random_walk(len(years) - lags.min())
        return model.Data(
            at=at,
            due=model.return_years(len(years), lags).clip(0, len(years) - 1),
            lags=lags,
            aged=np.array(self.aged, dtype=float, order="C"),
            counted=np.where(counts["series"] == "catch", at.catch[year], at.spawners[year]),
            series=series.astype(np.int64),
            log_count=np.log(counts["count"].to_numpy() / self.unit),
            count_sd=np.sqrt(stats.variance_of_log(counts["cv"].to_numpy().clip(LEAST_CV))),
            autocorrelation=settings.autocorrelation,
            waves=waves if settings.drift else np.empty((0, 0)),
            wave_variance=variance,
        )


def read_inputs(
    runs: Source | None,
    ages: Source | None = None,
    indices: Source | None = None,
    columns: Entries = None,
    where: Entries = None,
) -> dict[str, Table]:
    """The files, each in the form that it has."""

    def read(schema: Schema) -> dict[str, Table]:
        others = {schemas.SAMPLES: ages, INDICES: indices}
        return read_all({schema: runs}, optional=others, columns=columns, where=where)

    tables = read_either(read, RUNS, schemas.PARTS_OF_RUNS)
    for table in tables.values():
        for name in (name for name in table.headers if name.endswith("cv")):
            table.refuse(table.data[name] > MOST_CV, name, "is too large. Write 20% as 0.2.")
    return tables


def records(tables: dict[str, Table], settings: Settings) -> tuple[list[Record], list[Check]]:
    """Each stock's record in order of name, and the checks that concern the files as a whole."""
    main, checks = shared.main_table(tables, settings.return_age)
    blank = {"basis": "", "method": ""}
    data = main.data.reindex(columns=[column.name for column in RUNS.columns]).fillna(blank)
    if not (data["escapement"] > 0).any():
        raise InputError(
            f"{main.name} has no escapement, and an index alone cannot be added to a catch. Give "
            "the true total of some years, or use escapement-goals for a percentile range."
        )
    if not main.has("catch"):
        if "recruit" in main.headers["run"].casefold():
            raise InputError(
                f'{main.name}: "{main.headers["run"]}" are the offspring of the spawners, not '
                "their run. Give each year's catch, or take a brood table to escapement-goals."
            )
        main.refuse(data["run"] < 0.999 * data["escapement"], "run", "is under the escapement.")
        data["catch"] = (data["run"] - data["escapement"]).clip(lower=0)
    data["run"] = data["catch"] + data["escapement"]
    names, index = in_order(data["stock"].unique()), tables.get("indices")
    sampled = shared.samples_by_stock(tables.get("ages"), names, main, checks)
    indexed = shared.share_out(index, names, main, checks, to_all=False)
    stocks = []
    for name in names:
        rows = shared.by_year(data[data["stock"] == name], main)
        found = [*inherited(rows, main), *_on_methods(rows, main)]
        series = {k: rows.assign(series=k, count=rows[k], cv=rows[f"{k}_cv"]) for k in OF_RUNS}
        if index and name in indexed:
            series["index"] = shared.by_year(indexed[name], index).replace({"series": RENAMED})
            found += inherited(series["index"], index)
        aged = _aged(sampled.get(name), rows, settings, found)
        years = _years(pd.concat(series.values()), aged.columns, found)
        counts = [
            _counts(own, k, years, settings.get(f"{k}_cv"), found) for k, own in series.items()
        ]
        yearly = rows[["escapement", "catch", "shared_cv"]].reindex(years).astype(float)
        yearly["escapement"] = yearly["escapement"].where(yearly["escapement"] > 0)
        yearly["shared_cv"] = yearly["shared_cv"].fillna(yearly["shared_cv"].mean()).fillna(0)
        counted, aged = pd.concat(counts, ignore_index=True), aged.reindex(years, fill_value=0.0)
        stocks.append(Record(name, yearly, counted, aged, about(name, found)))
    return stocks, checks


def _on_methods(rows: pd.DataFrame, runs: Table) -> Iterator[Finding]:
    """A change in the way of counting, which the model cannot see within one series."""
    methods = rows["method"][(rows["method"] != "") & (rows["escapement"] > 0)].drop_duplicates()
    if len(methods) > 1:
        starts = words.listing(f"{method} first in {year}" for year, method in methods.items())
        message = (
            f'In {runs.name}, the column "{runs.headers["method"]}" changes ({starts}), but every '
            "escapement was taken as a true total. Move to indices any count that sees only a "
            "share of the spawners."
        )
        yield "method", "warn", message


def _years(rows: pd.DataFrame, ages: pd.Index, found: list[Finding]) -> pd.RangeIndex:
    """The years to fit, from the first count of spawners to the last.

    Beyond those, a catch could stand for a run only at the harvest rate of another era. Fish of
    one age make lines that never meet, and a line with few counts would be all guesswork.
    """
    seen = rows[rows["count"] > 0]
    counted = np.unique(seen.index[seen["series"] != "catch"]).astype(int)
    if not len(counted):
        return pd.RangeIndex(rows.index.min(), rows.index.max() + 1, name="year")
    step = max(np.gcd.reduce([0, *ages]), 1)
    lines = np.bincount(counted % step) / len(counted)
    if lines.max() >= MAIN_LINE:
        counted = counted[counted % step == lines.argmax()]
    else:
        step = 1
    years = pd.RangeIndex(counted[0], counted[-1] + 1, step, name="year")
    if len(left := seen.index.difference(years)):
        why = "lie outside the years in which spawners were counted"
        if step > 1:
            why += ", or belong to another line, which needs a stock name of its own"
        found.append(
            ("left_out", "warn", f"The fish of {words.listing(left)} were left out. They {why}.")
        )
    return years


def _counts(
    rows: pd.DataFrame, what: str, years: pd.RangeIndex, cv: float | None, found: list[Finding]
) -> pd.DataFrame:
    """The counts above 0. One with no CV takes `cv`; or else the largest, or one assumed."""
    rows = rows[(rows.index - years.start) % years.step == 0]
    if what != "catch" and len(zeros := rows.index[rows["count"] == 0].unique()):
        message = (
            f"The {what} is 0 in {words.listing(zeros)}. Zero has no logarithm, so it was taken as "
            "not counted. If truly almost no fish came, that flatters the stock: give a small "
            "number with a large CV."
        )
        found.append(("zeros", "warn", message))
    kept = (rows["count"] > 0) & rows.index.isin(years)
    rows = rows.assign(year=rows.index).loc[kept, ["series", "year", "count", "cv"]]
    if cv is None and len(lacking := rows.index[rows["cv"].isna()].unique()):
        cv, when = ASSUMED_CV[what], ""
        if rows["cv"].count():
            cv, when = rows["cv"].max(), f" in {words.listing(lacking)}"
        mend = "the column cv" if what == "index" else f"the column or the parameter {what}_cv"
        message = f"The {what} has no CV{when}, so {cv:.2g} was assumed. Give it in {mend}."
        found.append(("cv", "warn", message))
    return rows.fillna({"cv": cv or 0.0}).sort_values(["series", "year"])


def _aged(
    rows: pd.DataFrame | None, yearly: pd.DataFrame, settings: Settings, found: list[Finding]
) -> pd.DataFrame:
    """The effective sample by year and total age, with rare ages joined to their neighbours."""
    if settings.return_age is not None:
        return pd.DataFrame({total_age(only(str(settings.return_age))): 1.0}, yearly.index)
    if rows is None:
        return pd.DataFrame()
    # A size under the number of ages found in the sample is a placeholder.
    kinds = (rows["proportion"] > 0).groupby([rows["year"], rows["kind"]]).transform("sum")
    rows = rows.assign(sample_size=rows["sample_size"].where(rows["sample_size"] >= kinds))
    shares, size = samples.of_run(rows, yearly["catch"] / yearly["run"], found)
    shares = shares.T.groupby(total_age).sum().T
    shares, joined = shares.loc[:, shares.any()].copy(), []
    while (usual := shares.mean()).min() < MINOR_SHARE:
        rare = shares.pop(usual.idxmin())
        shares.iloc[:, np.abs(shares.columns - rare.name).argmin()] += rare
        joined.append(rare.name)
    most = settings.max_sample_size
    told = f"Fish return at total ages {words.listing(shares.columns)}"
    if joined:
        told += f"; those of age {words.listing(sorted(joined))}, under 1%, count as the nearest"
    if capped := int((~(size <= most)).sum()):
        told += f". The samples of {words.count(capped, 'year')} count as {most:g} fish each"
    found.append(("ages", "pass", f"{told}."))
    commonest_first = usual.sort_values(ascending=False).index
    return shares[commonest_first].mul(size.fillna(most).clip(upper=most), axis=0)
