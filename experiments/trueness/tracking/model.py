"""The corrector as an MLflow model. Stored runs name this module as their loader, so it must keep its name."""

import tempfile
from dataclasses import asdict
from importlib.metadata import version
from pathlib import Path
from typing import Any

import mlflow.pyfunc
import pandas as pd

from trueness.correctors import Corrector, load


def save_model(corrector: Corrector, folder: Path) -> None:
    """The model's only data is the corrector's JSON; nothing is pickled."""
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch) / "corrector.json"
        corrector.save(path)
        # Trueness itself is not listed: a package of that name on the public index is not ours.
        requirements = [f"{name}=={version(name)}" for name in ("numpy", "scipy", "pandas")]
        mlflow.pyfunc.save_model(
            str(folder), loader_module=__name__, data_path=str(path), pip_requirements=requirements
        )


class _Model:
    def __init__(self, corrector: Corrector) -> None:
        self.corrector = corrector

    def predict(self, readings: Any, params: dict[str, Any] | None = None) -> pd.DataFrame:
        """The columns value, u, U and flag, for an array or a data frame of the corrector's inputs."""
        return pd.DataFrame(asdict(self.corrector.correct(readings)))


def _load_pyfunc(path: str) -> _Model:
    return _Model(load(path))
