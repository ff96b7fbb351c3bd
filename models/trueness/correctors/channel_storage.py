"""Reading the sections of a corrector of several channels, which docs/storage.md describes."""

from typing import Any

import numpy as np

from trueness.core import limits
from trueness.correctors.channels import ChannelCorrector
from trueness.correctors.checksum import array_at, quantity_from, text_from, truth_at
from trueness.correctors.entries import caveats_at, check_count, layer_at, provenance_at, terms_at
from trueness.correctors.region import Region
from trueness.correctors.scatter import LAWS, Scatter
from trueness.correctors.surface import Part, Surface, View

_MOST_PARTS, _MOST_ELLIPSOIDS = 200, 1000
"""Far more than training makes. They bound the work that a file can ask for."""


def channel_corrector(document: dict[str, Any]) -> ChannelCorrector:
    check_count(document, "inputs", limits.CHANNELS + limits.CORRECTOR_INPUTS)
    check_count(document, "references", limits.MEASURANDS)
    inputs, references = (tuple(map(quantity_from, document[key])) for key in ("inputs", "references"))
    surface = _surface(document["surface"], len(inputs), len(references))
    corrector = ChannelCorrector(
        model=text_from(document["model"]),
        inputs=inputs,
        _references=references,
        _surface=surface,
        _region=_region(document["region"], len(inputs), surface.channels),
        _scatter=_scatter(document["uncertainty"], len(references)),
        _points=array_at(document, "points", None, len(inputs) + len(references)),
        _flat=truth_at(document["surface"], "flat") and len(references) == 1,
        provenance=provenance_at(document),
        caveats=caveats_at(document),
    )
    result = corrector._exact(corrector._points[:1, : len(inputs)])
    if not np.isfinite([result.value, result.U]).all():
        raise ValueError("it gives no finite value or uncertainty at its own points")
    return corrector


def _surface(entry: dict[str, Any], inputs: int, measurands: int) -> Surface:
    channels = int(array_at(entry, "channels"))
    if not 1 <= channels <= inputs:
        raise ValueError("its inputs do not match its channels")
    check_count(entry, "parts", _MOST_PARTS)
    parts = tuple(_part(part, inputs, channels, measurands) for part in entry["parts"])
    return Surface(channels, array_at(entry, "low", inputs), array_at(entry, "high", inputs), parts)


def _view(entry: dict[str, Any], channels: int) -> View:
    floor = float(array_at(entry, "floor"))
    if entry["channels"] != channels or not (floor > 0 or entry["kind"] == "plain"):
        raise ValueError("a view does not match its channels, or has no floor")
    return View(entry["kind"], channels, floor)


def _part(entry: dict[str, Any], inputs: int, channels: int, measurands: int) -> Part:
    check_count(entry, "coefficients", limits.CORRECTOR_COEFFICIENTS)
    view = _view(entry["view"], channels)
    axes = array_at(entry, "axes", view.width(inputs), None)
    width = axes.shape[1]
    if not 0 < width <= len(axes):
        raise ValueError("'axes' has the wrong shape")
    terms, layer = terms_at(entry, width), layer_at(entry, width)
    return Part(
        view,
        array_at(entry, "centre", len(axes)),
        axes,
        terms,
        layer,
        array_at(entry, "coefficients", len(terms) + len(layer or ()), measurands),
        truth_at(entry, "proportional"),
    )


def _region(entry: dict[str, Any], inputs: int, channels: int) -> Region:
    check_count(entry, "centres", _MOST_ELLIPSOIDS)
    view = _view(entry["view"], channels)
    width = view.width(inputs)
    centres = array_at(entry, "centres", None, width)
    gauges = array_at(entry, "gauges", len(centres), width, width)
    if np.triu(gauges, 1).any() or not (np.diagonal(gauges, axis1=1, axis2=2) > 0).all():
        raise ValueError("'gauges' must be lower triangular, with a positive diagonal")
    return Region(view, centres, gauges)


def _scatter(entry: dict[str, Any], count: int) -> Scatter:
    each = {key: array_at(entry, key, count) for key in ("middle", "half_span", "random_share", "reference", "dof")}
    variances = array_at(entry, "variances", len(LAWS), count)
    scatter = Scatter(**each, variances=variances, correlation=array_at(entry, "correlation", count, count))
    if min(variances.min(), scatter.reference.min()) < 0 or min(scatter.dof.min(), scatter.half_span.min()) <= 0:
        raise ValueError("an uncertainty is negative, or has no degrees of freedom")
    if np.abs(scatter.correlation).max() > 1:
        raise ValueError("a correlation lies beyond ±1")
    return scatter
