"""What every user of a corrector must be told about it."""

from trueness.correctors.channels import ChannelCorrector
from trueness.correctors.corrector import Corrector

_STATUSES = {
    "unusable": "This corrector is unusable: do not rely on its values.",
    "doubtful": "This corrector is doubtful.",
}
_UNKNOWN = "The uncertainty is unknown: the calibration gives no basis for u or U."


def cautions_of(corrector: Corrector) -> list[str]:
    """Its status, unless that is `usable`, and then its caveats."""
    return [*filter(None, [status_notice(corrector)]), *caveats_of(corrector)]


def status_notice(corrector: Corrector) -> str:
    if corrector.status not in _STATUSES:
        return ""
    verdict = corrector.provenance.get("verdict", "")
    for caveat in corrector.caveats:  # which follow by themselves
        verdict = verdict.replace(caveat, "")
    verdict = " ".join(verdict.split())
    return _STATUSES[corrector.status] + f" Its verdict was: {verdict}" * bool(verdict)


def caveats_of(corrector: Corrector) -> list[str]:
    """An unknown uncertainty is always among them, and only once."""
    is_said = any("unknown" in caveat and "uncertainty" in caveat.lower() for caveat in corrector.caveats)
    is_known = isinstance(corrector, ChannelCorrector) or corrector._uncertainty.known
    return [*corrector.caveats, *[_UNKNOWN] * (not is_known and not is_said)]
