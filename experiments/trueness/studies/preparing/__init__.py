"""From raw time logs to a table of calibration points."""
