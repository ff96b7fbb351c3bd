"""A Report as a self-contained HTML page or a PDF."""

import base64
import json
from dataclasses import asdict
from importlib.resources import files
from pathlib import Path
from typing import Any

from trueness.core.errors import InputError
from trueness.core.files import PathLike, check_writable, write_atomically
from trueness.reports.report import Chart, Report
from trueness.reports.svg import svg_of
from trueness.reports.text import printable, printable_throughout

_PROBE = b"#set document(date: datetime(year: 2000, month: 1, day: 1))\n#sys.inputs.letters"
_MOST_NAMED = 5


def check_report_ending(path: PathLike) -> None:
    if Path(path).suffix.lower() not in (".html", ".pdf"):
        raise InputError(f"{path}: a report is written as .html or .pdf. Change the file's ending.")


def check_report_path(path: PathLike, *inputs: PathLike) -> None:
    check_report_ending(path)
    check_writable(path, *inputs)


def write_report(report: Report, path: PathLike) -> None:
    write_document(Rendering(report), path)


def write_document(document: "Rendering", path: PathLike) -> None:
    write_atomically(path, document.pdf() if Path(path).suffix.lower() == ".pdf" else document.html())


class Rendering:
    """A report with its charts drawn.

    `template` names a pair of files, .html and .typ, and `extras` are what they take beside the report.
    """

    def __init__(self, report: Report, template: str = "report", **extras: Any) -> None:
        self.report, self._template, self._extras = report, template, extras
        charts = (section for section in report.everything if isinstance(section, Chart))
        self.drawings = {chart.key: svg_of(chart) for chart in charts}

    def html(self) -> str:
        from jinja2 import Environment, FunctionLoader

        environment = Environment(loader=FunctionLoader(_source), autoescape=True, trim_blocks=True, lstrip_blocks=True)
        environment.filters["base64"] = lambda text: base64.b64encode(text.encode()).decode()
        environment.filters["css"] = lambda text: "".join(f"\\{ord(letter):06x}" for letter in text)
        return environment.get_template(f"{self._template}.html").render(self._content())

    def pdf(self) -> bytes:
        import typst

        # The text goes in as data, never as markup.
        source = _source("sections.typ") + _source(f"{self._template}.typ")
        return bytes(typst.compile(source.encode(), sys_inputs={"report": json.dumps(self._content())}))

    def _content(self) -> dict[str, Any]:
        report = self.report
        sections = [
            {"kind": "chart", "title": section.title, "caption": section.caption, "svg": self.drawings[section.key]}
            if isinstance(section, Chart)
            else {"kind": type(section).__name__.lower(), **asdict(section)}
            for section in report.everything
        ]
        content = {
            "title": report.title,
            "headline": [asdict(statement) for statement in report.headline],
            "figures": [asdict(figure) for figure in report.figures],
            "warnings": report.warnings,
            "sections": sections,
        }
        return dict(printable_throughout(content | self._extras))


def without_glyphs(text: str) -> str:
    """The first few characters of `text` that no font on this machine has, and that a PDF would show as empty boxes."""
    rare = "".join(sorted({letter for letter in printable(text) if not letter.isascii() and letter.isprintable()}))
    return _lacking(rare, _MOST_NAMED)


def _lacking(letters: str, most: int) -> str:
    """typst tells of a missing glyph only by refusing to make a PDF/A."""
    import typst

    if not letters or not most:
        return ""
    try:
        typst.compile(_PROBE, sys_inputs={"letters": " ".join(letters)}, pdf_standards=["a-2b"])
    except typst.TypstError:
        if len(letters) == 1:
            return letters
        first = _lacking(letters[: len(letters) // 2], most)
        return first + _lacking(letters[len(letters) // 2 :], most - len(first))
    return ""


def _source(name: str) -> str:
    return files("trueness.reports").joinpath(name).read_text(encoding="utf-8")
