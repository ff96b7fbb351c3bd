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


def check_report_path(path: PathLike, *inputs: PathLike) -> None:
    if Path(path).suffix.lower() not in (".html", ".pdf"):
        raise InputError(f"{path}: a report is written as .html or .pdf. Change the file's ending.")
    check_writable(path, *inputs)


def write_report(report: Report, path: PathLike) -> None:
    document = Document(report)
    write_atomically(path, document.pdf() if Path(path).suffix.lower() == ".pdf" else document.html())


class Document:
    """Draws the charts once, for any number of renderings."""

    def __init__(self, report: Report) -> None:
        import vl_convert

        self.report = report
        charts = (section for section in report.everything if isinstance(section, Chart))
        self.drawings = {chart.key: vl_convert.vegalite_to_svg(chart.spec, allowed_base_urls=[]) for chart in charts}

    def html(self) -> str:
        from jinja2 import Environment

        environment = Environment(autoescape=True, trim_blocks=True, lstrip_blocks=True)
        environment.filters["base64"] = lambda text: base64.b64encode(text.encode()).decode()
        return environment.from_string(_template("report.html")).render(self._content())

    def pdf(self) -> bytes:
        import typst

        # The text goes in as data, never as markup.
        inputs = {"report": json.dumps(self._content(), default=list)}
        return bytes(typst.compile(_template("report.typ").encode(), sys_inputs=inputs))

    def _content(self) -> dict[str, Any]:
        report = self.report
        sections = [
            {"kind": "chart", "title": section.title, "caption": section.caption, "svg": self.drawings[section.key]}
            if isinstance(section, Chart)
            else {"kind": type(section).__name__.lower(), **asdict(section)}
            for section in report.everything
        ]
        return {
            "title": report.title,
            "headline": [asdict(statement) for statement in report.headline],
            "figures": [asdict(figure) for figure in report.figures],
            "warnings": list(report.warnings),
            "sections": sections,
        }


def _template(name: str) -> str:
    return files("trueness.reports").joinpath(name).read_text(encoding="utf-8")
