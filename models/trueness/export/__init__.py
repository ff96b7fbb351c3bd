"""Correctors for firmware and other runtimes, each checked against the trained model."""

from trueness.export.c import to_c
from trueness.export.files import Export
from trueness.export.onnx_model import to_onnx
from trueness.export.python_module import to_python
from trueness.export.table import to_table
from trueness.export.workbook import to_xlsx

__all__ = ["Export", "to_c", "to_onnx", "to_python", "to_table", "to_xlsx"]
