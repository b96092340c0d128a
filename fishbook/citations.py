"""Citations as plain text, for the reports and handouts that Sphinx does not set."""

import re
from functools import cache
from typing import Any

from pybtex.backends.plaintext import Backend
from pybtex.database.input.bibtex import Parser
from pybtex.richtext import Text
from pybtex.style.formatting.plain import Style
from pybtex.style.labels.number import LabelStyle
from pybtex.style.names.plain import NameStyle
from pybtex.style.sorting.author_year_title import SortingStyle

from fishlib.core.about import book_root

CITATION = re.compile(r"\{cite:([tp])\}`([^`]+)`")


@cache
def _entries() -> Any:
    text = (book_root() / "chapters" / "references.bib").read_text("utf-8")
    return Parser().parse_string(text).entries


def in_words(text: str) -> str:
    """Text with each citation written out: Su (2001), or (Su, 2001)."""

    def write(match: re.Match[str]) -> str:
        works = [(_authors(key), _entries()[key].fields["year"]) for key in _keys(match[2])]
        if match[1] == "t":
            return ", ".join(f"{authors} ({year})" for authors, year in works)
        return f"({'; '.join(f'{authors}, {year}' for authors, year in works)})"

    return CITATION.sub(write, text)


def references(text: str) -> str:
    """A Markdown section that lists the works cited in the text, or nothing if none is."""
    keys = {key for _, cited in CITATION.findall(text) for key in _keys(cited)}
    return _listed(tuple(sorted(keys)))


@cache
def _listed(keys: tuple[str, ...]) -> str:
    # Given its parts by name, or not at all, pybtex would search every installed package for each.
    style = Style(LabelStyle, NameStyle, SortingStyle)
    works = style.format_entries([_entries()[key] for key in keys])
    lines = [" ".join(work.text.render(Backend()).split()) for work in works]
    return "## References\n\n" + "\n".join(f"- {line}" for line in lines) if lines else ""


def _keys(cited: str) -> list[str]:
    return [key.strip() for key in cited.split(",")]


@cache
def _authors(key: str) -> str:
    names = [
        Text.from_latex(" ".join(person.prelast_names + person.last_names)).render(Backend())
        for person in _entries()[key].persons["author"]
    ]
    return " and ".join(names) if len(names) < 3 else f"{names[0]} et al."
