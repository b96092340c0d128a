"""A run's tables as one workbook, since Excel misreads the accents in a CSV file of plain UTF-8."""

import contextlib
import csv
import functools
import math
import re
import zipfile
from collections.abc import Iterator, Sequence
from datetime import date
from html import escape
from pathlib import Path

from fishlib.core.writing import unguard

MOST_ROWS, MOST_LETTERS, LONGEST_NAME = 1_048_576, 32_767, 31  # Excel's limits
_DAY_ZERO = date(1899, 12, 30)
_FORMATS = "http://schemas.openxmlformats.org"
_MAIN = f'xmlns="{_FORMATS}/spreadsheetml/2006/main"'
_LINKS = f"{_FORMATS}/officeDocument/2006/relationships"
_TYPE = "application/vnd.openxmlformats-"
_STYLES = (
    f'<styleSheet {_MAIN}><numFmts><numFmt numFmtId="164" formatCode="yyyy-mm-dd"/></numFmts>'
    '<fonts><font><sz val="11"/><name val="Calibri"/></font></fonts>'
    '<fills><fill><patternFill patternType="none"/></fill>'
    '<fill><patternFill patternType="gray125"/></fill></fills><borders><border/></borders>'
    '<cellStyleXfs><xf/></cellStyleXfs><cellXfs><xf xfId="0"/>'
    '<xf xfId="0" numFmtId="164" applyNumberFormat="1"/></cellXfs>'
    '<cellStyles><cellStyle name="Normal" xfId="0" builtinId="0"/></cellStyles></styleSheet>'
)


def write_workbook(tables: Sequence[Path], target: Path) -> None:
    """Write a sheet for each CSV file. Numbers and dates are such, and nothing is a formula."""
    sheets = [f"worksheets/sheet{n}.xml" for n in range(1, len(tables) + 1)]
    kinds = {**dict.fromkeys(sheets, "worksheet"), "styles.xml": "styles"}
    types = "".join(
        f'<Override PartName="/xl/{part}" ContentType="{_TYPE}officedocument.spreadsheetml.'
        f'{kind}+xml"/>'
        for part, kind in {**kinds, "workbook.xml": "sheet.main"}.items()
    )
    names = "".join(
        f'<sheet name="{escape(table.stem[:LONGEST_NAME])}" sheetId="{n}" r:id="rId{n}"/>'
        for n, table in enumerate(tables, 1)
    )
    with zipfile.ZipFile(target, "w") as book:

        def add(part: str, xml: str) -> None:
            opening = '<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n'
            book.writestr(zipfile.ZipInfo(part), opening + xml, zipfile.ZIP_DEFLATED, 1)

        add(
            "[Content_Types].xml",
            f'<Types xmlns="{_FORMATS}/package/2006/content-types"><Default Extension="rels" '
            f'ContentType="{_TYPE}package.relationships+xml"/>{types}</Types>',
        )
        add("_rels/.rels", _links({"xl/workbook.xml": "officeDocument"}))
        add("xl/_rels/workbook.xml.rels", _links(kinds))
        add(
            "xl/workbook.xml",
            f'<workbook {_MAIN} xmlns:r="{_LINKS}"><sheets>{names}</sheets></workbook>',
        )
        add("xl/styles.xml", _STYLES)
        for sheet, table in zip(sheets, tables, strict=True):
            add(
                f"xl/{sheet}",
                f'<worksheet {_MAIN}><sheetFormatPr defaultColWidth="16" defaultRowHeight="15"/>'
                f"<sheetData>{''.join(_rows(table))}</sheetData></worksheet>",
            )


def _links(kinds: dict[str, str]) -> str:
    links = "".join(
        f'<Relationship Id="rId{n}" Type="{_LINKS}/{kind}" Target="{part}"/>'
        for n, (part, kind) in enumerate(kinds.items(), 1)
    )
    return f'<Relationships xmlns="{_FORMATS}/package/2006/relationships">{links}</Relationships>'


def _rows(table: Path) -> Iterator[str]:
    with table.open(encoding="utf-8", newline="") as file:
        for n, row in enumerate(csv.reader(file), 1):
            if n == MOST_ROWS:
                yield f"<row>{_cell(f'The rest is in tables/{table.name}.')}</row>"
                return
            yield f"<row>{''.join(map(_cell, row))}</row>"


@functools.lru_cache(maxsize=4096)
def _cell(text: str) -> str:
    """A number only if it is written as we write numbers, so that a stream named 007 stays so."""
    if not text:
        return "<c/>"
    with contextlib.suppress(ValueError):
        number = float(text)
        if math.isfinite(number) and text in (repr(number), f"{number:.0f}"[:15]):
            return f"<c><v>{text}</v></c>"
    with contextlib.suppress(ValueError):
        if (day := date.fromisoformat(text)).isoformat() == text and day.year > 1900:
            return f'<c s="1"><v>{(day - _DAY_ZERO).days}</v></c>'
    text = re.sub("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]", " ", unguard(text)[:MOST_LETTERS])
    return f'<c t="inlineStr"><is><t xml:space="preserve">{escape(text)}</t></is></c>'
