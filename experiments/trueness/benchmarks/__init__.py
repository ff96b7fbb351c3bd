"""Accuracy, coverage and speed, measured beside the peers in the same run."""

__all__: list[str] = []
