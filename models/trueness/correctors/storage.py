"""The corrector's file: versioned JSON, described in docs/formats.md."""

import hashlib
import json
from dataclasses import asdict
from typing import Any

import numpy as np

from trueness.core.arrays import Floats
from trueness.core.errors import InputError
from trueness.core.files import PathLike, read_bytes
from trueness.correctors.budget import COMPONENTS, UncertaintyModel
from trueness.correctors.corrector import Corrector, Quantity
from trueness.correctors.curve import Curve
from trueness.correctors.networks import Hats, Layer, Radials, Sigmoids
from trueness.correctors.warps import Warp

FORMAT = "trueness-corrector"
VERSION = 1

_LAYERS = {Sigmoids: "mlp", Radials: "rbf", Hats: "table"}
_HIGHEST_DEGREE = 64
_SIGNED = ("curve", "uncertainty")
"""The sections that decide the numbers. Names, units and provenance may be edited by hand."""


def load(path: PathLike) -> Corrector:
    """Open a saved corrector. A damaged file, or one from a newer release, raises `InputError`."""
    return decode(read_bytes(path), str(path))


def encode(corrector: Corrector) -> str:
    curve = asdict(corrector._curve)
    if corrector._curve.layer is not None:
        curve["layer"]["kind"] = _LAYERS[type(corrector._curve.layer)]
    document = {
        "format": FORMAT,
        "version": VERSION,
        "model": corrector.model,
        "reference": asdict(corrector.reference),
        "inputs": [asdict(quantity) for quantity in corrector.inputs],
        "provenance": corrector.provenance,
        "curve": curve,
        "uncertainty": asdict(corrector._uncertainty),
        "points": corrector._points,
    }
    sections = {key: json.dumps(part, default=np.ndarray.tolist, allow_nan=False) for key, part in document.items()}
    sections["checksum"] = json.dumps(_checksum({key: json.loads(sections[key]) for key in _SIGNED}))
    return "{\n" + ",\n".join(f'  "{key}": {text}' for key, text in sections.items()) + "\n}\n"


def decode(content: bytes | str, name: str) -> Corrector:
    remedy = "Give the JSON file that `trueness train` wrote."
    try:
        document = json.loads(content)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{name} is not a corrector, or is cut short: it is not valid JSON. {remedy}") from error
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise InputError(f"{name} is not a Trueness corrector. {remedy}")
    version = document.get("version")
    if isinstance(version, int) and version > VERSION:
        raise InputError(
            f"{name} comes from a newer release (format version {version}; this one reads up to {VERSION}). "
            "Upgrade Trueness."
        )
    try:
        return _corrector(document)
    except (KeyError, TypeError, ValueError, AttributeError, OverflowError, RecursionError) as error:
        cause = f"the entry {error} is missing" if isinstance(error, KeyError) else str(error)
        raise InputError(f"{name} is damaged: {cause}. Restore it from a copy or from its run.") from error


def _checksum(document: dict[str, Any]) -> str:
    """Over the values, not their spelling, so that a tool that rewrites 1.0 as 1 does no harm."""
    text = json.dumps([document[key] for key in _SIGNED])
    values = json.loads(text, parse_int=float, parse_float=lambda number: float(number) + 0.0)
    return hashlib.sha256(json.dumps(values, sort_keys=True).encode()).hexdigest()


def _corrector(document: dict[str, Any]) -> Corrector:
    if document["version"] != VERSION:
        raise ValueError(f"{document['version']!r} is not a format version")
    if document["checksum"] != _checksum(document):
        raise ValueError("its numbers were changed after it was saved")
    curve = _curve(document["curve"])
    inputs = tuple(_quantity(entry) for entry in document["inputs"])
    if len(inputs) != len(curve.inputs):
        raise ValueError("its inputs do not match its curve")
    return Corrector(
        str(document["model"]),
        _quantity(document["reference"]),
        inputs,
        curve,
        _uncertainty(document["uncertainty"], curve),
        _array(document, "points", None, len(inputs) + 1),
        {str(key): str(value) for key, value in document["provenance"].items()},
    )


def _quantity(entry: dict[str, Any]) -> Quantity:
    return Quantity(str(entry["name"]), str(entry["unit"]), bool(entry["is_direction"]))


def _curve(entry: dict[str, Any]) -> Curve:
    inputs = tuple(_warp(warp) for warp in entry["inputs"])
    terms = _array(entry, "terms", None, len(inputs)) if entry["terms"] else np.empty((0, len(inputs)))
    if not inputs or not np.isin(terms, np.arange(_HIGHEST_DEGREE + 1)).all():
        raise ValueError("'terms' must hold the degree in each input")
    layer = None if entry["layer"] is None else _layer(entry["layer"], len(inputs))
    coefficients = _array(entry, "coefficients", len(terms) + len(layer or ()))
    return Curve(inputs, _warp(entry["output"]), terms.astype(np.intp), layer, coefficients)


def _warp(entry: dict[str, Any]) -> Warp:
    low, high = float(_array(entry, "low")), float(_array(entry, "high"))
    return Warp(entry["kind"], low, high, tuple(_array(entry, "poles", None).tolist()))


def _layer(entry: dict[str, Any], inputs: int) -> Layer:
    if entry["kind"] == "mlp":
        weights = _array(entry, "weights", None, inputs)
        return Sigmoids(weights, _array(entry, "biases", len(weights)))
    if entry["kind"] == "rbf":
        centres = _array(entry, "centres", None, inputs)
        return Radials(entry["kernel"], centres, _array(entry, "widths", *centres.shape))
    if entry["kind"] == "table":
        return Hats(_array(entry, "nodes", None))
    raise ValueError(f"{entry['kind']!r} is not a kind of layer")


def _uncertainty(entry: dict[str, Any], curve: Curve) -> UncertaintyModel:
    readings = _array(entry, "readings", None)
    root = None if entry["covariance_root"] is None else _array(entry, "covariance_root", len(curve.coefficients), None)
    components = {name: _array(entry["components"], name, len(readings)) for name in COMPONENTS}
    growth = _array(entry, "growth", len(curve.inputs), 2, 2)
    return UncertaintyModel(readings, components, _array(entry, "dof", len(readings)), growth, root)


def _array(entry: dict[str, Any], key: str, *shape: int | None) -> Floats:
    """`entry[key]` as finite numbers of that shape, where None stands for any length."""
    values = np.array(entry[key], dtype=np.float64)
    if values.ndim != len(shape) or any(want not in (None, got) for want, got in zip(shape, values.shape, strict=True)):
        raise ValueError(f"'{key}' has the wrong shape")
    if not np.isfinite(values).all():
        raise ValueError(f"'{key}' holds something that is not a finite number")
    return values
