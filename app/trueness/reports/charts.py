"""The few kinds of chart that reports use, in one style."""

import re
from collections.abc import Mapping, Sequence
from copy import deepcopy
from dataclasses import dataclass, replace
from functools import partial
from itertools import cycle
from typing import Any, Literal

import numpy as np

from trueness.core.arrays import Floats, Ints
from trueness.reports.report import Chart, Residuals
from trueness.reports.text import clipped

# The Okabe–Ito palette, which people with any common colour blindness can tell apart.
BLUE, ORANGE, GREEN, RED, PURPLE, SKY, GREY = (
    "#0072B2",
    "#E69F00",
    "#009E73",
    "#D55E00",
    "#CC79A7",
    "#56B4E9",
    "#4B5563",
)
PALE = "#BFDCEF"
MOST_POINTS = 2000
_LEGEND_COLUMNS = 3
"""So many entries fit across a third of a page."""
_BEYOND = 0.2
"""Of the other points' extent. So far beyond them, a point that was left out is still drawn in its place."""

DIGITS = ".12~g"
_JAVASCRIPT = re.compile(
    r"constructor|to(Locale)?String|valueOf|hasOwnProperty|isPrototypeOf|propertyIsEnumerable|__\w+__"
)
"""The members of every object, which Vega finds when it looks a title up."""


@dataclass(frozen=True)
class Series:
    """A band runs from `y` up to `top`, as do upright bars. Level bars run from `x` to `top`.

    A point that was left out does not stretch the axes: if it lies beyond the other series, it is drawn at their edge.
    """

    kind: Literal["points", "crosses", "rings", "left out", "line", "dashes", "band", "upright bars", "level bars"]
    label: str
    x: Floats
    y: Floats
    colour: str = BLUE
    top: Floats | None = None
    rows: Ints | None = None
    """Each point's row in the file. A page lets the user click on such points."""
    shades: Floats | None = None
    """A column for each quantity by which the points may be coloured."""


def band(x: Floats, expanded: Floats, label: str = "±U (95 %)") -> Series:
    return Series("band", label, x, -expanded, PALE, expanded)


def limits(x: Floats, sizes: Floats | None, label: str = "tolerance") -> list[Series]:
    """A dashed line on each side of zero, if there are limits."""
    return [] if sizes is None else [Series("dashes", label, x, sign * sizes, RED) for sign in (1, -1)]


def thinning_note(points: int) -> str:
    """What a caption must add for a series of so many points."""
    return f" Only about {MOST_POINTS} points are drawn, the most extreme among them." * (points > MOST_POINTS)


def plot(
    x_title: str,
    y_title: str,
    series: Sequence[Series],
    *,
    from_zero: bool = False,
    x_floor: float | None = None,
    y_floor: float | None = None,
    shades: Sequence[str] = (),
    legend_columns: int = _LEGEND_COLUMNS,
) -> dict[str, Any]:
    """An axis with a floor is logarithmic above that size, and has room for zero below it.

    `shades` are the titles of the series' columns of that name. Points are coloured by the first.
    """
    import altair as alt

    series = [one for one in series if len(one.x)]
    legend = {one.label: one.colour for one in series if one.shades is None}
    rest = [one for one in series if one.kind != "left out"]
    series = [_pinned(one, rest, x_floor, y_floor) if one.kind == "left out" else one for one in series]
    x = alt.X(
        "x:Q",
        title=x_title,
        scale=alt.Scale(zero=False, nice=False, padding=12),
        axis=alt.Axis(format=DIGITS, tickCount=7),
    )
    y = alt.Y("y:Q", title=y_title, scale=alt.Scale(zero=from_zero), axis=alt.Axis(format=DIGITS, tickCount=6))
    if x_floor:
        x = alt.X("x:Q", title=x_title, **_logarithmic([one.x for one in series], x_floor))
    if y_floor:
        y = alt.Y("y:Q", title=y_title, **_logarithmic([one.y for one in series], y_floor))
    colour = alt.Color("series:N", title=None, scale=alt.Scale(domain=list(legend), range=list(legend.values())))
    colour = colour.legend(columns=legend_columns) if len(legend) > legend_columns else colour
    tips = [alt.Tooltip("x:Q", title=x_title, format=DIGITS), alt.Tooltip("y:Q", title=y_title, format=DIGITS)]
    layers = []
    for number, one in enumerate(series):
        base = alt.Chart(alt.NamedData(f"series{number}")).encode(x=x, y=y, color=colour)
        if one.kind == "band":
            layers.append(base.mark_area(opacity=0.75).encode(y2="top:Q"))
        elif one.kind.endswith("bars"):
            layers.append(base.mark_rule().encode(alt.Y2("top:Q") if one.kind == "upright bars" else alt.X2("top:Q")))
        elif one.kind in ("line", "dashes"):
            layers.append(base.mark_line(strokeWidth=2, strokeDash=[6, 4] if one.kind == "dashes" else [1, 0]))
        elif one.kind == "rings":
            layers.append(base.mark_point(size=95 if len(one.x) < 150 else 28, strokeWidth=1.3, opacity=1))
        elif one.kind == "left out":
            layers.append(base.mark_point(shape="square", size=70, strokeWidth=1.6, opacity=1))
        elif one.shades is not None:
            bar = alt.Legend(
                format=".4~g",
                orient="bottom",
                gradientLength=140,
                gradientThickness=10,
                titleOrient="left",
                titleFontWeight="normal",
            )
            fill = alt.Fill("shade0:Q", title=shades[0], scale=alt.Scale(scheme="viridis", zero=False), legend=bar)
            dots = alt.Chart(alt.NamedData(f"series{number}")).mark_circle(size=max(_dot(one), 30), opacity=0.9)
            layers.append(dots.encode(x=x, y=y, fill=fill, tooltip=tips))
        elif one.kind == "crosses":
            layers.append(
                base.mark_point(shape="cross", angle=45, filled=True, size=130, opacity=1).encode(tooltip=tips)
            )
        else:
            layers.append(base.mark_circle(size=_dot(one), opacity=0.85).encode(tooltip=tips))
    spec = finished(alt.layer(*layers), 290, {f"series{number}": _records(one) for number, one in enumerate(series)})
    return spec | ({"usermeta": {"shades": list(shades)}} if shades else {})


def shaded_by(spec: dict[str, Any], title: str) -> dict[str, Any]:
    """The same chart, with its points coloured by another of its `shades`."""
    if title not in (titles := spec.get("usermeta", {}).get("shades", ())):
        return spec
    layers = deepcopy(spec["layer"])
    for layer in layers:
        layer["encoding"].get("fill", {}).update(field=f"shade{titles.index(title)}", title=title)
    _disarm_titles({"layer": layers})
    return spec | {"layer": layers}


def _dot(series: Series) -> int:
    return 42 if len(series.x) < 300 else 12


def _pinned(series: Series, rest: Sequence[Series], x_floor: float | None, y_floor: float | None) -> Series:
    def within(values: Floats, others: list[Floats], floor: float | None) -> Floats:
        known = np.concatenate([np.empty(0), *others])
        if not (known := known[np.isfinite(known)]).size:
            return values
        margin = 0.0 if floor else _BEYOND * np.ptp(known)
        return np.asarray(np.clip(values, known.min() - margin, known.max() + margin))

    heights = [values for one in rest for values in (one.y, one.top) if values is not None]
    return replace(series, x=within(series.x, [one.x for one in rest], x_floor), y=within(series.y, heights, y_floor))


def ranking(
    title: str, names: Sequence[str], values: Sequence[float], marked: Sequence[bool], mark: str, rest: str = "others"
) -> dict[str, Any]:
    """One dot per name on a logarithmic axis. The marked ones differ in shape as well as in colour."""
    import altair as alt

    rows = [
        {"name": name, "value": value, "kind": mark if is_marked else rest}
        for name, value, is_marked in zip(names, values, marked, strict=True)
        if np.isfinite(value) and value > 0
    ]
    kinds = [mark, rest]
    chart = alt.Chart(alt.NamedData("rows")).mark_point(filled=True, size=130, opacity=1)
    chart = chart.encode(
        x=alt.X(
            "value:Q",
            title=title,
            scale=alt.Scale(type="log", nice=False, padding=24),
            axis=alt.Axis(format=".3~g", tickCount=6),
        ),
        y=alt.Y("name:N", title=None, sort=None, axis=alt.Axis(grid=True, labelLimit=280)),
        color=alt.Color("kind:N", title=None, scale=alt.Scale(domain=kinds, range=[BLUE, GREY])),
        shape=alt.Shape("kind:N", title=None, scale=alt.Scale(domain=kinds, range=["diamond", "circle"])),
    )
    return finished(chart, 24 * len(set(names)) + 20, {"rows": rows})


def finished(chart: Any, height: int, datasets: dict[str, list[dict[str, Any]]]) -> dict[str, Any]:
    """The data join the specification last, since Altair would copy and validate every row."""
    spec: dict[str, Any] = chart.properties(width=640, height=height).to_dict(validate=False)
    _disarm_titles(spec)
    text = {"labelFontSize": 12, "titleFontSize": 13, "labelColor": "#374151", "titleColor": "#111827"}
    spec["config"] = {
        "font": "sans-serif",
        "view": {"stroke": None},
        "mark": {"description": ""},  # the default is an expression that holds the titles
        "axisX": {"titleLimit": 640},
        "axisY": {"titleLimit": 400},
        "axis": {
            **text,
            "titleFontWeight": "normal",
            "gridColor": "#E8EBEF",
            "domainColor": "#9CA3AF",
            "tickColor": "#9CA3AF",
        },
        "legend": {**text, "orient": "top", "labelLimit": 260, "symbolOpacity": 1},
    }
    return spec | {"datasets": datasets}


def _disarm_titles(spec: dict[str, Any]) -> None:
    """Titles come from users' headers, and Vega takes some for code.

    It pastes a tooltip's title into an expression, where a backslash or a line break would end the string.
    """
    for layer in spec.get("layer", ()):
        _disarm_titles(layer)
    for channel, definition in spec.get("encoding", {}).items():
        for field in definition if isinstance(definition, list) else [definition]:
            if title := field.get("title"):
                title = clipped(title, 80).replace("\\", "\N{SET MINUS}") if channel == "tooltip" else title
                field["title"] = title + "\N{NO-BREAK SPACE}" * bool(_JAVASCRIPT.fullmatch(title))


def _records(series: Series) -> list[dict[str, Any]]:
    columns: dict[str, Any] = {"x": series.x, "y": series.y} | ({} if series.top is None else {"top": series.top})
    rows = np.flatnonzero(np.isfinite(list(columns.values())).all(axis=0))
    rows = rows[thinned(series.y[rows])]
    columns |= {} if series.shades is None else {f"shade{n}": column for n, column in enumerate(series.shades.T)}
    columns |= {} if series.rows is None else {"row": series.rows}
    values = zip(*(column[rows].tolist() for column in columns.values()), strict=True)
    return [dict(zip(columns, row, strict=True), series=series.label) for row in values]


def thinned(values: Floats) -> Ints:
    if len(values) <= MOST_POINTS:
        return np.arange(len(values))
    order = np.argsort(values)
    return np.unique([*order[:50], *order[-50:], *np.linspace(0, len(values) - 1, MOST_POINTS - 100).astype(np.intp)])


def _logarithmic(values: Sequence[Floats], floor: float) -> dict[str, Any]:
    import altair as alt

    low, high = min(map(np.nanmin, values)), max(map(np.nanmax, values))
    decades = np.arange(np.floor(np.log10(floor)), np.log10(max(-low, high)) + 1)
    sizes = np.outer(10**decades, (1, 2, 5) if len(decades) < 6 else (1,)).ravel()
    ticks = [float(f"{tick:.3g}") for tick in (*-sizes[::-1], 0.0, *sizes) if low <= tick <= high]
    kind: dict[str, Any] = {"type": "log"} if low > floor / 3 else {"type": "symlog", "constant": floor / 2}
    return {"scale": alt.Scale(nice=False, padding=12, **kind), "axis": alt.Axis(format=DIGITS, values=ticks)}


def plotted(
    key: str, title: str, caption: str, x_title: str, y_title: str, series: Sequence[Series], **options: Any
) -> Chart:
    note = thinning_note(max((len(one.x) for one in series), default=0))
    return Chart(key, title, caption + note, partial(plot, x_title, y_title, series, **options))


def residuals(
    x_title: str, y_title: str, x: Floats, errors: Mapping[str, Floats], x_floor: float | None = None
) -> Residuals | None:
    """None unless there are models to overlay. Of many points, every model keeps the same ones."""
    if len(errors) < 2 or not len(x):
        return None
    kept = thinned(np.nan_to_num(np.abs(list(errors.values()))).min(axis=0))
    listed = {name: [e if np.isfinite(e) else None for e in values[kept].tolist()] for name, values in errors.items()}
    return Residuals(x_title, y_title, x[kept].tolist(), listed, x_floor)


def overlay(found: Residuals, names: Sequence[str]) -> Chart:
    """The first two models differ in shape as well as in colour."""
    styles = cycle([("points", BLUE), ("rings", RED), ("points", GREEN), ("rings", PURPLE), ("points", ORANGE)])
    series = [
        Series(kind, name, np.array(found.x), np.array(found.errors[name], float), colour)  # type: ignore[arg-type]
        for name, (kind, colour) in zip(names, styles, strict=False)
    ]
    caption = "Each model's errors at points that it had not seen. A pattern is a shape that the model misses."
    titles = found.x_title, found.y_title
    return plotted(
        "overlay",
        "Residuals, overlaid",
        caption,
        *titles,
        series,
        from_zero=True,
        x_floor=found.x_floor,
        legend_columns=1,
    )
