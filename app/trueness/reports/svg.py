"""A chart as SVG, drawn once however many documents show it."""

from typing import Any
from weakref import WeakKeyDictionary

from trueness.core.side_process import SideProcess
from trueness.reports.report import Chart
from trueness.reports.text import printable_throughout

_DRAWN: WeakKeyDictionary[Chart, str] = WeakKeyDictionary()


def svg_of(chart: Chart) -> str:
    if (svg := _DRAWN.get(chart)) is None:
        # On a character that XML forbids, vl-convert aborts the whole process.
        svg = _DRAWN[chart] = DRAWING.call_anywhere(_drawn, printable_throughout(chart.spec))
    return svg


def _drawn(spec: dict[str, Any]) -> str:
    import vl_convert

    return vl_convert.vegalite_to_svg(spec, allowed_base_urls=[])


def _start_vega() -> None:
    _drawn({"data": {"values": [{"x": 0}]}, "mark": "point", "encoding": {"x": {"field": "x", "type": "quantitative"}}})


DRAWING = SideProcess(_start_vega)
"""vl-convert is slow to start, and holds up every other thread of its process while it draws."""
