"""Results as Reports, and the renderers that show a Report in a terminal or a document."""

__all__: list[str] = []
