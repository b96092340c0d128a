"""The forms in which agencies keep runs and returns, read and brought to the usual ones."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd

from fishlib.core import words
from fishlib.core.checks import Check
from fishlib.core.either import read_either
from fishlib.core.errors import InputError
from fishlib.core.reader import read_all
from fishlib.core.reader.header import key
from fishlib.core.schema import Schema
from fishlib.core.table import Entries, Source, Table
from fishlib.production.broods.inputs import ages as age_labels
from fishlib.production.broods.inputs import samples, schemas
from fishlib.production.broods.inputs.building import JACKS
from fishlib.production.broods.model import total_age

Reading = Callable[[Schema], dict[str, Table]]


def read_inputs(
    broods: Source | None = None,
    runs: Source | None = None,
    ages: Source | None = None,
    smolts: Source | None = None,
    columns: Entries = None,
    where: Entries = None,
    covariates: Source | None = None,
    issued: Source | None = None,
) -> dict[str, Table]:
    """The files, each in the form that it has."""
    if broods is not None and runs is not None:
        raise InputError("Both broods and runs are given. Give broods, or else runs and ages.")
    if broods is None and runs is None:
        raise InputError("broods is missing. Give a brood table, or runs and ages to build one.")

    def read(schema: Schema) -> dict[str, Table]:
        main = {schema: broods if runs is None else runs}
        optional = {schemas.SAMPLES: ages, schemas.SMOLTS: smolts}
        optional |= {schemas.COVARIATES: covariates, schemas.ISSUED: issued}
        return read_all(main, optional=optional, columns=columns, where=where)

    def lenient(schema: Schema) -> dict[str, Table]:
        return _with_advisory(read, schema)

    if runs is None:
        tables = _wide_or_long(lenient)
    else:
        tables = read_either(lenient, schemas.RUNS, schemas.PARTS_OF_RUNS)
    if "ages" in tables:
        samples.refuse_without_numbers(tables["ages"])
    return tables


def _with_advisory(read: Reading, schema: Schema) -> dict[str, Table]:
    """The inputs. A doubt about a column that no fit uses is a warning, and not a refusal."""
    try:
        return read(schema)
    except InputError as doubt:
        needed = tuple(column for column in schema.columns if column not in schemas.ADVISORY)
        with suppress(InputError):
            if needed != schema.columns:
                tables = read(replace(schema, columns=needed))
                main, warning = tables[schema.name], Check("count_error", "warn", str(doubt))
                return tables | {schema.name: replace(main, checks=(warning, *main.checks))}
        raise


def _wide_or_long(read: Reading) -> dict[str, Table]:
    try:
        return read_either(read, schemas.BROODS, schemas.BY_RETURN_YEAR)
    except InputError as error:
        wide = error
    if not _may_be_long(wide):
        raise wide
    try:
        tables = read(schemas.LONG_BROODS)
    except InputError as error:
        raise (wide if "age" in error.lacks("broods") else error) from None
    long = tables["broods"]
    if long.origins and "age" in long.origins[0].headers:  # the ages were across after all
        raise wide
    if not (long.has("brood_year") or long.has("return_year")):
        header = long.headers.get("year", "HEADER")
        raise InputError(
            f"{long.name} does not say whether its years are those of the brood or of the return. "
            f'Say which, with columns "brood_year={header}" or "return_year={header}".'
        )
    return tables


def _may_be_long(refusal: InputError) -> bool:
    """Whether the refusal of a wide table is one that a row for each year and age would get."""
    refused = {key(column) for name, column in refusal.refused if name == "broods"}
    asked = {key(column) for aim, column in refusal.unused if aim in ("", "broods")}
    return bool(
        "brood_year" in refusal.lacks("broods")
        or refused & {"broodyear", "returnyear", "age", "ageclass"}
        or asked & {"age", "across"}
    )


def widened(table: Table, checks: list[Check]) -> Table:
    """A table with a row for each year and age, as one with a row for each brood."""
    data = table.data
    labels = age_labels.of_rows(table, checks)
    lag = data["age"].map({text: total_age(age) for text, age in labels.items()})
    brood, back = data["brood_year"].astype(float), data["return_year"].astype(float)
    apart = "is not the brood year plus the age. Correct it: age 1.2 returns 4 years after."
    table.refuse((back - brood - lag).abs() > 0, "return_year", apart)
    table.refuse(lag.isna() & data["returns"].notna(), "returns", "has no age. Give one.")
    data = data.assign(
        age=data["age"].map(labels),
        brood_year=brood.fillna(back - lag),
        return_year=back.fillna(brood + lag),
    )
    aged = data[lag.notna()]
    given = [name for name in ("brood_year", "return_year") if table.has(name)]
    table.refuse(aged["brood_year"].isna(), given[0], "is empty. Give the year.")
    twice = "is given twice for that year. Keep one row, or choose among them with where."
    table.refuse(aged.duplicated(["stock", "brood_year", "age"]), "age", twice)
    returns = {stock: _by_brood(rows, table, checks) for stock, rows in aged.groupby("stock")}
    if not returns:
        raise InputError(f"{table.name} has no returns by age. Add them.")
    wide = pd.concat(returns, names=["stock"]).join(_spawners(data, given, table), how="outer")
    lacking = [column for column in schemas.BROODS.columns[2:] if column.name != "spawners"]
    blank = {column.name: "" if column.kind == "label" else np.nan for column in lacking}
    return Table(wide.reset_index().assign(**blank), table.name)


def _by_brood(rows: pd.DataFrame, table: Table, checks: list[Check]) -> pd.DataFrame:
    """One stock's returns. An age with no row is 0, if its brood and its run have other rows."""
    wide = rows.assign(listed=1).pivot(index="brood_year", columns="age")
    returns = wide["returns"].astype(float)
    due = np.add.outer(returns.index.to_numpy(), [total_age(age) for age in returns])
    absent = wide["listed"].isna() & np.isin(due, rows["return_year"][rows["returns"].notna()])
    main = absent.loc[:, returns.mean() >= JACKS * returns.mean().sum()].any(axis=1)
    if absent.any(axis=None):
        message = f"{table.name}: an age with no row in a run that was counted was taken as 0."
        if main.any():
            years = words.listing(main.index[main].astype(int))
            message += f" A main age is so in the broods of {years}. If unknown, add an empty row."
        stock = {"stock": rows["stock"].iloc[0]}
        checks.append(Check("input", "warn" if main.any() else "pass", message, stock))
    return returns.mask(absent, 0.0)


def _spawners(data: pd.DataFrame, years: list[str], table: Table) -> pd.Series:
    """The spawners, which belong to whichever year has the same number on all of its rows."""
    for year in years:
        each = data.groupby(["stock", year])["spawners"]
        if not (each.nunique() > 1).any():
            return each.first().rename_axis(["stock", "brood_year"])
    header = table.headers["spawners"]
    raise InputError(
        f'{table.name}: "{header}" differs among the ages of one year. Give the year\'s whole '
        f'escapement on each row, or leave it out with columns "ignore={header}".'
    )


def yearly(table: Table, checks: list[Check]) -> Table:
    """Rows of catch and rows of escapement, added up to a row for each year's run."""
    data = table.data.assign(kind=samples.parts(table))
    table.refuse(data["kind"] == samples.WHOLE, "kind", "is neither catch nor escapement.")
    sums = data.groupby(["stock", "year", "kind"])["fish"].sum(min_count=1).unstack()
    sums = sums.reindex(columns=list(samples.PARTS))
    for stock, own in sums.groupby("stock"):
        if len(lacking := own.columns[own.count() == 0]):
            mend = "Add its rows, with 0 if there was none."
            if stock:
                ignore = f"runs.ignore={table.headers['stock']}"
                mend += f' Or, if all rows are of one stock, give columns "{ignore}".'
            raise InputError(f"{table.name} has no {lacking[0]} of {stock or 'the stock'}. {mend}")
        if len(years := own.index[own.isna().any(axis=1)].get_level_values("year")):
            message = (
                f"{table.name} lacks the catch or the escapement of {words.listing(years)}, so "
                "that run is unknown. Add a row of 0 where there was none."
            )
            checks.append(Check("input", "warn", message, {"stock": stock}))
    return Table(sums.reset_index().assign(status=""), table.name, {"catch": table.headers["fish"]})
