"""Errors, rounding and safe writes, shared by every other package."""

from trueness.core.errors import InputError, TruenessWarning

__all__ = ["InputError", "TruenessWarning"]
