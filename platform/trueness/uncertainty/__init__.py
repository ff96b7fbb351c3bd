"""Evaluation of measurement uncertainty after JCGM 100 (the GUM)."""

__all__: list[str] = []
