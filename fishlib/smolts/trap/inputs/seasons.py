"""From the tables to a record of each season."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from fishlib.core import words
from fishlib.core.arrays import BoolArray, FloatArray
from fishlib.core.checks import Check, Status
from fishlib.core.errors import InputError, suggest
from fishlib.core.labels import sort_rows
from fishlib.core.table import Table
from fishlib.smolts.trap.inputs.periods import (
    entry,
    in_sequence,
    named,
    refuse_calendar_years,
    times,
    years,
)
from fishlib.smolts.trap.model import Season, waves

LEAST_FISHED = 0.25  # if no period reaches this, days or hours were taken for percentages
FEW_TAGS = 0.02  # of the catch; so few hardly matter, whether or not it includes them
YES, NO = ("yes", "y", "true", "1"), ("no", "n", "false", "0")
_NOT_FISHED = "came back in a period that was not fished. Correct it, or give that period's catch."


@dataclass(frozen=True, eq=False)
class Record:
    """One site's season, with every trial. `used` says which of them are not set aside.

    `subject` has its site and year, either of which may be "". `aged` has the columns `place`
    (among the periods), `age` and `count`. `notes` say what was assumed.
    """

    subject: dict[str, Any]
    season: Season
    periods: pd.Index
    used: BoolArray
    aged: pd.DataFrame
    notes: list[str]

    @property
    def label(self) -> str:
        """Its site and year, as far as it has them."""
        return "{site} {year}".format(**self.subject).strip()

    def check(self, kind: str, status: Status, message: str) -> Check:
        """A verdict on this season."""
        return Check(kind, status, f"{self.label or 'The season'}: {message}", self.subject)


def arrange(
    given: Mapping[str, Table], covariates: Sequence[str], set_aside: Sequence[str]
) -> list[Record]:
    """Each season's record, in order of site and year."""
    trap = given["trap"]
    catch = "caught" if trap.has("caught") else "unmarked"
    grid, notes = _grid(trap, catch)
    grid["use"] = ~grid["use"].isin(NO) & ~grid.index.isin(_named_trials(grid, set_aside))
    if "recaptures" in given:
        back, returned = _late_tags(given["recaptures"], grid, trap)
    else:
        back, returned = _prompt_tags(grid, trap)
    problem = (
        "is fewer than the fish that were recaptured. Correct one of them. If they are of an "
        "earlier release, enter them on its row, or list every tag in the file recaptures."
    )
    _refuse(trap, grid[grid["released"] < back.sum(axis=1)], "released", problem)
    grid["included"] = returned if catch == "caught" else 0  # the tags within the catch
    grid["unmarked"] = grid[catch].fillna(0) - grid["included"]
    problem = "is fewer than the period's recaptures. If it leaves them out, head it unmarked."
    _refuse(trap, grid[grid["unmarked"] < 0], catch, problem)

    aged = pd.DataFrame(columns=["at", "season", "age", "count"])
    if ages := given.get("ages"):
        aged = _locate(ages, "period", grid, trap, shared=True)
        aged["count"] = aged["count"].fillna(0 if ages.has("count") else 1)
    records = []
    for (k, rows), said in zip(grid.groupby("season"), notes, strict=True):
        if (tags := rows["included"].sum()) > FEW_TAGS * rows[catch].sum():
            said.append(
                f'the column "{trap.headers[catch]}" was taken to include the recaptures, which '
                f"are {words.percent(tags / rows[catch].sum())} of it. If it leaves them out, the "
                f'total is that much too low: give columns "unmarked={trap.headers[catch]}".'
            )
        records.append(_record(rows, back, aged[aged["season"] == k], covariates, said))
    return records


def _grid(trap: Table, catch: str) -> tuple[pd.DataFrame, Sequence[list[str]]]:
    """A row for every period of every `season`, and what was assumed of each season."""
    log = trap.data
    if log["fished"].fillna(1).max() < LEAST_FISHED:
        raise InputError(
            f"{trap.place(log.index[0], 'fished')}: no period was fished for a quarter of its "
            "length. Give a share, such as 5/7 = 0.71, not days or hours."
        )
    problem = "were caught in a period whose fished is 0. Correct one or the other."
    trap.refuse((log[catch] > 0) & (log["fished"] == 0), catch, problem)
    log = log.assign(year=years(trap), time=times(trap, "period"), row=log.index)
    refuse_calendar_years(log, trap)
    by_season = sort_rows(log, ["site", "year", "time"]).groupby(["site", "year"], sort=False)
    seasons, notes = zip(*(in_sequence(rows, trap) for _, rows in by_season), strict=True)
    grid = pd.concat([rows.assign(season=k) for k, rows in enumerate(seasons)], ignore_index=True)
    grid["fished"] = grid["fished"].fillna(1).where(grid[catch].notna(), 0)
    return grid.fillna({"released": 0}), notes


def _refuse(trap: Table, bad: pd.DataFrame, column: str, problem: str) -> None:
    """Refuse these rows of the grid, if there are any, by their places in the file."""
    trap.refuse(pd.Series(True, bad["row"].astype(int)), column, problem)


def _named_trials(grid: pd.DataFrame, set_aside: Sequence[str]) -> list[int]:
    """The rows of the grid whose trials `set_aside` names."""
    known: dict[str, list[Any]] = {}
    for trial in grid.loc[grid["released"] > 0, ["site", "year", "period"]].itertuples():
        site, year = trial.site, trial.year or ""
        for labels in {entry(), entry(site), entry(year), entry(site, year)}:
            known.setdefault(entry(labels, trial.period).casefold(), []).append(trial)
    found = []
    for text in set_aside:
        name = entry(text).casefold()
        name = name if name in known else re.sub(r"\b(week|period) ", "", name)
        if name not in known:
            raise InputError(
                f'set_aside names "{text}", which has no trial. {suggest(name, known)}'
            )
        trial, *others = known[name]
        if others:
            raise InputError(
                f'set_aside names "{text}", which has a trial in {len(others) + 1} seasons. Say '
                f'which, as in "{entry(trial.site, trial.year or "", trial.period)}".'
            )
        found.append(trial.Index)
    return found


def _locate(
    table: Table, column: str, grid: pd.DataFrame, trap: Table, *, shared: bool = False
) -> pd.DataFrame:
    """A table's rows with their `season`, and the row of the grid that they are `at`.

    A date belongs to the period that holds it. Only a `shared` row may belong to several seasons.
    """
    rows = table.data.assign(row=table.data.index, year=table.data["year"].fillna(0).astype(int))
    known, keys = grid.drop_duplicates("season").assign(at=np.nan), []
    if timed := table.has(column):
        known = grid.loc[grid.index.repeat(grid["length"])].reset_index(names="at")
        known["time"] += known.groupby("at").cumcount()
        rows["time"], keys = times(table, column), ["time"]
    for key in ["site"] if timed and grid["period"].dtype.kind == "M" else ["site", "year"]:
        if table.has(key) and grid[key].any():
            keys.append(key)
        elif rows[key].nunique() > 1 or (grid[key].nunique() > 1 and not shared):
            lacking = trap if table.has(key) else table
            raise InputError(f'{lacking.name} has no column "{key}", which the other files have.')
    if "site" in keys:
        rows["site"] = table.match("site", grid["site"].unique(), trap.name)
    known = known[[*keys, "season", "at"]]
    found = rows.merge(known, on=keys) if keys else rows.merge(known, how="cross")
    problem = f"is outside the seasons of {trap.name}. Correct it, or leave it out with where."
    table.refuse(~rows["row"].isin(found["row"]), column if timed else "year", problem)
    return found.set_index("row")


def _prompt_tags(grid: pd.DataFrame, trap: Table) -> tuple[FloatArray, FloatArray]:
    """What `_late_tags` gives, from the log itself. A release that tells nothing becomes 0."""
    idle, unknown = grid["fished"] == 0, grid["recaptured"].isna()
    problem = "is empty, though fish were released. Give 0 if none came back, or use no."
    tried = (grid["released"] > 0) & grid["use"] & ~idle
    _refuse(trap, grid[unknown & tried], "recaptured", problem)
    _refuse(trap, grid[idle & (grid["recaptured"] > 0)], "recaptured", _NOT_FISHED)
    grid.loc[unknown | idle, "released"] = 0
    returned = grid["recaptured"].fillna(0).to_numpy()
    return returned[:, None], returned


def _late_tags(recaptures: Table, grid: pd.DataFrame, trap: Table) -> tuple[FloatArray, FloatArray]:
    """For each row of the grid: its tags that came back after each delay, and those it caught."""
    tags = replace(recaptures, data=recaptures.data[recaptures.data["recaptured"] > 0])
    left, came = (_locate(tags, f"{side}_period", grid, trap) for side in ("release", "recovery"))
    problem = f"has no release in {trap.name}. Correct one or the other."
    tags.refuse(left["at"].map(grid["released"]) == 0, "release_period", problem)
    problem = "comes before the release, or in another season. Correct it."
    delay = came["at"] - left["at"]
    tags.refuse((delay < 0) | (came["season"] != left["season"]), "recovery_period", problem)
    tags.refuse(came["at"].map(grid["fished"]) == 0, "recaptured", _NOT_FISHED)
    back = np.zeros((len(grid), delay.to_numpy().max(initial=0) + 1))
    np.add.at(back, (left["at"], delay), left["recaptured"])
    returned = np.bincount(came["at"], came["recaptured"], len(grid)).astype(float)
    most = np.maximum(back.sum(axis=1), returned)  # the log may go by release or by recovery
    problem = f"is more than {recaptures.name} has. List every tag there, late or not."
    _refuse(trap, grid[(grid["recaptured"] > most) & grid["use"]], "recaptured", problem)
    return back, returned


def _record(
    rows: pd.DataFrame,
    back: FloatArray,
    aged: pd.DataFrame,
    covariates: Sequence[str],
    notes: list[str],
) -> Record:
    """A season's record, from its first period of fishing to its last."""
    fishing = rows.index[rows["fished"] > 0]
    if len(fishing) and len(ends := rows.index.drop(range(fishing[0], fishing[-1] + 1))):
        notes.append(
            f"the trap did not fish in {named(rows['period'][ends])}, at an end of the season. "
            "Those fish are not in the total, and no trial of that time is used."
        )
        rows = rows.drop(ends)
    x = np.c_[np.ones(len(rows)), np.zeros((len(rows), len(covariates))), waves(len(rows))]
    for c, name in enumerate(covariates, 1):
        values = rows[name].interpolate(limit_direction="both")
        if not values.std() > 1e-12:
            notes.append(f"{name} is empty or does not vary, so it is not used.")
            continue
        x[:, c] = (values - values.mean()) / values.std()
        if len(gaps := rows["period"][rows[name].isna() & (rows["fished"] > 0)]):
            notes.append(f"{name} is empty in {named(gaps)}, and was filled in from either side.")
    unmarked, fished, released = (
        rows[name].to_numpy(float) for name in ("unmarked", "fished", "released")
    )
    start = np.flatnonzero(released)
    season = Season(np.rint(unmarked), fished, x, start, released[start], back[rows.index[start]])
    subject = {"site": rows["site"].iloc[0], "year": int(rows["year"].iloc[0]) or ""}
    aged = aged.assign(place=aged["at"] - rows.index[0])
    return Record(
        subject,
        season,
        pd.Index(rows["period"]),
        rows["use"].to_numpy()[start],
        aged[aged["count"] > 0],
        notes,
    )
