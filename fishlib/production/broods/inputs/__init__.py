"""From the user's files to each stock's brood table."""

from collections.abc import Mapping
from dataclasses import replace

import pandas as pd

from fishlib.core import words
from fishlib.core.checks import Check
from fishlib.core.errors import InputError
from fishlib.core.labels import in_order, spelling
from fishlib.core.table import Entries, Source, Table
from fishlib.production.broods import checks as findings
from fishlib.production.broods.inputs import ages as age_labels
from fishlib.production.broods.inputs import building, layouts, samples
from fishlib.production.broods.inputs.building import Stock
from fishlib.production.broods.inputs.layouts import read_inputs as read_inputs
from fishlib.production.broods.inputs.schemas import BROODS

UNNAMED = "Unnamed stock"  # what other chapters call a stock that was given no name
WRITTEN = ["filled_share", "holdover_rate"]  # in the table broods, and found afresh when it is read


def read_stocks(
    broods: Source | None,
    runs: Source | None = None,
    ages: Source | None = None,
    smolts: Source | None = None,
    return_age: str | int | None = None,
    columns: Entries = None,
    where: Entries = None,
) -> tuple[list[Stock], list[Check]]:
    """Each stock's history in order of name, and the checks that concern the files as a whole."""
    return stocks_of(read_inputs(broods, runs, ages, smolts, columns, where), return_age)


def main_table(tables: Mapping[str, Table], return_age: object) -> tuple[Table, list[Check]]:
    """The broods or the runs, with a row for each stock and year, and the files' checks so far."""
    runs = tables.get("runs")
    if runs and "ages" not in tables and return_age is None:
        raise InputError(
            "ages is missing. Give the age composition that splits runs into broods, or "
            "return_age if all return at one age."
        )
    if runs and "ages" in tables and return_age is not None:
        raise InputError("ages gives the ages of runs, so leave return_age out.")
    checks = [check for table in tables.values() for check in table.checks]
    for name, table in tables.items():
        if name != "covariates":  # `choices` looks at its rows
            _refuse_stray_rows(table)
    main = runs or tables["broods"]
    if main.has("age") and main.has("returns"):
        main = layouts.widened(main, checks)
    elif runs is not None and main.has("kind"):
        main = layouts.yearly(main, checks)
    if runs is not None and not (main.has("run") or main.has("catch")):
        raise InputError(f'{main.name} has no column "run" or "catch". Add one of them.')
    return main, checks


def stocks_of(
    tables: Mapping[str, Table], return_age: str | int | None
) -> tuple[list[Stock], list[Check]]:
    """What `read_stocks` gives, from the tables that `read_inputs` gives."""
    runs, return_age = tables.get("runs"), None if return_age is None else str(return_age)
    main, checks = main_table(tables, return_age)
    groups = dict(list(main.data.groupby("stock")))
    names = in_order(groups)
    sampled = samples_by_stock(tables.get("ages"), names, main, checks)
    counted = tables.get("smolts")
    counts = share_out(counted, names, main, checks, to_all=False)
    headers = age_labels.of_returns(main, return_age, checks) if runs is None else {}
    by_age = {k: age_labels.by_freshwater_age(main, k) for k in ("cohorts", "smolts", "weights")}
    if runs is None:
        known = [*(c.name for c in BROODS.columns), *WRITTEN, *by_age["smolts"], *by_age["weights"]]
        known += [_year(main), *age_labels.percentiles(main.data.columns)]
        checks += findings.on_unread(main, [*headers, *by_age["cohorts"]], known)
    if _year(main) == "return_year" and (main.has("smolts") or any(by_age.values())):
        raise InputError(
            f"{main.name} is by year of return, but smolts and cohorts are by brood year. Take "
            "them out, and give the smolts in the parameter smolts."
        )
    if counted:
        twice = main.has("smolts") or by_age["smolts"]
        by_age["smolts"] = age_labels.by_freshwater_age(counted, "smolts")
        if not (by_age["smolts"] or counted.has("smolts")):
            raise InputError(f"{counted.name} has no column smolts or smolts_1. Add one.")
        if twice:
            message = f"The smolts are those of {counted.name}, not those of {main.name}."
            checks.append(Check("input", "pass", message))

    stocks = []
    for name in names:
        rows = young = by_year(groups[name], main)
        found = [*findings.inherited(rows, main), *findings.on_count_error(rows, main)]
        composition = pd.DataFrame(dtype=float)
        if runs is None:
            if name in sampled:  # the parents are the fish that were not caught
                composition, _ = samples.of_run(sampled[name], 0.0, found)
            totals, returns = rows.filter(building.TOTALS), _pick(rows, headers)
            if _year(main) == "return_year":
                totals, returns = building.from_return_years(totals, returns, found)
        else:
            run = rows["run"] if main.has("run") else rows["catch"] + rows["escapement"]
            if return_age is not None:
                composition = pd.DataFrame({age_labels.only(return_age): 1.0}, run.index)
            elif name in sampled:
                caught = 1 - building.share(rows["escapement"], run)
                composition, _ = samples.of_run(sampled[name], caught, found)
            totals, returns = building.from_runs(run, rows["escapement"], composition, found)
        if counted:
            young = by_year(counts.get(name, counted.data.iloc[:0]), counted)
            found += findings.inherited(young, counted)
            totals = totals.drop(columns="smolts", errors="ignore")
            totals = totals.join(young["smolts"], how="outer")
        frames = {k: _pick(young if k == "smolts" else rows, by_age[k]) for k in by_age}
        stock = building.assemble(name, totals, returns, composition, found, **frames)
        if runs is not None and not counted:  # smolts bring warnings of their own, by brood year
            stock = replace(stock, doubted=_last_doubts(rows, sampled.get(name)))
        stocks.append(stock)
    return stocks, checks


def _last_doubts(runs: pd.DataFrame, aged: pd.DataFrame | None) -> dict[str, int]:
    """The last run that came marked with a warning, and the last that was not wholly sampled."""
    years = {"source": runs.index[runs["status"] == "warn"]}
    if aged is not None:
        kinds = aged.groupby("year")["kind"].agg(set)
        whole = [year for year, own in kinds.items() if samples.WHOLE in own or len(own) > 1]
        years["ages"] = runs.index.difference(pd.Index(whole))
    return {kind: int(own.max()) for kind, own in years.items() if len(own)}


def samples_by_stock(
    table: Table | None, names: list[str], main: Table, checks: list[Check]
) -> dict[str, pd.DataFrame]:
    """The age samples of each stock of `main` that has any, for `samples.of_run`."""
    if table is None:
        return {}
    shared = share_out(samples.as_shares(table, checks), names, main, checks, to_all=True)
    return {name: rows for name, rows in shared.items() if len(rows)}


def _year(table: Table) -> str:
    """The column that places a row. A further column may bear the name of another."""
    return next(name for name in table.data if name in ("brood_year", "year", "return_year"))


def by_year(rows: pd.DataFrame, table: Table) -> pd.DataFrame:
    """Some of the table's rows, indexed by their years and in that order."""
    return rows.set_index(rows[_year(table)].to_numpy(int)).sort_index()


def _refuse_stray_rows(table: Table) -> None:
    if table.data.empty:
        raise InputError(f"{table.name} has no rows of data. Check the file.")
    if not (unnamed := table.data["stock"] == "").all():
        table.refuse(unnamed, "stock", "is empty, but other rows name a stock. Fill it.")


def share_out(
    table: Table | None, names: list[str], main: Table, checks: list[Check], *, to_all: bool
) -> dict[str, pd.DataFrame]:
    """The rows of a second table that belong to each stock of the first."""
    if table is None:
        return {}
    groups = dict(list(table.data.groupby("stock")))
    if list(groups) == [UNNAMED]:
        groups = {"": table.data}
    if "" in groups or names in ([""], [UNNAMED]):
        if to_all and "" not in groups and len(groups) > 1:
            raise InputError(
                f"{table.name} has several stocks, and {main.name} names none. Add a column stock "
                f"to it, or keep one stock with the parameter where.{_if_one_stock(table)}"
            )
        if len(groups) > 1 or (len(names) > 1 and not to_all):
            lacking, other = (table, main) if "" in groups else (main, table)
            raise InputError(
                f"{other.name} has several stocks, and {lacking.name} names none. Add a column "
                "stock to it, or keep one stock with the parameter where."
            )
        if len(names) > 1:
            message = f"{table.name} names no stock, so every stock is given the same ages."
            checks.append(Check("input", "warn", message))
        return dict.fromkeys(names, table.data)
    if strangers := [name for name in in_order(groups) if not spelling(name, names)]:
        if len(strangers) == len(groups):
            try:
                table.match("stock", names, main.name)
            except InputError as error:
                advice = _if_one_stock(table) if to_all and len(names) == 1 else ""
                raise InputError(f"{error}{advice}") from None
        message = (
            f"{table.name} has {words.listing(strangers)}, which {main.name} lacks: set aside."
        )
        checks.append(Check("input", "warn", message, {"stock": strangers[0]}))
    return {name: rows for label, rows in groups.items() if (name := spelling(label, names))}


def _if_one_stock(ages: Table) -> str:
    """Advice for samples that are labelled by the district or the river where they were taken."""
    header = ages.headers["stock"]
    mend = f'give columns "ages.ignore={header}"'
    return f' If "{header}" only says where one stock was sampled, {mend}.'


def _pick(rows: pd.DataFrame, headers: Mapping[str, object]) -> pd.DataFrame:
    picked = rows[list(headers)].astype(float).rename(columns=dict(headers))
    return picked.dropna(axis=1, how="all").sort_index(axis=1)
