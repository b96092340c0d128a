"""The part of a chapter that sets our figures against the paper's."""

import math
from collections.abc import Sequence
from dataclasses import asdict

import pandas as pd

from fishbook.papers import KINDS, Comparison
from fishbook.report.output import show
from fishbook.report.tables import table
from fishbook.report.text import bullets, note
from fishlib.core import words
from fishlib.core.output import Headings

MOST_COMPARISONS = 14  # that are shown whole
MOST_EXAMPLES = 8
UNTESTED = "cannot be tested"


def against_paper(comparisons: Sequence[Comparison], errata: Sequence[str] = ()) -> None:
    """Show how the published figures fare, first those that test our method.

    The build gathers these into its appendix.
    """
    records = pd.DataFrame([{**asdict(c), "verdict": c.verdict} for c in comparisons])
    records = records.astype({"published": float, "ours": float, "tolerance": float})
    records.loc[records["verdict"] == UNTESTED, "tolerance"] = math.nan
    rows = records.astype(object).where(records.notna(), None).to_dict("records")
    said = summary(records)
    show(f"<p>{said}</p>", said, {"fishbook": {"comparisons": rows, "errata": list(errata)}})

    papers = records["source"].str.partition(", ")
    if papers[0].nunique() == 1 and (papers[2] != "").all():
        records["source"] = papers[2]
    shown, caption = by_kind(records), "The published figures beside ours."
    if len(records) > MOST_COMPARISONS:
        table(tally(records, "source"), "The figures that match, by what a match shows.")
        shown = _examples(shown)
        caption = f"Some of the {len(records):,} figures. All are in reproduction.csv."
    shown = shown.assign(kind=shown["kind"].where(shown["verdict"] != UNTESTED))
    names = {"source": "Source", "quantity": "Quantity"}
    table(shown, caption, {**names, **numbers(), "kind": "Kind", "verdict": "Verdict"})
    bullets(reasons(records))
    if errata:
        note("Errata in the paper", items=errata)


def summary(records: pd.DataFrame) -> str:
    """How the tests of our methods fare, and then all the figures."""
    tested = records[records["verdict"] != UNTESTED]
    matches = tested["verdict"] == "matches"
    method = matches[tested["kind"] == "method"]
    if len(method):
        first = f"Our method is tested by {words.count(len(method), 'published figure')}"
        first += f", and matches {method.sum():,}."
    else:
        first = "No published figure tests our method."
    whole = (
        f"Of {words.count(len(records), 'published figure')} in all, {len(tested):,} can be tested"
    )
    return f"{first} {whole}" + (f" and {matches.sum():,} of those match." if len(tested) else ".")


def by_kind(records: pd.DataFrame) -> pd.DataFrame:
    """The records with the tests of a method first, and last those that cannot be tested."""
    rank = records["kind"].map(KINDS.index).where(records["verdict"] != UNTESTED, len(KINDS))
    return records.iloc[rank.argsort(kind="stable")]


def tally(records: pd.DataFrame, by: str) -> pd.DataFrame:
    """For each value of a column, the matches of each kind as "46 of 48", and the untested."""
    rows = []
    for label, group in by_kind(records).groupby(by, sort=False):
        tested, row = group[group["verdict"] != UNTESTED], {by: label}
        for kind in KINDS:
            matches = tested.loc[tested["kind"] == kind, "verdict"] == "matches"
            row[kind] = f"{matches.sum():,} of {len(matches):,}" if len(matches) else words.MISSING
        untested = len(group) - len(tested)
        rows.append({**row, UNTESTED: f"{untested:,}" if untested else words.MISSING})
    return pd.DataFrame(rows)


def numbers() -> Headings:
    """The headings and formats of a record's numbers."""
    return {
        "published": ("Published", words.brief),
        "ours": ("Ours", words.brief),
        "tolerance": ("Tolerance", lambda x: words.brief(x, 2)),
    }


def reasons(records: pd.DataFrame) -> list[str]:
    """Why figures differ or cannot be tested, each reason once."""
    missed = records[(records["verdict"] != "matches") & (records["note"] != "")]
    said = []
    for why, sources in missed.groupby("note", sort=False)["source"]:
        first, *rest = sources.unique()
        paper = first.partition(", ")[0]
        places = [first, *(source.removeprefix(f"{paper}, ") for source in rest)]
        said.append(f"{str(why).rstrip('.')} ({'; '.join(places)}).")
    return said


def _examples(records: pd.DataFrame) -> pd.DataFrame:
    """Figures spread through each source and verdict, of the most telling kind that there is."""
    tested = records[records["verdict"] != UNTESTED]
    if len(tested):
        records = tested[tested["kind"] == tested["kind"].iloc[0]]
    groups = records.groupby(["source", "verdict"], sort=False)
    each = max(1, MOST_EXAMPLES // groups.ngroups)
    return pd.concat(group.iloc[:: math.ceil(len(group) / each)] for _, group in groups)
