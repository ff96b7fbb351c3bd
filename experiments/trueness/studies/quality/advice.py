"""One word and one sentence for the manager."""

import math

from trueness.core.rounding import percent, significant, with_unit
from trueness.quality.guards import FORMULAS
from trueness.studies.quality.characteristic import SHORT_LOG, Characteristic
from trueness.studies.quality.risks import LEAST_COST, Option
from trueness.studies.quality.wording import ppm

ACT, WATCH, GOOD = "act", "watch", "good"
_ACT_ABOVE, _WATCH_ABOVE = 1350e-6, 32e-6
"""The shares beyond a limit that is 3σ and 4σ away: a Cpk of 1 and of 1.33."""


def status_of(one: Characteristic) -> str:
    """'Good' needs evidence: a steady process, a known uncertainty, and enough parts to show a Ppk above 1."""
    if _too_early(one):
        return WATCH
    if one.trouble > _ACT_ABOVE:
        return ACT
    shown = one.screening is not None and one.control_chart.steady and one.overall.actual.low > 1
    return GOOD if shown and one.trouble <= _WATCH_ABOVE else WATCH


def suggested_guard(one: Characteristic) -> Option | None:
    """The cheapest where costs are known, and otherwise the expanded uncertainty; rounded as it is shown."""
    options = {option.name: option for option in one.guards}
    option = options.get(LEAST_COST) or options.get(FORMULAS["expanded"])
    if option is None or one.screening is None:
        return None
    guard = min(float(significant(option.guard)), one.screening.half_width)
    return Option.of(option.name, guard, one.screening.risk(guard), one.requirement.costs)


def advice_for(one: Characteristic) -> str:
    if status_of(one) == GOOD:
        return "Nothing to do: the process is steady and well inside its limits."
    if not one.lower <= one.mean <= one.upper:
        return "Stop and check the process, the limits and their unit: the average part is outside the limits."
    if one.shape is None:
        return "Check u, or use a finer gauge: the readings vary no more than the measurement alone would."
    if _too_early(one):
        return f"Log more parts: none of these {one.n} is rejected, but they are too few to judge the process by."
    return _main_cause(one) + _meanwhile(one) + "."


def _too_early(one: Characteristic) -> bool:
    return one.n < SHORT_LOG and not one.rejected


def _main_cause(one: Characteristic) -> str:
    chart, overall = one.control_chart, one.overall
    skewed = one.shape is not None and one.shape.distribution not in ("normal", "uniform")
    if chart.steady is False and not skewed:
        if one.shape is not None and not one.shape.fits:
            return "Find out why values stray from the usual pattern: the control chart shows when"
        return "Find out what shifts the process: the control chart shows when it moved"
    if one.trouble <= _WATCH_ABOVE:
        if math.isnan(one.u):
            return "Give the measurement's uncertainty u: the process looks capable, but wrong decisions are unknown"
        if not chart.steady:
            return "Look at the control chart: it cannot show that this process is steady"
        return f"Log more parts: {one.n} are too few to show that the process stays inside its limits"
    if one.measurement_share > 0.25 and one.false_reject_given_reject > 0.5:
        good = one.false_reject_given_reject
        how_many = "nearly all" if good > 0.95 else f"about {percent(good)}"
        return f"Improve the measurement first: {how_many} of the parts that it rejects are good"
    if not skewed and overall.potential.value > max(1.0, overall.actual.value + 0.15):
        move = (one.lower + one.upper) / 2 - one.mean
        return f"Centre the process: {'raise' if move > 0 else 'lower'} its average by {_amount(abs(move), one)}"
    if math.isinf(one.upper - one.lower):
        return f"{'Lower' if math.isinf(one.lower) else 'Raise'} the process's average, or reduce its spread"
    return "Reduce the process's spread, which is too wide for the limits"


def _meanwhile(one: Characteristic) -> str:
    option = suggested_guard(one)
    if option is None or one.false_accept < 1e-5 or option.false_accept > 0.8 * one.false_accept:
        return ""
    return (
        f"; until then, a guard band of {_amount(option.guard, one)} cuts bad parts passed from "
        f"{ppm(one.false_accept)} to {ppm(option.false_accept)} and raises good parts rejected to "
        f"{ppm(option.false_reject)}"
    )


def _amount(value: float, one: Characteristic) -> str:
    return with_unit(significant(value), one.unit)
