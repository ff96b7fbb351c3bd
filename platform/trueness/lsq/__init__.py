"""Linear least squares."""

__all__: list[str] = []
