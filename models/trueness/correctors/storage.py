"""Reading a corrector's file: versioned JSON, described in docs/storage.md."""

from typing import Any

import numpy as np

from trueness.core import limits
from trueness.core.files import PathLike, read_bytes
from trueness.correctors.budget import COMPONENTS, FURTHER, UncertaintyModel
from trueness.correctors.channel_storage import channel_corrector
from trueness.correctors.checksum import array_at, quantity_from, text_from, transform_from, truth_at
from trueness.correctors.corrector import FORMAT, Corrector
from trueness.correctors.curve import Curve
from trueness.correctors.entries import caveats_at, check_count, layer_at, provenance_at, terms_at
from trueness.correctors.schema import OPTIONAL, check_understood

_PROBES = 65


def load(path: PathLike) -> Corrector:
    """Open a saved corrector.

    Parameters
    ----------
    path : path
        A JSON file from `Corrector.save` or ``trueness train``.

    Returns
    -------
    Corrector
        It gives the same results as the one that was saved.

    Raises
    ------
    InputError
        If the file is damaged, or comes from a newer release.

    Examples
    --------
    >>> from trueness.correctors import load
    >>> from trueness.training import PolynomialCorrector
    >>> corrector = PolynomialCorrector(1).fit([[0.5], [1.301], [2.099], [2.9]], [0, 2, 4, 6]).corrector_  # V to bar
    >>> corrector.save("sensor.json")
    >>> load("sensor.json").correct([1.7]).value.round(2)  # (1.7 V − 0.5 V) / (0.4 V/bar)
    array([3.])
    """
    return decode(read_bytes(path, limits.CORRECTOR_BYTES), str(path))


def decode(content: bytes | str, name: str) -> Corrector:
    return FORMAT.opened(content, name, _opened)


def _opened(document: dict[str, Any]) -> Corrector:
    if document["version"] == 1:
        return _evaluable(_corrector(_as_version_1(document)))
    check_understood(document)
    return channel_corrector(document) if "surface" in document else _evaluable(_corrector(document))


def _evaluable(corrector: Corrector) -> Corrector:
    """A right checksum shows that the numbers are as they were saved, and not that they make a corrector."""
    low, high = np.array(corrector.ranges).T
    result = corrector.correct(np.clip(np.linspace(low, high, _PROBES), low, high))
    stated = [result.u, result.U] if corrector._uncertainty.known else []
    finite = np.isfinite([result.value, *stated]).all(axis=0)
    # With influences, the ranges' corners may lie far from any calibration point.
    if not (finite.all() if len(low) == 1 else finite.any()):
        raise ValueError("it gives no finite value or uncertainty within its own range")
    return corrector


def _corrector(document: dict[str, Any]) -> Corrector:
    curve = _curve(document["curve"])
    inputs = tuple(quantity_from(entry) for entry in document["inputs"])
    if len(inputs) != len(curve.inputs):
        raise ValueError("its inputs do not match its curve")
    return Corrector(
        text_from(document["model"]),
        quantity_from(document["reference"]),
        inputs,
        curve,
        _uncertainty(document["uncertainty"], curve),
        array_at(document, "points", None, len(inputs) + 1),
        provenance_at(document),
        caveats_at(document),
        int(document["version"]),
    )


def _as_version_1(document: dict[str, Any]) -> dict[str, Any]:
    """Version 1 passes over entries that it does not have, even those to which version 2 gives a meaning."""
    parts = {
        section: {key: value for key, value in document[section].items() if key not in OPTIONAL}
        for section in ("curve", "uncertainty")
    }
    parts["uncertainty"]["components"] = {name: document["uncertainty"]["components"][name] for name in COMPONENTS}
    return document | parts | {"caveats": []}


def _curve(entry: dict[str, Any]) -> Curve:
    check_count(entry, "inputs", limits.CORRECTOR_INPUTS)
    check_count(entry, "coefficients", limits.CORRECTOR_COEFFICIENTS)
    inputs = tuple(transform_from(transform) for transform in entry["inputs"])
    terms, layer = terms_at(entry, len(inputs)), layer_at(entry, len(inputs))
    coefficients = array_at(entry, "coefficients", len(terms) + len(layer or ()))
    output, through_zero = transform_from(entry["output"]), truth_at(entry, "through_zero", False)
    periodic, covered = truth_at(entry, "periodic", False), float(array_at({"covered": 1} | entry, "covered"))
    if periodic and not all(one.kind == "identity" and one.span > 0 for one in (inputs[0], output)):
        raise ValueError("a periodic curve needs a full turn of its reading and of its value")
    if not (0 < covered <= 1 and (periodic or covered == 1)):
        raise ValueError("'covered' must be a share of a periodic curve's turn")
    return Curve(inputs, output, terms, layer, coefficients, through_zero, periodic, covered)


def _uncertainty(entry: dict[str, Any], curve: Curve) -> UncertaintyModel:
    readings = array_at(entry, "readings", None)
    root = (
        None if entry["covariance_root"] is None else array_at(entry, "covariance_root", len(curve.coefficients), None)
    )
    names = (*COMPONENTS, *(name for name in FURTHER if name in entry["components"]))
    components = {name: array_at(entry["components"], name, len(readings)) for name in names}
    growth = array_at(entry, "growth", len(curve.inputs), 2, 2)
    dof = array_at(entry, "dof", len(readings))
    if not len(readings) or (np.diff(readings) < 0).any():
        raise ValueError("the uncertainty's 'readings' must rise")
    if (dof <= 0).any() or any((u < 0).any() for u in components.values()):
        raise ValueError("an uncertainty is negative, or has no degrees of freedom")
    if root is not None and root.shape[1] > limits.CORRECTOR_COEFFICIENTS:
        raise ValueError("'covariance_root' has the wrong shape")
    return UncertaintyModel(readings, components, dof, growth, root, truth_at(entry, "known", True))
