"""An output table: declared once, then built, shown and documented from that declaration."""

import html
import io
import os
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import pandas as pd

from fishlib.core import words
from fishlib.core.checks import Check, with_status
from fishlib.core.labels import sort_rows
from fishlib.core.writing import write_csv

Format: TypeAlias = Callable[[Any], str]
# For each column to show, its heading, or its heading and format. Two names with a colon between
# them, "lower:upper", make one column of ranges. "{level}" in a heading is the result's level.
Headings: TypeAlias = Mapping[str, str | tuple[str, Format]]
Rows: TypeAlias = pd.DataFrame | Iterable[Mapping[str, Any] | Sequence[Any]]

INTERVAL = "{level} interval"
VERDICTS = {"pass": "", "warn": "use with care", "fail": "DO NOT USE"}
MOST_ROWS = 200
# When this is set, a table whose caption names its CSV file carries that file, for a publisher.
CARRY_CSV_VARIABLE = "FISHLIB_CARRY_CSV"


@dataclass(frozen=True)
class Output:
    """One table of a result.

    Attributes
    ----------
    columns
        Their names, with spaces between. `status` is filled in from the checks.
    about
        What the table holds: its first sentence is the caption, and the rest is for the manual.
    shown
        The columns that a page shows. By default it shows all.
    order
        The columns that sort the rows, with labels as a person would. By default none do.
    further
        Whether the table may have other columns too, such as one for each age.
    """

    columns: str
    about: str
    shown: Headings = field(default_factory=dict)
    order: str = ""
    further: bool = False

    def build(self, rows: Rows, checks: Iterable[Check] = (), name: str = "") -> pd.DataFrame:
        """The table, from a DataFrame or from rows. A row may lack its last cells."""
        names = self.columns.split()
        if isinstance(rows, pd.DataFrame):
            table = rows.reset_index(drop=True)
        else:
            given = [column for column in names if column != "status"]
            records = [
                row if isinstance(row, Mapping) else dict(zip(given, row, strict=False))
                for row in rows
            ]
            table = pd.DataFrame(records, columns=given)
        if "status" in names and "status" not in table:
            table = with_status(table, checks, name)
        if self.order and len(table):
            table = sort_rows(table, self.order.split())
        if self.further or table.columns.tolist() == names:
            return table
        return table[names] if len(table) else table.reindex(columns=names)

    def __str__(self) -> str:
        return f"{', '.join(self.columns.split())}. {self.about}"


@dataclass(frozen=True, eq=False, repr=False)
class Shown:
    """A table as a page shows it: rounded, headed and captioned.

    Attributes
    ----------
    columns
        The columns to show. By default all are, and numbers have three digits. A `status` column
        is shown whenever a check touches a row.
    saved_as
        The name of the result's table that has every row in full.
    rows
        The most rows to show.
    level
        The level of the intervals, for the headings that name it.
    """

    data: pd.DataFrame
    caption: str
    columns: Headings | None = None
    saved_as: str | None = None
    rows: int = MOST_ROWS
    level: float | None = None

    def __repr__(self) -> str:
        caption, headings, body, _ = self._texts()
        return "\n".join([caption, *(" | ".join(row) for row in [headings, *body])])

    def _repr_html_(self) -> str:
        return f'<div class="fishbook">{self.html()}</div>'

    def html(self) -> str:
        """The table as HTML, in which all text is escaped."""
        caption, headings, body, sides = self._texts()
        marks = [' class="verdict"' if h in ("Check", "Verdict") else "" for h in headings]
        carried = ""
        if CARRY_CSV_VARIABLE in os.environ and f"tables/{self.saved_as}.csv" in caption:
            write_csv(self.data, rows := io.StringIO())  # type: ignore[arg-type]
            carried = f'<data id="{self.saved_as}" value="{html.escape(rows.getvalue())}"></data>'

        def line(tag: str, texts: Iterable[str]) -> str:
            cells = (
                f'<{tag}{mark} style="text-align:{side}">{escape(text)}</{tag}>'
                for text, side, mark in zip(texts, sides, marks, strict=True)
            )
            return f"<tr>{''.join(cells)}</tr>"

        return (
            f'<table class="data"><caption>{escape(caption)}</caption>'
            f"<thead>{line('th', headings)}</thead>"
            f"<tbody>{''.join(line('td', row) for row in body)}</tbody></table>{carried}"
        )

    def _texts(self) -> tuple[str, list[str], list[tuple[str, ...]], list[str]]:
        """The caption, the headings, the rows, and the side that each column is set to."""
        data, shown = self.data, self.data.head(self.rows)
        specs = dict(self.columns or {name: _title(name) for name in data if name != "status"})
        if "status" in shown and "status" not in specs and (shown["status"] != "pass").any():
            specs["status"] = ("Check", VERDICTS.__getitem__)
        headings, cells, sides = [], [], []
        for name, spec in specs.items():
            names = [name] if name in data else name.split(":")
            heading, form = (spec, _format_of(data[names[0]])) if isinstance(spec, str) else spec
            if len(names) == 2:
                texts = interval(shown, form, *names)
            else:
                texts = [form(value) for value in shown[name]]
            headings.append(self._with_level(heading))
            cells.append(texts)
            sides.append("right" if _is_figures(data[names[0]], texts) else "left")
        caption = self._with_level(self.caption)
        if len(data) > self.rows:
            caption += f" The first {self.rows:,} of {len(data):,} rows are shown."
            if self.saved_as:
                caption += f" All are in tables/{self.saved_as}.csv."
        return caption, headings, list(zip(*cells, strict=True)), sides

    def _with_level(self, text: str) -> str:
        return text.replace("{level}", words.level(self.level)) if self.level else text


def estimated(form: Format = words.fish, heading: str = "Estimate") -> Headings:
    """The headings of the columns `estimate`, `lower` and `upper`."""
    return {"estimate": (heading, form), "lower:upper": (INTERVAL, form)}


def interval(
    data: pd.DataFrame, form: Format, lower: str = "lower", upper: str = "upper"
) -> list[str]:
    """Two columns of limits as one of text, "12,400 to 19,800"."""
    return [words.span(*ends, form) for ends in zip(data[lower], data[upper], strict=True)]


def escape(text: object) -> str:
    """Text as HTML. The spans stop JupyterLab from finding maths between two dollar signs."""
    return re.sub(r"[$\\]", r"<span>\g<0></span>", html.escape(words.clean(text)))


# Written on the element, since JupyterLab has no stylesheet of ours.
_TONES = {"note": "#0072B2", "warning": "#E69F00", "danger": "#C23B00"}


def box(title: str, paragraphs: Iterable[str], items: Iterable[str], tone: str) -> tuple[str, str]:
    """A box as HTML, and as plain text. Its tone is `note`, `warning` or `danger`."""
    kept, listed, colour = list(filter(None, paragraphs)), list(items), _TONES[tone]
    inside = "".join(f"<p>{escape(text)}</p>" for text in kept)
    if listed:
        inside += f"<ul>{''.join(f'<li>{escape(text)}</li>' for text in listed)}</ul>"
    return (
        f'<div class="box {tone}" style="border-left:4px solid {colour};background:{colour}14;'
        f'padding:.6em 1em;margin:1em 0"><p><strong>{escape(title)}</strong></p>{inside}</div>',
        "\n".join([title, *kept, *(f"- {text}" for text in listed)]),
    )


def _title(name: object) -> str:
    text = str(name).replace("_", " ")
    return text[:1].upper() + text[1:]


def _format_of(column: pd.Series) -> Format:
    if pd.api.types.is_datetime64_any_dtype(column):
        return words.date
    if pd.api.types.is_bool_dtype(column):
        return lambda value: words.MISSING if words.is_missing(value) else "yes" if value else "no"
    if pd.api.types.is_numeric_dtype(column):
        if str(column.name).endswith("year"):
            return lambda value: words.exact(value).replace(",", "")
        known = column.dropna()
        return words.exact if (known.round() == known).all() else words.number
    return lambda value: words.MISSING if words.is_missing(value) else str(value)


def _is_figures(column: pd.Series, texts: list[str]) -> bool:
    starts = {text[0] for text in texts if text}
    numeric = pd.api.types.is_numeric_dtype(column) and not pd.api.types.is_bool_dtype(column)
    worded = any(len(text) > 16 and re.search("[a-z]{5}", text) for text in texts)
    return numeric or (
        bool(starts) and not worded and starts <= set("0123456789+-<∞" + words.MISSING)
    )
