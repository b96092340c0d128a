"""Labels: text as typed, with one spelling for each."""

import re
from collections import Counter, defaultdict

import numpy as np

from fishlib.core import words
from fishlib.core.errors import suggest
from fishlib.core.reader.findings import quote, some
from fishlib.core.reader.grid import FORMULA_ERROR, MISSING, Grid, fold
from fishlib.core.schema import Column

MOST_NAMES, LONGEST_NAME = 2000, 40  # beyond these, labels are tags or remarks, and not names
MOST_SETS = 4
_WATERS = {
    "creek": ("creek", "cr", "ck", "crk"),
    "river": ("river", "r", "riv", "rvr"),
    "lake": ("lake", "lk"),
}
_LONG_WORD = re.compile(r"[^\W\d_]{4,}")
_WORD = re.compile(r"[^\W\d]{3}")
_LOOSE_MARKS = re.compile(r"(?<!\d)[-_ .,']|[-_ .,'](?!\d)")


def read_labels(grid: Grid, place: int, column: Column) -> np.ndarray:
    """A column's labels. Of several spellings the commonest is kept, whatever the row order."""
    cells = grid.cells(place).loose()
    texts, counts = cells.texts, cells.counts(grid.kept).tolist()
    if any(map(FORMULA_ERROR.fullmatch, texts)):
        grid.refuse(place, cells.test(FORMULA_ERROR.fullmatch), "is a formula error.")
    folded = [fold(text) for text in texts]
    if column.choices:
        spelt = dict.fromkeys(MISSING, "") | {fold(choice): choice for choice in column.choices}
        grid.refuse(
            place,
            cells.test(lambda text: fold(text) not in spelt and not FORMULA_ERROR.fullmatch(text)),
            lambda n: f"is not known. {suggest(cells.text(n), column.choices)}",
        )
        return np.array([spelt.get(form, form) for form in folded], dtype=object)[cells.codes]
    used = sorted((texts[n], form) for n, form in enumerate(folded) if counts[n])
    _warn_of_lookalikes(grid, place, {form: text for text, form in used})
    if len(set(folded)) == len(folded):
        return np.array(texts, dtype=object)[cells.codes]
    groups: dict[str, list[int]] = defaultdict(list)
    for n, form in enumerate(folded):
        if counts[n] and form:
            groups[form].append(n)
    spelt, merged, recased = {}, [], False
    for form, members in groups.items():
        tally: Counter[str] = Counter()
        for n in members:
            tally[texts[n]] += counts[n]
        spelt[form] = min(tally, key=lambda text: (-tally[text], text.isupper(), text))
        if len(tally) > 1 or sum(isinstance(cells.values[n], str) for n in members) > 1:
            others = sorted(set(tally) - {spelt[form]})
            merged.append(quote(spelt[form]) + (f" (also {some(others)})" if others else ""))
            recased |= bool(others)
    if merged:
        grid.found.note(
            f"labels in {quote(grid.headers[place])} that differ only in case, spacing or the "
            f"coding of a letter were read as one: {words.listing(sorted(merged), 6)}.",
            "warn" if recased else "pass",
        )
    return np.array([spelt.get(form, "") for form in folded], dtype=object)[cells.codes]


def _warn_of_lookalikes(grid: Grid, place: int, forms: dict[str, str]) -> None:
    """Names such as "Alder Cr" and "Alder Creek" stay apart, but are probably one.

    A stream under two names would be estimated twice. `forms` gives each folded label as typed.
    """
    alike: dict[str, set[str]] = defaultdict(set)
    for form in filter(_WORD.search, forms):
        for near in _near(form) if len(forms) <= MOST_NAMES else [form]:
            alike[_LOOSE_MARKS.sub("", near)].add(forms[form])
    if sets := sorted({tuple(sorted(group)) for group in alike.values() if len(group) > 1}):
        grid.found.note(
            f"{quote(grid.headers[place])} has labels that are nearly the same: "
            f"{'; '.join(map(some, sets[:MOST_SETS]))}"
            f"{f'; and {len(sets) - MOST_SETS:,} more' if len(sets) > MOST_SETS else ''}. They "
            "were kept apart; if they are one, spell them alike.",
            "warn",
        )


def _near(form: str) -> set[str]:
    """A name, as it is with its kind of water written out, and as it is with a letter left out.

    Two names a slip apart have one of these in common. The first letter of a word is seldom the
    slip, and tells East from West.
    """
    stem, _, last = form.rstrip(".").rpartition(" ")
    if water := stem and next((kind for kind, short in _WATERS.items() if last in short), None):
        near = {form := f"{stem} {water}"}
    else:
        near = {form, *(f"{form} {kind}" for kind in _WATERS)}
    for word in _LONG_WORD.finditer(form[:LONGEST_NAME]):
        near |= {form[:n] + form[n + 1 :] for n in range(word.start() + 1, word.end())}
    return near
