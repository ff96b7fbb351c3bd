"""The calibration laboratory's jobs: each takes a user's table or document and gives one frozen result."""
