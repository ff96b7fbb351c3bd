"""Charts whose points can be clicked out of a calibration, and back in."""

from collections.abc import Callable
from typing import Any

import streamlit as st

from trueness.reports.charts import DIGITS, RED

_LEFT_OUT = "left out"
_HALO, _CORE, _MANY = 300, 30, 300
"""Areas in square pixels. Each point has a halo that is easy to hit, unless there are many. All the cores lie on top of
the halos, so that a click right on a point never takes its neighbour."""


def is_clickable(spec: dict[str, Any]) -> bool:
    return any("row" in _first(spec, layer) for layer in spec.get("layer", ()))


def clickable(spec: dict[str, Any]) -> dict[str, Any] | None:
    """The chart with an unseen layer on top that takes the clicks. None if no point of it knows its row."""
    layers = [layer for layer in spec.get("layer", ()) if "row" in _first(spec, layer)]
    if not layers:
        return None
    points = [
        {"x": one["x"], "y": one["y"], "row": one["row"]}
        | {"action": "take it back" if one["series"] == _LEFT_OUT else "leave it out"}
        for layer in layers
        for one in spec["datasets"][layer["data"]["name"]]
    ]
    halos = [point | {"area": _HALO, "name": ""} for point in points] if len(points) < _MANY else []
    cores = [point | {"area": _CORE, "name": f"Row {point['row']}: {point['action']}"} for point in points]
    x, y = (layers[0]["encoding"][axis] for axis in "xy")
    tips = [{"field": "row", "title": "Row"}, *layers[0]["encoding"].get("tooltip", [{"field": "x", "format": DIGITS}])]
    hits = {
        "data": {"name": "hits"},
        "mark": {"type": "point", "cursor": "pointer", "fill": "white"}
        | {"fillOpacity": 0, "stroke": RED, "opacity": 1},
        "params": [
            {"name": "picked", "select": {"type": "point", "fields": ["row"], "toggle": False}},
            {
                "name": "near",
                "select": {"type": "point", "fields": ["row"], "on": "pointerover", "clear": "pointerout"},
            },
        ],
        "encoding": {
            "x": x,
            "y": y,
            "strokeWidth": {
                "condition": [{"param": p, "empty": False, "value": 2} for p in ("picked", "near")],
                "value": 0,
            },
            "size": {"field": "area", "type": "quantitative", "scale": None, "legend": None},
            "description": {"field": "name"},
            "tooltip": [*tips, {"field": "action", "title": "Click to"}],
        },
    }
    return spec | {"layer": [*spec["layer"], hits], "datasets": spec["datasets"] | {"hits": halos + cores}}


def on_click(key: str, clicked: Callable[[int], None]) -> dict[str, Any]:
    """The arguments with which Streamlit reports the row of a click on such a chart."""

    def report() -> None:
        for point in st.session_state[key]["selection"].get("picked", ()):
            clicked(int(point["row"]))

    return {"key": key, "on_select": report, "selection_mode": "picked"}


def _first(spec: dict[str, Any], layer: dict[str, Any]) -> dict[str, Any]:
    records = spec.get("datasets", {}).get(layer.get("data", {}).get("name"))
    return records[0] if records else {}
