"""Reading users' tables as they saved them, and writing safe ones."""

__all__: list[str] = []
