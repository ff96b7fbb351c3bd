"""The entries that the files of both kinds of corrector have. Each reader raises ValueError for a damaged one."""

from typing import Any

import numpy as np

from trueness.core.arrays import Ints
from trueness.correctors.checksum import array_at, text_from
from trueness.correctors.layers import LAYERS, Layer

_HIGHEST_DEGREE = 64


def check_count(entry: dict[str, Any], key: str, most: int) -> None:
    if not 0 < len(entry[key]) <= most:
        raise ValueError(f"it has {len(entry[key]):,} {key}, where 1 to {most:,} are allowed")


def terms_at(entry: dict[str, Any], inputs: int) -> Ints:
    terms = array_at(entry, "terms", None, inputs) if entry["terms"] else np.empty((0, inputs))
    if not np.isin(terms, np.arange(_HIGHEST_DEGREE + 1)).all():
        raise ValueError("'terms' must hold the degree in each input")
    return terms.astype(np.intp)


def layer_at(entry: dict[str, Any], inputs: int) -> Layer | None:
    if (layer := entry["layer"]) is None:
        return None
    if layer["kind"] not in LAYERS:
        raise ValueError(f"{layer['kind']!r} is not a kind of layer")
    return LAYERS[layer["kind"]].read(layer, inputs)


def caveats_at(document: dict[str, Any]) -> tuple[str, ...]:
    caveats = document.get("caveats", [])
    if not isinstance(caveats, list) or not all(isinstance(caveat, str) for caveat in caveats):
        raise ValueError("'caveats' must be a list of sentences")
    return tuple(map(text_from, caveats))


def provenance_at(document: dict[str, Any]) -> dict[str, str]:
    return {text_from(key): text_from(value) for key, value in document["provenance"].items()}
