"""Runs in MLflow. No other package imports it, and charts arrive here as finished files."""

import os

os.environ["MLFLOW_DISABLE_TELEMETRY"] = "true"  # it is read when MLflow is first imported

__all__: list[str] = []
