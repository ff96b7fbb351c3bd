"""What a corrector or a family records of where it came from."""

from datetime import UTC, datetime
from importlib.metadata import version

import numpy as np

from trueness.core.arrays import Floats, rms
from trueness.studies.training.calibration import Calibration
from trueness.studies.training.coverage import CoverageCount
from trueness.studies.training.left_out import omissions
from trueness.training.sample import Sample


def provenance_of(source: str, sha256: str, seed: int) -> dict[str, str]:
    today = datetime.now(UTC).date().isoformat()
    return {
        "source": source,
        "data_sha256": sha256,
        "trained": today,
        "release": version("trueness"),
        "seed": str(seed),
    }


def rows_used(calibration: Calibration) -> dict[str, str]:
    selection = "; ".join(filter(None, [calibration.choices.selection, *omissions(calibration)]))
    return {"points": str(len(calibration.sample))} | ({"selection": selection} if selection else {})


def held_out_figures(sample: Sample, hold_out: str, errors: Floats, coverage: CoverageCount) -> dict[str, str]:
    if not errors.size:
        return {}
    figures = {
        "rmse": rms(errors),
        "max": float(np.abs(errors).max()),
        "inside": coverage.inside,
        "count": coverage.count,
    }
    return {"hold_out": "groups" if sample.group.any() else hold_out} | {
        f"held_out_{key}": str(value) for key, value in figures.items()
    }
