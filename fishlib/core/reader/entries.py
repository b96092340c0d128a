"""The `columns` and `where` parameters, split into entries. They are parsed, never evaluated."""

import re
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field

from fishlib.core import options
from fishlib.core.errors import InputError, Mend, nearest
from fishlib.core.reader.findings import quote, written
from fishlib.core.reader.grid import PARTS, as_cell, text_of
from fishlib.core.table import Entries

SETTINGS = {
    "date_order": ("dmy", "mdy", "ymd"),
    "decimal_mark": ("point", "comma"),
    "fractions": ("percent", "mixed"),
    "far_years": ("keep",),
}
WORDS = (*SETTINGS, "ignore", "missing", "times", "across", "cells")  # entries that name no column
_EXAMPLES = {"columns": "count=Live, stream=Name", "where": "method=air|foot, year>=2010"}
_QUOTED = r"""\s*("(?:[^"]|"")*"|'[^']*'|“[^”]*”)[ \t]*"""
_SIGN = r"(:=|!=|<>|<=|>=|==|=|<|>)"
_QUOTED_NAME = re.compile(rf"\s*(\w+\.)?{_QUOTED}{_SIGN}")
_BARE_NAME = re.compile(rf"()([^,\n]*?){_SIGN}")
_QUOTED_VALUE = re.compile(rf"{_QUOTED}([|,\n]|\Z)")
_BARE_VALUE = re.compile(r"([^|,\n]*)([|,\n]|\Z)")
_GAP = re.compile(r"[\s,]*")


@dataclass(eq=False)
class Entry:
    """One `name=value|value`, and what has come of it.

    Attributes
    ----------
    target
        The input that a prefix aims it at, or "" for all.
    used
        Whether any input has taken it.
    matched, seen
        For a filter, the values that some row holds, and what the rows hold instead.
    """

    text: str
    target: str
    name: str
    sign: str
    values: tuple[str, ...]
    used: bool = False
    matched: set[str] = field(default_factory=set)
    seen: set[str] = field(default_factory=set)

    def reaches(self, input_name: str) -> bool:
        """Whether the entry is meant for this input."""
        return self.target in ("", input_name)

    def respelt(self, parameter: str, wrong: str, known: Iterable[str], said: str) -> list[Mend]:
        """The entry with the nearest known spelling in place of a `wrong` word, if one is near."""
        head, found, tail = self.text.rpartition(wrong)
        near = nearest(wrong, known) if wrong and found else None
        return [Mend(parameter, head + near + tail, said, self.text)] if near else []


def parse(parameter: str, text: Entries, inputs: Collection[str]) -> list[Entry]:
    """The entries of `columns` or `where`. `inputs` are the names that may be prefixes."""
    if text is None:
        return []
    if isinstance(text, Mapping):
        return [_of_item(parameter, str(name), value, inputs) for name, value in text.items()]
    if not isinstance(text, str):
        raise InputError(f'{parameter} is not text. Write it as "{_EXAMPLES[parameter]}".')
    entries, at = [], 0
    while (start := at + len(_GAP.findall(text[at:])[0])) < len(text):
        head = _QUOTED_NAME.match(text, start) or _BARE_NAME.match(text, start)
        if not head or not head[2].strip():
            raise _unreadable(parameter, text[start:].split(",")[0])
        at, values, end = head.end(), [], "|"
        while end == "|" and (
            value := _QUOTED_VALUE.match(text, at) or _BARE_VALUE.match(text, at)
        ):
            values.append(_unquoted(value[1]))
            at, end = value.end(), value[2]
        name = (head[1] or "") + _unquoted(head[2])
        entry = _entry(text[start:at].rstrip(","), name, head[3], values, inputs)
        entries.append(_checked(parameter, entry))
    return entries


def _of_item(parameter: str, key: str, value: object, inputs: Collection[str]) -> Entry:
    """A dict's item. Its key may end in a sign: `{"method": ["air", "foot"], "year>=": 2010}`."""
    signed = re.fullmatch(rf"(?s)(.*?)\s*{_SIGN}", key.strip())
    name, sign = signed.groups() if signed else (key, "=")
    items = value if isinstance(value, Iterable) and not isinstance(value, str) else [value]
    values = [text_of(as_cell(item)) for item in items]
    if not values:
        raise _unreadable(parameter, key)
    entry = _entry(written(name, *values, sign=sign), text_of(name), sign, values, inputs)
    return _checked(parameter, entry)


def _entry(text: str, name: str, sign: str, values: list[str], inputs: Collection[str]) -> Entry:
    target, dot, rest = name.partition(".")
    aimed = bool(dot and rest) and target.lower() in inputs
    return Entry(
        text=text_of(text),
        target=target.lower() if aimed else "",
        name=rest.strip() if aimed else name,
        sign={"==": "=", "<>": "!="}.get(sign, sign),
        values=tuple(values),
    )


def _checked(parameter: str, entry: Entry) -> Entry:
    if parameter == "where":
        well_formed = entry.sign in ("=", "!=") or (entry.sign != ":=" and len(entry.values) == 1)
    else:
        entry.name = entry.name.lower() if entry.name.lower() in WORDS else entry.name
        if entry.name.lower() in PARTS and entry.sign == "=" and len(entry.values) == 1:
            entry.name, entry.values = entry.values[0], (entry.name.lower(),)  # as stock=sheet
        several = len(entry.values) > 1 and entry.name not in ("ignore", "missing")
        well_formed = entry.sign in ("=", ":=") and all(entry.values) and not several
        if well_formed and entry.name in SETTINGS:
            entry.values = (options.choice(entry.name, entry.values[0], SETTINGS[entry.name]),)
        if well_formed and entry.name == "times":
            factor = entry.values[0].replace(" ", "")
            if not re.fullmatch(r"\d{1,9}(\.\d+)?(e\d)?", factor) or not float(factor):
                raise InputError(
                    f'columns: {quote(entry.text)} needs a number, as in "times=1000".'
                )
            entry.values = (factor,)
    if not well_formed:
        raise _unreadable(parameter, entry.text)
    return entry


def _unquoted(token: str) -> str:
    token = token.strip()
    return text_of(token[1:-1].replace('""', '"') if re.fullmatch(_QUOTED, token) else token)


def _unreadable(parameter: str, text: str) -> InputError:
    return InputError(
        f"{parameter}: {quote(text_of(text))} cannot be read. Write entries such as "
        f'"{_EXAMPLES[parameter]}", with quotes around a name or a value that holds a comma or a |.'
    )
