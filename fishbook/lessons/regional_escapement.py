"""The memo: what the report of `regional-escapement` sets out from a result."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from fishlib.core import words
from fishlib.core.labels import in_order
from fishlib.core.output import Headings, Shown
from fishlib.core.result import Result
from fishlib.escapement.region.checks import DOUBTS, on_record, skewed
from fishlib.escapement.region.views import MOST_PANELS, OF

METHODS = {
    "model": "model",
    "one_count": "model, one count",
    "borrowed": "borrowed",
    "known": "known total",
    "none_seen": "none seen",
    "none": "no estimate",
    "trapezoid": "trapezoid",
    "peak": "peak live",
    "peak_live_dead": "peak live + dead",
}
CHOSEN = ("trapezoid", "peak", "peak_live_dead")
MOST_ROWS = 60  # of a memo's table; beyond that the largest streams are shown
MOST_DOUBTS = 10  # that are spelt out under a memo's table
MOST_DETAILS = 8  # regions and species that get their own figures


def parts(result: Result) -> Iterator[tuple[str, dict[str, Any], int]]:
    """Each region and species: its name, the keywords that select it, and its latest year."""
    for row in result["regions"].drop_duplicates(OF, keep="last").to_dict("records"):
        labels = {name: row[name] for name in OF}
        yield " ".join(filter(None, labels.values())), labels, row["year"]


def _rows(table: pd.DataFrame, **labels: Any) -> pd.DataFrame:
    return table.merge(pd.DataFrame([labels]))


def _method(row: Any) -> str:
    """A row's method in words, with the factor that expanded a peak."""
    name = METHODS[row["method"]]
    if (
        row["method"] in ("model", "one_count", "borrowed")
        and row["estimate"] == row["peak_live_dead"] > 0
    ):
        return "raised to the peak"
    if row["method"] not in ("peak", "peak_live_dead") or not row[row["method"]]:
        return name
    return f"{name} × {row['estimate'] / row[row['method']]:.3g}"


def _last_counted(result: Result, labels: dict[str, Any]) -> pd.Series:
    """The last year of each stream that was not borrowed."""
    rows = _rows(result["escapement"], **labels)
    return rows[on_record(rows)].groupby("stream")["year"].max()


def memo(result: Result, labels: dict[str, Any], year: int) -> Shown:
    """A year's streams, and their total. Figures are to the fish, so that the column adds up."""
    rows = _rows(result["escapement"], **labels, year=year)
    total = _rows(result["regions"], **labels, year=year).assign(stream="Total", method="")
    methods = pd.Series(map(_method, rows.to_dict("records")), rows.index, dtype="str")
    since = year - _last_counted(result, labels).reindex(rows["stream"]).to_numpy()
    methods += [f", {n:.0f} years since a count" if n > 1 else "" for n in since]
    estimated = rows["estimate"].notna()
    index = estimated & (rows["basis"] == "index")
    if (estimated & ~index).any():  # only among totals does an index need its mark
        methods[index] += ", index"
    rows = rows.assign(method=methods)
    caption = f"{' '.join(filter(None, labels.values()))} spawners in {year}.".strip()
    caption = caption[0].upper() + caption[1:]
    if (total["basis"] == "index").any():
        caption += " Figures with no observer efficiency are an index of visible fish."
    total["surveys"] = rows["surveys"].sum()
    if skewed(total).any():
        added = total.assign(stream="Sum of the streams", lower=np.nan, upper=np.nan)
        likelier = total.assign(estimate=total["median"], surveys=np.nan, method="median")
        total = pd.concat([added, likelier])
        caption += " The total is above the sum of the streams, since a vague estimate can be too"
        caption += " low by far more fish than it can be too high."
    if len(rows) > MOST_ROWS:
        caption += f" The {MOST_ROWS} largest of {len(rows):,} streams are shown, and all are in"
        caption += " the total and in tables/escapement.csv."
        rows = rows.nlargest(MOST_ROWS, "estimate")
    columns: Headings = {
        "stream": "Stream",
        "surveys": ("Surveys", words.exact),
        "peak_live_dead": ("Peak live + dead", words.exact),
        "estimate": ("Estimate", words.exact),
        "lower:upper": ("{level} interval", words.exact),
        "method": "Method",
    }
    table = pd.concat([rows, total]) if len(rows) > 1 else rows
    return Shown(table, caption, columns, level=result.settings.level)


def beside(result: Result, labels: dict[str, Any], year: int) -> Shown:
    """The jacks and removals of a year, which are not in its estimates."""
    rows = _rows(result["escapement"], **labels, year=year)
    rows = rows[(rows["jacks"] > 0) | (rows["removals"] > 0)].drop(columns="status")
    columns: dict[str, Any] = {"stream": "Stream"}
    if rows["jacks"].any():
        columns["jacks"] = ("Peak count of jacks", words.exact)
    if rows["removals"].any():
        rows = rows.assign(both=rows["estimate"].fillna(0) + rows["removals"].fillna(0))
        columns["removals"] = ("Adults removed", words.exact)
        columns["both"] = ("Spawners and removals", words.exact)
    caption = f"Fish that the estimates of {year} leave out."
    if rows["removals"].any():
        spawners = _rows(result["escapement"], **labels, year=year)["estimate"].sum()
        whole = words.exact(spawners + rows["removals"].sum())
        caption += f" With removals, the streams add up to {whole} adults."
    return Shown(rows, caption, columns, "escapement", MOST_ROWS)


def notes(result: Result, labels: dict[str, Any], year: int) -> list[str]:
    """The author's choices and notes for a year, each with the model's figure beside it."""
    said = []
    for row in _rows(result["escapement"], **labels, year=year).to_dict("records"):
        text = row["note"] + "." * (row["note"][-1:] not in ".!?")
        if row["method"] in CHOSEN:
            model = words.span(row["model_lower"], row["model_upper"])
            text += f" Chosen: {_method(row)}, {words.exact(row['estimate'])}."
            text += f" The model gives {words.fish(row['model'])} ({model})."
        if text:
            said.append(f"{row['stream']}: {text.strip()}")
    return said


def doubts(result: Result, labels: dict[str, Any], year: int) -> list[str]:
    """Why a year's figures are in doubt and what to do about it, the largest streams first."""
    rows = _rows(result["escapement"], **labels, year=year).query("status != 'pass'")
    name = " ".join(filter(None, labels.values())) if len(list(parts(result))) > 1 else ""
    checks = result.checks
    checks = checks[checks["check"].isin([*DOUBTS, "record"]) & (checks["status"] != "pass")]
    said: list[str] = []
    for stream in rows.sort_values("model", ascending=False)["stream"]:
        subject = ", ".join(filter(None, (name, stream)))
        own = checks[checks["subject"].isin([subject, f"{subject}, {year}"])]
        said += own["message"].str.removeprefix(f"{name}: ").tolist()
    if (more := len(said) - MOST_DOUBTS) > 1:
        said[MOST_DOUBTS:] = [f"There are {more:,} more in tables/checks.csv."]
    return said


def earlier_choices(result: Result) -> Shown:
    """The chosen methods and the notes of the years before the memo's."""
    rows = result["escapement"]
    rows = rows[rows["year"] < rows.groupby(OF)["year"].transform("max")]
    rows = rows[rows["method"].isin(CHOSEN) | (rows["note"] != "")]
    rows = rows[rows["method"].isin(CHOSEN) | ~rows.duplicated([*OF, "stream", "note"], keep=False)]
    rows = rows.assign(method=list(map(_method, rows.to_dict("records"))))
    columns: Headings = {
        **({"species": "Species"} if rows["species"].any() else {}),
        **{"stream": "Stream", "year": "Year", "method": "Method"},
        "estimate": ("Estimate", words.fish),
        "model": ("Model", words.fish),
        "note": "Note",
    }
    caption = "The choices and notes of earlier years."
    return Shown(rows.drop(columns="status"), caption, columns, "escapement", 30)


def best(result: Result) -> list[str]:
    """Which estimator has done best in each region's weir years."""
    said = []
    for labels, rows in result["calibration"].dropna(subset="error").groupby(OF, sort=False):
        top, name = rows.loc[rows["error"].idxmin()], " ".join(filter(None, map(str, labels)))
        years = int(rows["weir_years"].max())
        text = f"{name}: over" if name else "Over"
        text += f" {words.count(years, 'weir year')} the {top['method']} has done best, with a "
        text += f"mean error of {words.percent(top['error'])}."
        said.append(text + (" So few years cannot settle that." if years < 10 else ""))
    return said


def data(result: Result) -> str:
    """How much was counted."""
    rows, surveys = result["escapement"], result["surveys"]
    visits = len(surveys.drop_duplicates(["stream", "date"]))
    first, last = rows["year"].min(), rows["year"].max()
    text = (
        f"There are {words.count(visits, 'survey')} of "
        f"{words.count(surveys['stream'].nunique(), 'stream')} "
        f"{f'in {first}' if first == last else f'from {first} to {last}'}. "
        f"Of the {words.count(len(rows), 'row')} of estimates, {(rows['surveys'] > 1).sum():,} "
        f"have several counts, {(rows['surveys'] == 1).sum():,} one, and "
        f"{(rows['surveys'] == 0).sum():,} none."
    )
    known = (rows["method"] == "known").sum()
    return text + (f" The total is known in {known:,}." if known else "")


def _span(values: pd.Series) -> str:
    low, high = (f"{value:.3g}" for value in (values.min(), values.max()))
    return low if low == high else f"{low} to {high}"


def assumptions(result: Result) -> list[str]:
    """What this run assumed."""
    s, surveys, rows = result.settings, result["surveys"], result["escapement"]
    lives = [
        f"{_span(life)} days" + (f" for {species}" if species else "")
        for species, life in rows.dropna(subset="stream_life").groupby("species")["stream_life"]
    ]

    def doubt(cv: float) -> str:
        shared = f"It has a CV of {words.percent(cv)}, and errs alike in every stream and year."
        return shared if cv else "It is taken as exact."

    items = [f"Stream life is {words.listing(lives)}. {doubt(s.stream_life_cv)}"]
    if (efficiency := surveys["efficiency"]).notna().any():
        items.append(f"Observer efficiency is {_span(efficiency)}. {doubt(s.efficiency_cv)}")
    else:
        items.append(f"No observer efficiency was given, so it is 1. {doubt(s.efficiency_cv)}")
    if surveys["coverage"].notna().any():
        items.append(f"Coverage is {_span(surveys['coverage'])}, and is taken as exact.")
    if (rows["method"] == "known").any():
        items.append(
            "Known totals are exact. Where they fall in surveyed seasons they correct the model "
            "on their own streams, and on others of their region and species that likewise have, "
            "or lack, an observer efficiency. Those intervals then carry the error of that "
            "correction in place of any CV above."
        )
    if ((rows["method"] == "known") & (rows["removals"] > 0)).any():
        items.append("Removals are added to a known total, so it must not include them.")
    if (rows["lower"] == rows["peak_live_dead"]).any():
        items.append("No survey counted more fish than entered, so some intervals end at a peak.")
    if rows["method"].isin(CHOSEN).any():
        items.append(
            "A chosen trapezoid or peak has no interval of its own. It is given the model's "
            "relative uncertainty, in its row and in the total. A peak with no stated expansion "
            "is divided by its survey's efficiency and coverage. Weir years correct neither."
        )
    items.append(
        f"The model's estimates are medians of {s.chains} chains of {s.draws:,} draws. A total is "
        "the sum of its streams' estimates, and its interval is that of the sums of the draws. "
        "In simulated regions the intervals erred a little wide, and most so with weir years."
    )
    return items


def pages(
    result: Result, labels: dict[str, Any], year: int
) -> Iterator[tuple[str, dict[str, Any]]]:
    """The figures of a year's counts: each one's caption, and the keywords that select it."""
    rows = _rows(result["escapement"], **labels, year=year).dropna(subset="from_counts")
    caption = f"The expanded counts of {year}, and the fish alive with their {{level}} band."
    if "calibration" in result:
        caption += " Weir years have not corrected these."
    if len(rows) > MOST_ROWS:
        caption += f" These are among the {MOST_ROWS} largest of {len(rows):,} surveyed streams."
    names = in_order(rows.nlargest(MOST_ROWS, "estimate")["stream"])
    for first in range(0, len(names), MOST_PANELS):
        yield caption, {**labels, "year": year, "stream": names[first : first + MOST_PANELS]}


def variation(result: Result) -> Shown:
    """The main things that each region and species shares, a row for each."""
    columns: dict[str, Any] = {
        "entry_date_mean": ("Mean entry", words.day),
        "spread": "Spread, days",
        "log_escapement_stream_sd": "SD of streams",
        "log_escapement_year_sd": "SD of years",
        "log_escapement_season_sd": "SD of seasons",
    }
    rows = result["parameters"]
    rows = rows.assign(
        parameter=rows["parameter"].astype(str).str.replace("_(odd|even)$", "", regex=True)
    )
    wide = rows.pivot_table("estimate", OF, "parameter", sort=False)
    wide = wide.reindex(columns=[*columns, "log_spread_mean"]).reset_index()
    wide["spread"] = np.exp(wide["log_spread_mean"])
    named = {name: name.title() for name in OF if wide[name].any()}
    caption = (
        "The usual timing of entry, and how much the log of escapement varies between streams, "
        "between years, and beyond both. All that streams share is in tables/parameters.csv."
    )
    return Shown(wide, caption, named | columns)
