"""The parts of the quality manager's page."""

__all__: list[str] = []
