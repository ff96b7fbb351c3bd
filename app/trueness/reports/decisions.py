"""How every report words a decision: the outcome comes first, and the rule last."""

from trueness.reports.report import Statement, Tone
from trueness.uncertainty.decision import Outcome

RULES = {
    "guarded": "guarded acceptance, w = U, ILAC G8",
    "simple": "simple acceptance, ILAC G8",
    "four outcomes": "four outcomes, w = U, ILAC G8",
    "limit of error": "the 95 % limit of error against the tolerance",
    "uncertainty": "pass where U is within the tolerance, fail where the sensor's own uncertainty is clearly beyond it",
    "agreement": "the errors' mean, spread and largest value are tested against the uncertainty, at 1 % in all",
    "by measurand": "simple acceptance where a tolerance is given, and elsewhere agreement with the uncertainty",
    "drift": "pass if drift plus the later U is within the tolerance, fail if drift is beyond both it and its own U",
    "drift within U": "pass if drift is within the stated U, fail if it is beyond both that and its own U",
}
_TONES: dict[Outcome, Tone] = {"pass": "good", "conditional fail": "bad", "fail": "bad"}


def rule_text(rule: str) -> str:
    return f"Decision rule: {RULES[rule]}."


def decision(outcome: Outcome, finding: str, rule: str) -> Statement:
    return Statement(f"{outcome.capitalize()}. {finding} {rule_text(rule)}", _TONES.get(outcome, "doubt"))
