"""Whole jobs, from a user's table to a result. These refuse what the estimators only warn of."""

__all__: list[str] = []
