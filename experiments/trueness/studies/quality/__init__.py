"""Whole jobs of quality control: one risk calculation, the inspection of a production log, a gauge study."""

__all__: list[str] = []
