"""Reports of quality control, in the words of a manager: a false accept is a bad part passed."""

__all__: list[str] = []
