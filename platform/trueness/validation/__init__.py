"""Testing of measurement software. The program under test and its reference are passed in."""

from trueness.validation.nullspace import validate_solver
from trueness.validation.resolution import input_rounding
from trueness.validation.software import compare_programs, validate

__all__ = ["compare_programs", "input_rounding", "validate", "validate_solver"]
