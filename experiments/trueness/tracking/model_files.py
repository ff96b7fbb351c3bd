"""The files of a corrector's MLflow model, in the storage format that MLflow documents.

MLflow's own writer needs seconds to load, and then searches every installed package. Each YAML file here is also JSON.
"""

import json
import platform
import uuid
from collections.abc import Sequence
from datetime import UTC, datetime
from importlib.metadata import version
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from trueness.correctors import Corrector

DATA = "data/corrector.json"
Column = dict[str, object]


def model_files(corrector: "Corrector", headers: Sequence[str] = ()) -> dict[str, bytes]:
    """By their paths in the model, whose only data is the corrector's JSON. `headers` are its calibration's."""
    data, python = corrector.to_json().encode(), platform.python_version()
    # Trueness itself is not listed: a package of that name on the public index is not ours.
    requirements = [f"{name}=={version(name)}" for name in ("mlflow", "numpy", "scipy", "pandas")]
    flavor = {
        "loader_module": "trueness.tracking.model",
        "data": DATA,
        "env": {"conda": "conda.yaml", "virtualenv": "python_env.yaml"},
        "python_version": python,
    }
    described = {
        "MLmodel": {
            "flavors": {"python_function": flavor},
            "signature": {
                "inputs": json.dumps(_inputs(corrector, headers)),
                "outputs": json.dumps(_outputs(corrector)),
            },
            "mlflow_version": version("mlflow"),
            "model_size_bytes": len(data),
            "model_uuid": uuid.uuid4().hex,
            "utc_time_created": str(datetime.now(UTC).replace(tzinfo=None)),
        },
        "python_env.yaml": {"python": python, "build_dependencies": ["pip"], "dependencies": ["-r requirements.txt"]},
        "conda.yaml": {
            "name": "mlflow-env",
            "channels": ["conda-forge"],
            "dependencies": [f"python={python}", "pip", {"pip": requirements}],
        },
    }
    files = {name: json.dumps(content, indent=2).encode() for name, content in described.items()}
    return files | {DATA: data, "requirements.txt": "\n".join(requirements).encode()}


def result_names(corrector: "Corrector") -> list[str]:
    """The value, u and U of each measurand in turn. Several measurands have the names that `correct` gives them."""
    from trueness.correctors.quantity import result_columns

    return result_columns(corrector.references) if len(corrector.references) > 1 else ["value", "u", "U"]


def _inputs(corrector: "Corrector", headers: Sequence[str]) -> list[Column]:
    """Each input by its position, which is how MLflow names an array's columns, and by each of its spellings.

    MLflow drops a column that the signature does not list. So every way is listed, as optional, and the corrector says
    what is missing. MLflow also refuses integers as doubles, so a column calibrated in whole numbers takes any type.
    """
    from trueness.tables.headers import heading_of

    kinds: dict[str | int, str] = dict.fromkeys(range(len(corrector.inputs)), "any")  # MLflow needs these first
    for quantity, values in zip(corrector.inputs, corrector._points.T, strict=False):
        own = [header for header in headers if (one := heading_of(header, "", 1)).name == quantity.name and one.unit]
        spellings = (quantity.label, quantity.name, *own)
        kinds |= dict.fromkeys(spellings, "double" if (values % 1).any() else "any")
    return [{"name": name, "type": kind, "required": False} for name, kind in kinds.items()]


def _outputs(corrector: "Corrector") -> list[Column]:
    kinds = dict.fromkeys(result_names(corrector), "double") | {"flag": "integer"}
    return [{"name": name, "type": kind, "required": True} for name, kind in kinds.items()]
