"""The entries that a corrector's file may hold. A reader that skipped one would give wrong numbers."""

from collections.abc import Iterable, Iterator
from dataclasses import asdict, fields
from typing import Any, get_args

from trueness.correctors.budget import COMPONENTS, FURTHER, UncertaintyModel
from trueness.correctors.checksum import NotUnderstood
from trueness.correctors.curve import Curve
from trueness.correctors.layers import LAYERS
from trueness.correctors.quantity import Quantity
from trueness.correctors.region import Region
from trueness.correctors.scatter import Scatter
from trueness.correctors.surface import Part, Surface, View, ViewKind
from trueness.correctors.transforms import POLES, Transform

SECTIONS = ("model", "reference", "inputs", "provenance", "caveats", "curve", "uncertainty", "points")
OPTIONAL = ("through_zero", "known", "periodic", "covered")
"""Entries that came after version 1. Each is left out at its default, so that a new one changes no older checksum."""


def entries_of(part: Curve | UncertaintyModel) -> dict[str, Any]:
    defaults = {field.name: field.default for field in fields(part) if field.name in OPTIONAL}
    return {key: value for key, value in asdict(part).items() if key not in defaults or value != defaults[key]}


def check_understood(document: dict[str, Any]) -> None:
    unknown = next(_unknown_of_channels(document) if "surface" in document else _unknown(document), None)
    if unknown:
        raise NotUnderstood(unknown)


def _unknown(document: dict[str, Any]) -> Iterator[str]:
    yield from _beyond(document, ("format", "version", "checksum", *SECTIONS), "")
    curve, uncertainty = document["curve"], document["uncertainty"]
    yield from _beyond(curve, _names(Curve), "curve.")
    yield from _beyond(uncertainty, _names(UncertaintyModel), "uncertainty.")
    yield from _beyond(uncertainty["components"], (*COMPONENTS, *FURTHER), "uncertainty.components.")
    for place, quantities in (("reference.", [document["reference"]]), ("inputs.", document["inputs"])):
        for quantity in quantities:
            yield from _beyond(quantity, _names(Quantity), place)
    for place, transforms in (("curve.inputs.", curve["inputs"]), ("curve.output.", [curve["output"]])):
        for transform in transforms:
            if transform["kind"] not in POLES:
                yield f"the change of variable {transform['kind']!r:.60}"
            yield from _beyond(transform, _names(Transform), place)
    yield from _unknown_of_layer(curve["layer"], "curve.layer.")


def _unknown_of_channels(document: dict[str, Any]) -> Iterator[str]:
    sections = {*SECTIONS, "references", "surface", "region"} - {"reference", "curve"}
    yield from _beyond(document, ("format", "version", "checksum", *sections), "")
    yield from _beyond(document["surface"], ("flat", *_names(Surface)), "surface.")
    yield from _beyond(document["region"], _names(Region), "region.")
    yield from _beyond(document["uncertainty"], _names(Scatter), "uncertainty.")
    for place in ("references", "inputs"):
        for quantity in document[place]:
            yield from _beyond(quantity, _names(Quantity), f"{place}.")
    for part in document["surface"]["parts"]:
        yield from _beyond(part, _names(Part), "surface.parts.")
        yield from _unknown_of_layer(part["layer"], "surface.parts.layer.")
    for view in (one["view"] for one in (*document["surface"]["parts"], document["region"])):
        if view["kind"] not in get_args(ViewKind):
            yield f"a view of the kind {view['kind']!r:.60}"
        yield from _beyond(view, _names(View), "view.")


def _unknown_of_layer(layer: dict[str, Any] | None, place: str) -> Iterator[str]:
    if layer is not None:
        if layer["kind"] not in LAYERS:
            yield f"a layer of the kind {layer['kind']!r:.60}"
        yield from _beyond(layer, ("kind", *_names(LAYERS[layer["kind"]])), place)


def _names(kind: Any) -> list[str]:
    return [field.name for field in fields(kind)]


def _beyond(entry: dict[str, Any], known: Iterable[str], place: str) -> Iterator[str]:
    return (f"the entry {place + key!r:.60}" for key in sorted(entry.keys() - set(known)))
