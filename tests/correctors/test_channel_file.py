"""The file of a corrector of several channels, against the formulas in docs/storage.md."""

import json
from pathlib import Path

import numpy as np
import pytest
from scipy.stats import t as student

from trueness.core import InputError
from trueness.correctors import load
from trueness.correctors.checksum import checksum_over

STORED = Path(__file__).parent / "version-2" / "channels.json"


def seen(view, row):
    if view["kind"] == "plain":
        return row, 1.0
    readings = row[: view["channels"]]
    size = np.hypot(np.linalg.norm(readings - readings.mean() * (view["kind"] == "contrast")), view["floor"])
    return np.array([*readings / size, *row[view["channels"] :], np.log(size)]), size


def of_part(part, row):
    v, size = seen(part["view"], row)
    t = (v - part["centre"]) @ np.array(part["axes"])
    basis = [
        np.prod([np.polynomial.Chebyshev.basis(d)(x) for d, x in zip(term, t, strict=True)]) for term in part["terms"]
    ]
    if (layer := part["layer"]) and layer["kind"] == "mlp":
        basis += list(np.tanh(layer["weights"] @ t + layer["biases"]))
    elif layer:
        r = np.linalg.norm(t - layer["centres"], axis=1)
        basis += list(
            {"cubic": r**3, "thin-plate": r**2 * np.log(r**2), "multiquadric": -np.hypot(1, r)}[layer["kernel"]]
        )
    return np.array(basis) @ part["coefficients"] * (size if part["proportional"] else 1)


@pytest.mark.parametrize("dead", [None, 1])
def test_a_stored_file_gives_what_the_manual_says(dead):
    document = json.loads(STORED.read_text(encoding="utf-8"))
    row = np.mean(document["points"][10:12], axis=0)[:5] * (np.arange(5) != dead)
    value = sum(of_part(part, row) for part in document["surface"]["parts"])
    region, laws = document["region"], {key: np.array(entry) for key, entry in document["uncertainty"].items()}
    v, size = seen(region["view"], row)
    d = min(
        np.linalg.norm(gauge @ (v - centre)) for gauge, centre in zip(region["gauges"], region["centres"], strict=True)
    )
    half, b = laws["half_span"], (max(d - 1, 0) / 3) ** 2
    e = np.mean(((value - laws["middle"]) / half) ** 2)
    terms = (1, d**2, e**2, (value / half) ** 2, 1 / size**2)
    variance = sum(share * term for share, term in zip(laws["variances"], terms, strict=True))
    u = np.sqrt(variance + laws["reference"] ** 2 + (half * b / (1 + b)) ** 2 * (1 + e))

    result = load(STORED).correct(row)
    assert result.value[0] == pytest.approx(value, rel=1e-7)
    assert result.u[0] == pytest.approx(u, rel=1e-7)
    assert result.U[0] == pytest.approx(u * student.ppf(0.975, laws["dof"]), rel=1e-7)
    assert bool(result.flag[0] & 16) == (d > 1) == (dead is not None)


def test_it_is_written_again_as_it_was_read():
    assert load(STORED).to_json() == STORED.read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("spoil", "said"),
    [
        (lambda d: d["surface"]["parts"][0].update(gain=2), "'surface.parts.gain', which this release does not"),
        (lambda d: d["region"]["view"].update(kind="polar"), "a view of the kind 'polar'"),
        (lambda d: d["references"].pop(), "damaged: 'coefficients' has the wrong shape"),
        (lambda d: d["uncertainty"]["variances"][0].__setitem__(0, -1.0), "an uncertainty is negative"),
        (lambda d: d["region"]["gauges"][0][0].__setitem__(1, 1.0), "lower triangular"),
        (lambda d: d["surface"].update(channels=9), "do not match its channels"),
    ],
)
def test_a_file_that_makes_no_corrector_is_refused(write, spoil, said):
    document = json.loads(STORED.read_text(encoding="utf-8"))
    spoil(document)
    with pytest.raises(InputError, match=said):
        load(write("spoilt.json", json.dumps(document | {"checksum": checksum_over(document)})))
