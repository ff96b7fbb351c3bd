"""A chart of errors around a turn."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from trueness.core.arrays import Floats
from trueness.reports import charts
from trueness.reports.charts import Series

_RADIUS, _MARGIN = 165, 1.17
"""Of the outer ring in pixels, and how much further out the angles are written."""
_ZERO, _REACH = 0.62, 0.38
"""As shares of the radius: the ring of no error, and the distance from it to the inner and to the outer ring."""
_SPOKES, _ROUND_SIZES = 8, (1, 1.5, 2, 3, 4, 5, 6, 8, 10)


def polar_plot(start: float, period: float, series: Sequence[Series]) -> dict[str, Any]:
    """`x` is an angle in the turn from `start`, drawn clockwise from 0 at the top. `y` goes outwards from a ring."""
    import altair as alt

    largest = max(float(np.nanmax(np.abs(one.y))) for one in series) or 1.0
    decade = 10 ** np.floor(np.log10(largest))
    limit = next(size * decade for size in _ROUND_SIZES if size * decade >= largest * (1 - 1e-9))

    def placed(angles: Floats, errors: Floats, **more: Any) -> list[dict[str, Any]]:
        radii, radians = _ZERO + _REACH * errors / limit, 2 * np.pi * angles / period
        places = zip((radii * np.sin(radians)).tolist(), (radii * np.cos(radians)).tolist(), strict=True)
        return [{"x": x, "y": y, "step": step, **more} for step, (x, y) in enumerate(places) if np.isfinite(x)]

    spokes, levels = start + period * np.arange(_SPOKES) / _SPOKES, np.array([-limit, 0, limit])
    grid = [placed(np.linspace(0, period, 121), np.full(121, level)) for level in levels]
    grid += [placed(np.full(3, angle), levels) for angle in spokes]
    places = placed(spokes, np.full(_SPOKES, (_MARGIN - _ZERO) / _REACH * limit)) + placed(
        np.full(3, period / 16), levels
    )
    texts = [f"{angle:.4g}" for angle in spokes] + [f"{level:+.3g}" if level else "0" for level in levels]
    datasets = {
        "grid": [row | {"line": number} for number, line in enumerate(grid) for row in line],
        "labels": [row | {"text": text.replace("-", "−")} for row, text in zip(places, texts, strict=True)],
    }
    # The scales are in pixels about the centre, so that the rings stay round however wide a page makes the chart.
    ends = {"width": (-_RADIUS, _RADIUS), "height": (_RADIUS, -_RADIUS)}
    across, up = (
        alt.Scale(domain=[-1, 1], range=[{"expr": f"{side} / 2 + {end}"} for end in ends[side]]) for side in ends
    )

    def layer(name: str) -> Any:
        return alt.Chart(alt.NamedData(name)).encode(
            alt.X("x:Q", scale=across, axis=None), alt.Y("y:Q", scale=up, axis=None)
        )

    legend = {one.label: one.colour for one in series}
    colour = alt.Color("series:N", title=None, scale=alt.Scale(domain=list(legend), range=list(legend.values())))
    colour = colour.legend(columns=2)
    layers = [layer("grid").mark_line(color="#D1D5DB", strokeWidth=1).encode(order="step:Q", detail="line:N")]
    for number, one in enumerate(series):
        rows, base = charts.thinned(one.y), layer(f"series{number}").encode(color=colour)
        datasets[f"series{number}"] = placed(one.x[rows], one.y[rows], series=one.label)
        dots = base.mark_circle(size=30 if len(rows) < 300 else 10, opacity=0.85)
        layers.append(dots if one.kind == "points" else base.mark_line(strokeWidth=2).encode(order="step:Q"))
    layers.append(layer("labels").mark_text(fontSize=12, color="#374151").encode(text="text:N"))
    return charts.finished(alt.layer(*layers), round(2.5 * _RADIUS), datasets)
