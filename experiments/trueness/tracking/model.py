"""The corrector as an MLflow model. Stored runs name this module as their loader, so it must keep its name."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from mlflow.exceptions import MlflowException

from trueness.core.errors import InputError
from trueness.correctors import Corrector, load
from trueness.tracking.model_files import model_files, result_names
from trueness.tracking.store import lay_out


def save_model(corrector: Corrector, folder: Path) -> None:
    lay_out(model_files(corrector), folder)


class _Refusal(MlflowException, InputError):
    """MLflow's server passes on the message of its own kind of error, and hides that of any other."""


class _Model:
    def __init__(self, corrector: Corrector) -> None:
        self.corrector = corrector

    def predict(self, readings: Any, params: dict[str, Any] | None = None) -> pd.DataFrame:
        """Each measurand's value, u and U, and the flag, for an array or a data frame of the corrector's inputs."""
        if _are_records(readings):
            readings = pd.DataFrame(list(readings))  # records, which MLflow passes on as they are without a signature
        try:
            result = self.corrector.correct(readings)
        except InputError as error:
            raise _Refusal.invalid_parameter_value(str(error)) from None
        names = result_names(self.corrector)
        columns = np.stack([result.value, result.u, result.U], axis=-1).reshape(-1, len(names))
        return pd.DataFrame(columns, columns=names).assign(flag=result.flag.astype(np.int32))


def _are_records(data: Any) -> bool:
    is_sequence = isinstance(data, list) or (isinstance(data, np.ndarray) and data.ndim == 1)
    return is_sequence and len(data) > 0 and isinstance(data[0], dict)


def _load_pyfunc(path: str) -> _Model:
    return _Model(load(path))
