"""The settings that a message names, as options for a terminal and as labels for a page or a document."""

import shlex
from collections.abc import Mapping

from trueness.core.settings import Setting, respelled
from trueness.reports.laboratory.calculators import CALCULATORS

LABELS = {field.key: field.label for calculator in CALCULATORS for field in calculator.settings} | {
    "reference": "Reference",
    "reading": "Reading",
    "channel": "Channels",
    "influence": "Influences",
    "direction": "Direction",
    "group": "Group",
    "prepare": "Prepare a raw log",
    "with": "Reference's log",
    "plateaus": "Column that steps",
    "log_reading": "Readings of the log",
    "log_where": "Keep the log's rows where",
    "every": "Interval",
    "window": "Window",
    "min_share": "Least share of rows",
    "offset": "Clock offset",
    "time": "Time column",
    "with_time": "Reference's time column",
    "zone": "Time zone",
    "with_zone": "Reference's time zone",
    "range": "Range",
    "period": "Period",
    "where": "Keep rows where",
    "drop": "Drop rows",
    "u_reference": "u of the reference",
    "hold_out": "Hold out",
    "law": "Also compare",
    "missing": "Missing values",
    "header": "Header row",
    "rows": "Rows to read",
    "layout": "Layout",
    "stack": "Stack columns",
    "dates": "Order in dates",
    "decimal": "Decimal mark",
    "separator": "Separator",
    "encoding": "Encoding",
    "sheet": "Sheet",
    "date": "Calibrated on",
    "same_reference": "Same reference throughout",
    "without": "Leave out versions",
    "sensor": "Sensors' names",
    "wide": "One column for each sensor",
    "family": "Family file",
    "symbol": "Symbol",
    "precision": "Precision",
    "max_error": "Largest error",
    "reading_step": "Step of the reading",
    "subgroup": "Subgroups",
    "baseline": "Control limits from the first … points",
    "freeze": "Freeze the control limits",
    "model": "Model",
    "through_zero": "Through zero",
    "errors": "Errors",
    "u_reading": "u of the reading",
    "tolerance": "Tolerance",
    "name": "Name",
    "to": "Format",
    "at": "Hold at",
    "seed": "Seed",
    "monte_carlo": "Monte Carlo re-fits",
    "rename": "Names and units",
    "reading_period": "Period of the reading",
}
_UNLABELLED = """bias cost_false_accept cost_false_reject degree example example_spec given_accept guard jobs low_score
operator part plain rbf_training rule scheduler sd show spec spec_option spread target_false_accept value"""
LABELS |= {name: name.replace("_", " ").capitalize() for name in _UNLABELLED.split()}


def as_options(message: str) -> str:
    """Such as --range 0 64. What only looks like a setting, in a user's own text, is left alone."""
    message = message.replace(str(Setting("prepare")), "`trueness prepare FILE --out points.csv`")  # a command
    return respelled(message, lambda one: shlex.join(one.arguments) if one.name in LABELS else str(one))


def as_labels(message: str, labels: Mapping[str, str] = LABELS) -> str:
    """Such as “Range: 0 64”."""

    def spell(one: Setting) -> str:
        return f"“{labels[one.name]}{': ' * bool(one.words)}{' '.join(one.words)}”" if one.name in labels else str(one)

    return respelled(message, spell)
