"""The report of an export."""

from decimal import ROUND_CEILING, Context
from typing import Any

import numpy as np

from trueness.core.arrays import Floats, Ints
from trueness.core.rounding import percent, significant
from trueness.correctors.channels import ChannelCorrector
from trueness.export.c_text import origin
from trueness.export.cases import FURTHEST, furthest
from trueness.export.checking import U_LIMIT, VALUE_LIMIT
from trueness.export.yardstick import YARDSTICK
from trueness.reports import charts
from trueness.reports.charts import Series, plot
from trueness.reports.common import amount, counted, titled
from trueness.reports.correcting.standing import qualified
from trueness.reports.report import Chart, Figure, Listing, Passage, Report, Section, Statement
from trueness.studies.correcting.export import Exported
from trueness.studies.correcting.targets import TARGETS

_STRETCHES = 400


def export_report(result: Exported) -> Report:
    corrector = result.corrector
    sections: list[Section] = _by_measurand(result) if isinstance(corrector, ChannelCorrector) else [_chart(result)]
    if result.files:
        files = [[name, TARGETS[result.to].contents[name.removeprefix(result.symbol)]] for name in result.files]
        sections += [
            Passage("Using it", _advice(result), result.export.usage),
            Listing("Files", ["File", "Content"], files),
        ]
    details = [Listing("Origin", ["Item", "Record"], [list(fact) for fact in origin(corrector).items()])]
    title = f"Export of: {corrector.model}"
    return Report(
        title, [qualified(_headline(result), corrector)], _figures(result), result.warnings, sections, details
    )


def _headline(result: Exported) -> Statement:
    check, noun = result.check, TARGETS[result.to].noun
    worst = _worst(result)
    if not check.sound:
        return Statement(f"The {noun} does not reproduce the trained model, so it is not handed out.", "bad")
    if not check.passed:
        return Statement(
            f"{result.precision.capitalize()} precision is not enough to stay within {VALUE_LIMIT} u of the trained "
            f"model. The {noun} differs from it by up to {worst}, and the u that it returns covers that.",
            "doubt",
        )
    if TARGETS[result.to].is_table:
        claim = f"A table of {result.form} stays within {worst} of the trained model"
    else:
        claim = f"The {noun} reproduces the trained model in {result.precision} precision"
    return (
        Statement(f"{claim}, by emulation: it was not compiled.", "doubt")
        if check.emulated
        else Statement(f"{claim}.", "good")
    )


def _figures(result: Exported) -> list[Figure]:
    check, is_table = result.check, TARGETS[result.to].is_table
    worst = _worst(result)
    in_u = f"{_brief(check.worst_difference_in_u)} u"
    ratios = " to ".join(_brief(ratio, 3) for ratio in (check.least_u_ratio, check.greatest_u_ratio))
    if not check.expected.states_u:
        limit = "" if is_table else f"in range; limit {percent(VALUE_LIMIT * YARDSTICK, 1)} of span"
        difference = Figure("Largest difference", worst, limit)
        uncertainty = Figure("Its u", "unknown", "marked as unknown" if is_table else "it gives no number")
    elif is_table:
        difference = Figure("Largest difference", worst, f"at most {in_u}")
        uncertainty = Figure("Its u over the model's", ratios, "rounded up between entries")
    else:
        difference = Figure("Largest difference", in_u, f"limit {VALUE_LIMIT} u; at most {worst} in range")
        uncertainty = Figure("Its u over the model's", ratios, f"limits {1 - U_LIMIT} and {1 + U_LIMIT}")
    if result.cortex_m4_bytes is None:
        size = Figure("Size of its tables", counted(result.data_bytes, "byte"), result.form)
    else:
        size = Figure(
            "Size on a Cortex-M4", counted(result.cortex_m4_bytes, "byte"), f"{result.form}; libraries not counted"
        )
    method = check.method + ", flags differ" * (not check.flags_agree)
    return [difference, uncertainty, size, Figure("Checked on", counted(check.cases, "case"), method)]


def _worst(result: Exported) -> str:
    """The largest difference in range. Several measurands have no unit in common, so theirs is in u."""
    check, references = result.check, result.corrector.references
    if len(references) == 1:
        return _at_most(check.worst_difference, references[0].unit)
    inside = check.expected.flag == 0
    shares = np.abs(check.expected.differences(check.got)) / check.expected.u
    return f"{_brief(_rounded_up(float(shares[inside].max())))} u"


def _at_most(size: float, unit: str) -> str:
    return amount(_rounded_up(size), unit)


def _rounded_up(bound: float) -> float:
    return float(Context(prec=2, rounding=ROUND_CEILING).create_decimal(repr(bound)))


def _brief(ratio: float, digits: int = 2) -> str:
    return significant(ratio, digits) if 1e-4 <= ratio < 1e5 or not 0 < ratio < np.inf else f"{ratio:.1e}"


def _advice(result: Exported) -> str:
    labels = [q.label + " as +1 for up and −1 for down" * q.is_direction for q in result.corrector.inputs]
    if TARGETS[result.to].is_table:
        return "It takes and returns 32-bit integers. A flag other than 0 means a reading outside the calibrated range."
    if isinstance(result.corrector, ChannelCorrector):
        outputs = ", ".join(quantity.label for quantity in result.corrector.references)
        return (
            f"Give it {', '.join(labels)}, in this order and unscaled. It returns {outputs}, each with its standard "
            "uncertainty, and one flag that is 0 within the calibrated region."
        )
    u = "its standard uncertainty" if result.check.expected.states_u else "no number for its unknown uncertainty"
    return (
        f"Give it {', then '.join(labels)}, unscaled. It returns {result.corrector.reference.label} with {u}, "
        "and a flag that is 0 within the calibrated range."
    )


def _chart(result: Exported) -> Chart:
    check, corrector, is_table = result.check, result.corrector, TARGETS[result.to].is_table

    def draw() -> dict[str, Any]:
        cases, inside = check.expected, np.flatnonzero(check.expected.flag == 0)
        in_units = is_table or not cases.states_u
        scale = np.ones(len(cases.u)) if in_units else cases.u
        x, differences = cases.inputs[:, 0], cases.differences(check.got) / scale
        rows = inside[_extremes(x[inside], differences[inside])]
        series = [Series("points", "export − trained model", x[rows], differences[rows])]
        series += charts.limits(x[rows], (check.allowed / scale)[rows], "limit")
        y_title = titled("Difference", corrector.reference.unit) if in_units else "Difference / u"
        return plot(corrector.inputs[0].label, y_title, series)

    reach = (
        "to the table's outer rows"
        if is_table
        else f"up to {counted(int(furthest(corrector)), 'span')} beyond it, and missing inputs"
    )
    caption = f"The highest and the lowest in each stretch of the range. The check also covers readings {reach}."
    return Chart("difference", "Difference from the trained model", caption, draw)


def _by_measurand(result: Exported) -> list[Section]:
    check, references = result.check, result.corrector.references
    cases = check.expected
    shares, inside = cases.differences(check.got) / cases.u, cases.flag == 0

    def draw() -> dict[str, Any]:
        values = cases.value[inside]
        x = (100 * (values - values.min(axis=0)) / np.maximum(np.ptp(values, axis=0), np.finfo(float).tiny)).ravel()
        y = shares[inside].ravel()
        rows = _extremes(x, y)
        series = [Series("points", "export − trained model", x[rows], y[rows])]
        series += charts.limits(x[rows], np.full(len(rows), VALUE_LIMIT), "limit")
        return plot("Value, in % of the measurand's range", "Difference / u", series)

    caption = (
        "The highest and the lowest of any measurand, in the calibrated region. The check also covers rows with a "
        f"faulty channel, rows up to {counted(int(FURTHEST), 'span')} beyond a range, and missing inputs."
    )
    worst = np.abs(shares[cases.present]).max(axis=0).tolist()
    rows = [
        [quantity.name, _at_most(size, quantity.unit), f"{_brief(share)} u"]
        for quantity, size, share in zip(references, check.worst_differences, worst, strict=True)
    ]
    return [
        Chart("difference", "Difference from the trained model", caption, draw),
        Listing("Largest differences", ["Measurand", "In the calibrated region", "Anywhere"], rows),
    ]


def _extremes(x: Floats, y: Floats) -> Ints:
    """The rows of the least and greatest y in each stretch of x, from left to right."""
    stretch = np.floor((x - x.min()) / np.ptp(x) * _STRETCHES)
    order = np.lexsort([y, stretch])
    firsts = np.flatnonzero(np.diff(stretch[order], prepend=-1))
    rows = np.unique(order[np.concatenate([firsts, firsts - 1])])
    return np.asarray(rows[np.argsort(x[rows])])
