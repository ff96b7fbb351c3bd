"""Reading a family's file: versioned JSON, described in docs/storage.md."""

from typing import Any

import numpy as np

from trueness.core.files import PathLike, read_bytes
from trueness.correctors.checksum import array_at, quantity_from, text_from, transform_from
from trueness.training.families.family import FORMAT, Family
from trueness.training.families.plain import NAMES
from trueness.training.families.shape import ERRORS, Shape


def load_family(path: PathLike) -> Family:
    """Open a saved family.

    Parameters
    ----------
    path : path
        A JSON file from `Family.save` or ``trueness family``.

    Returns
    -------
    Family
        It gives the same results as the one that was saved.

    Raises
    ------
    InputError
        If the file is damaged, or comes from a newer release.

    Examples
    --------
    >>> import numpy as np
    >>> from trueness.training import learn_family, load_family
    >>> rng, bar = np.random.default_rng(0), np.linspace(0, 10, 6)  # simulated sensors of about 20 mV/bar
    >>> units = {f"P{gain}": (gain * bar + rng.normal(0, 0.02, 6), bar) for gain in (19, 19.5, 20, 20.5, 21)}
    >>> learn_family(units).save("family.json")
    >>> load_family("family.json").range
    (0.0, 10.0)
    """
    return decode(read_bytes(path), str(path))


def decode(content: bytes | str, name: str) -> Family:
    return FORMAT.opened(content, name, _family)


def _family(document: dict[str, Any]) -> Family:
    curve, uncertainty = document["curve"], document["uncertainty"]
    grid = array_at(curve, "grid", None)
    modes, units = array_at(curve, "modes", len(grid), None), int(uncertainty["units"])
    if len(grid) < 4 or np.any(np.diff(grid) <= 0) or not 0 < modes.shape[1] < units:
        raise ValueError("its grid or its modes are impossible")
    shape = Shape(
        grid,
        transform_from(curve["warp"]),
        array_at(curve, "mean", len(grid)),
        modes,
        {
            name: array_at(uncertainty["components"], name, len(grid))
            for name in (*ERRORS, "reference", "interpolation")
        },
        array_at(uncertainty, "dof", len(grid)),
        units,
        float(array_at(uncertainty, "widening")),
    )
    plans = {len(references): tuple(map(float, references)) for references in curve["plans"]}
    provenance = {text_from(key): text_from(value) for key, value in document["provenance"].items()}
    plain = tuple(map(int, curve["plain"])) if document["version"] > 1 else ()
    if not set(plain) <= set(plans) & set(NAMES):
        raise ValueError("it names a plain curve for which it has no plan")
    reference, reading = quantity_from(document["reference"]), quantity_from(document["reading"])
    return Family(reference, reading, plans, shape, provenance, plain)
