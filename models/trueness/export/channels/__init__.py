"""Exporting the corrector of a sensor with several channels."""
