"""Time series: plateaus, settling, means over windows, and the offset between two clocks."""

__all__: list[str] = []
