"""The one table of export targets. A new target is a module in `trueness.export`, and an entry here.

The command line reads the table as it starts, so a target's function is named, and imported only when it is used.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class Target:
    label: str
    """As a page offers it."""
    noun: str
    """As a sentence names it."""
    function: str
    """In `trueness.export`. It takes the corrector, the symbol and the precision, and gives an `Export`."""
    contents: dict[str, str]
    """What each of its files holds, by what follows the symbol in the file's name."""
    is_table: bool = False
    """Whether it is in integers and has one input. Its function then takes the settings of `to_table`."""
    has_precision: bool = True
    """If not, it computes in double precision, and its function takes none."""


_C = {
    ".h": "The interface, the units and where it came from",
    "_test.c": "Test vectors to run on the target",
    ".c": "The function and its tables",
}
_VECTORS = {"_vectors.csv": "Test vectors, with the trained model's results"}
_TABLE = {f"_table{ending}": content for ending, content in _C.items()}
_TABLE["_table.csv"] = "The table in the calibration's units; its two flagged rows continue it beyond the range"
_MODEL = {".onnx": "The model: inputs, then value, u and flag"}
_MODULE = {".py": "The function and its tables. It imports only math"}
_WORKBOOK = {".xlsx": "The formulas, with the units, the ranges and a self-test. It has no macros"}
TARGETS = {
    "c": Target("C code", "C code", "c:to_c", _C | _VECTORS),
    "table": Target("Look-up table, in integers", "table", "table:to_table", _TABLE, is_table=True),
    "onnx": Target("ONNX model", "ONNX model", "onnx_model:to_onnx", _MODEL | _VECTORS),
    "python": Target("Python module", "Python module", "python_module:to_python", _MODULE, has_precision=False),
    "xlsx": Target("Workbook, with live formulas", "workbook", "workbook:to_xlsx", _WORKBOOK, has_precision=False),
}
