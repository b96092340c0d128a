"""HTML to PDF through Typst, and to Word, with nothing but what the wheels carry."""

import base64
import re
import shutil
import subprocess
import tempfile
import zipfile
from functools import cache
from html import escape
from importlib.util import find_spec
from pathlib import Path

import typst
from bs4 import BeautifulSoup

from fishbook.errors import BookError
from fishbook.flatten import for_pandoc
from fishbook.markup import ASSETS
from fishlib.core import words
from fishlib.core.about import VERSION

# The widest table, in letters. The PDF shrinks its type to fit, and Word does not.
PDF_TABLE, WORD_TABLE = 145, 116
NO_PANDOC = (
    "PDF and Word need pandoc. The one installed with fishbook cannot start on this machine, and "
    "none on PATH does the work. Install the latest from pandoc.org, or on a Mac install Rosetta "
    "(softwareupdate --install-rosetta)."
)


def needs_fonts(text: str) -> bool:
    """Whether text goes beyond the Latin, Greek, Cyrillic and signs that the bundled fonts have."""
    return bool(re.search("[^\x00-\u04ff\u1e00-\u22ff]", text))


def write_pdf(body: str, target: Path, title: str, *, book: bool = False) -> None:
    """Write a report, an assessment with its own cover, or the book with its title page."""
    soup = for_pandoc(body, PDF_TABLE)
    is_bound = soup.find(class_="cover") is not None
    for maths in soup.find_all(class_="tex"):
        # pandoc makes TeX's thin negative space a whole em, and letters then overprint.
        maths["data-tex"] = _space_columns(re.sub(r"(\\\\)|\\!", r"\1 ", str(maths["data-tex"])))
    fonts = [_package("matplotlib") / "mpl-data" / "fonts" / "ttf" / "DejaVuSans.ttf"]
    if needs_fonts(text := soup.get_text()):
        from fishlib.core.fonts import fonts_for

        fonts += [Path(font.fname) for font in fonts_for(text)[0]]
    with tempfile.TemporaryDirectory(prefix="fishbook-", ignore_cleanup_errors=True) as folder:
        work = Path(folder)
        (work / "fonts").mkdir()
        for number, font in enumerate(fonts):
            (work / "fonts" / f"{number}{font.suffix}").write_bytes(font.read_bytes())
        _pandoc(soup, work, "typst.lua", "-t", "typst", "--wrap=none", "-o", "body.typ")
        page = (ASSETS / "page.typ").read_bytes() + (work / "body.typ").read_bytes()
        (work / "main.typ").write_bytes(page)
        try:
            pdf, warnings = typst.compile_with_warnings(
                str(work / "main.typ"),
                font_paths=[str(work / "fonts")],
                ignore_system_fonts=True,
                sys_inputs={
                    "title": title,
                    "footer": words.shorten(title, 80),
                    "version": VERSION,
                    "book": str(book),
                    "bound": str(is_bound),
                },
            )
        except typst.TypstError as error:
            raise BookError(f"The PDF could not be set. {error.diagnostic}") from None
    if warnings:
        raise BookError("The PDF has faults. " + "\n".join(w.diagnostic for w in warnings))
    assert isinstance(pdf, bytes)
    target.write_bytes(pdf)


def can_set(body: str) -> bool:
    """Whether a piece of HTML, such as a user's maths, can be printed."""
    with tempfile.TemporaryDirectory(prefix="fishbook-", ignore_cleanup_errors=True) as folder:
        try:
            write_pdf(body, Path(folder) / "trial.pdf", "trial")
        except BookError:
            return not own_pandoc_starts()  # for then it is not the piece that is at fault
    return True


def write_word(body: str, target: Path, title: str) -> None:
    """Write a report as a Word document."""
    with tempfile.TemporaryDirectory(prefix="fishbook-", ignore_cleanup_errors=True) as folder:
        work = Path(folder)
        _pandoc(for_pandoc(body, WORD_TABLE), work, "word.lua", "-o", "plain.docx")
        with (
            zipfile.ZipFile(work / "plain.docx") as plain,
            zipfile.ZipFile(target, "w", zipfile.ZIP_DEFLATED) as styled,
        ):
            for name in plain.namelist():
                part = plain.read(name)
                if name == "word/styles.xml":
                    part = _restyle(part)
                    if '<div class="cover">' in body:  # each section of a book starts a page
                        part = re.sub(_FIRST_HEADING, rb"\g<0><w:pageBreakBefore/>", part, count=1)
                elif name == "word/document.xml":
                    part = re.sub(rb"(?s)<w:sectPr\b(?:/>| />|.*?</w:sectPr>)", _LETTER_PAGE, part)
                elif name in _FOOTER_ENTRIES:
                    start, closing, end = part.rpartition(b"</")
                    part = start + _FOOTER_ENTRIES[name].encode() + closing + end
                styled.writestr(name, part, zipfile.ZIP_STORED if name.endswith(".png") else None)
            footer = escape(f"{words.shorten(title, 80)} · fishbook {VERSION} · ")
            styled.writestr("word/footer1.xml", _FOOTER.format(footer))


_FIRST_HEADING = rb'(?s)w:styleId="Heading1".*?<w:keepLines ?/>'
_LETTER_PAGE = (
    b'<w:sectPr><w:footerReference w:type="default" r:id="rIdFooter"/>'
    b'<w:pgSz w:w="12240" w:h="15840"/><w:pgMar w:top="1300" w:right="1300" '
    b'w:bottom="1300" w:left="1300" w:header="720" w:footer="720" w:gutter="0"/></w:sectPr>'
)
_FOOTER = (
    '<w:ftr xmlns:w="http://schemas.openxmlformats.org/wordprocessingml/2006/main"><w:p><w:pPr>'
    '<w:pStyle w:val="Compact"/><w:jc w:val="right"/></w:pPr><w:r><w:t xml:space="preserve">{}'
    '</w:t></w:r><w:fldSimple w:instr="PAGE"><w:r><w:t>1</w:t></w:r></w:fldSimple></w:p></w:ftr>'
)
_FOOTER_ENTRIES = {
    "[Content_Types].xml": '<Override PartName="/word/footer1.xml" ContentType="application/'
    'vnd.openxmlformats-officedocument.wordprocessingml.footer+xml"/>',
    "word/_rels/document.xml.rels": '<Relationship Id="rIdFooter" Target="footer1.xml" '
    'Type="http://schemas.openxmlformats.org/officeDocument/2006/relationships/footer"/>',
}


def _restyle(styles: bytes) -> bytes:
    """Swap some of pandoc's Word styles for ours."""
    for style in re.findall(
        rb"(?s)<w:style .*?</w:style>", (ASSETS / "word-styles.xml").read_bytes()
    ):
        name = re.findall(rb'w:styleId="\w+"', style)[0]
        styles = re.sub(rb"(?s)<w:style [^>]*" + name + rb".*?</w:style>", b"", styles)
        styles = styles.replace(b"</w:styles>", style + b"</w:styles>")
    return styles


def _package(name: str) -> Path:
    """A package's folder, found without the cost of importing it."""
    spec = find_spec(name)
    return Path(str(spec and spec.origin)).parent


def _own_pandoc() -> str:
    return str(_package("pypandoc") / "files" / "pandoc")


@cache
def own_pandoc_starts() -> bool:
    """The wheel for Apple silicon holds an Intel program, and an office may forbid any."""
    try:
        return not subprocess.run([_own_pandoc(), "--version"], capture_output=True).returncode
    except OSError:
        return False


def _pandoc(soup: BeautifulSoup, work: Path, lua: str, *options: str) -> None:
    """Run the wheel's own pandoc, or failing that the user's, but never with her settings."""
    if not (program := _own_pandoc() if own_pandoc_starts() else shutil.which("pandoc")):
        raise BookError(NO_PANDOC)
    (work / lua).write_bytes((ASSETS / lua).read_bytes())
    for number, image in enumerate(soup.find_all("img")):
        source = str(image["src"])
        if source.startswith("data:"):
            name, picture = f"{number}.png", base64.b64decode(source.partition(",")[2])
        else:
            name, picture = f"{number}{Path(source).suffix}", Path(source).read_bytes()
        (work / name).write_bytes(picture)
        image["src"] = name
    command = [program, "--data-dir=.", "-L", lua]
    command += ["-f", "html-auto_identifiers", "--fail-if-warnings"]
    try:
        done = subprocess.run(
            [*command, *options], input=str(soup).encode(), cwd=work, capture_output=True
        )
    except OSError as error:
        raise BookError(f"{program} cannot start: {error.strerror}.") from None
    if done.returncode:
        raise BookError(f"pandoc stopped. {done.stderr.decode(errors='replace')}")


def _space_columns(tex: str) -> str:
    """TeX puts a gap between the columns of `cases` and `aligned`. Typst must be told to."""

    def space(block: re.Match[str]) -> str:
        rows = []
        for row in block[3].split("\\\\"):
            first, *rest = row.split("&")
            gaps = ("&\\quad " if block[2] == "cases" or i % 2 else "&" for i in range(len(rest)))
            rows.append(first + "".join(gap + cell for gap, cell in zip(gaps, rest, strict=True)))
        return block[1] + "\\\\".join(rows) + block[4]

    return re.sub(r"(?s)(\\begin\{(cases|aligned)\})((?:(?!\\begin).)*?)(\\end\{\2\})", space, tex)
