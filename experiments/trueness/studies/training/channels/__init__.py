"""The training of a sensor with several channels."""
