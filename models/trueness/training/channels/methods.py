"""The models for several channels, by name."""

from collections.abc import Sequence
from dataclasses import dataclass

from trueness.core.errors import InputError
from trueness.training.channels.blending import Blend
from trueness.training.channels.fits import Fit
from trueness.training.models import Method

KINDS = {
    "auto": ("automatic choice", "the automatic choice"),
    "matrix": ("calibration matrix", "the calibration matrix"),
    "polynomial": ("polynomial, best degree", "the best polynomial"),
    "transformed": ("polynomial, shrunk terms", "a shrunk polynomial"),
    "mlp": ("MLP on a plane", "the MLP"),
    "rbf": ("RBF on a plane", "the RBF"),
    "blend": ("blend of the leaders", "a blend of models"),
}
"""From the simplest, each as a table lists it and as a sentence names it."""
_VIEWS = {"plain": "", "pattern": " of the readings' pattern", "contrast": " of the pattern about the common mode"}


@dataclass(frozen=True)
class ChannelMethod:
    kind: str
    degree: int | None = None
    units: int | None = None

    @classmethod
    def of(cls, method: Method) -> "ChannelMethod":
        """The same request, made of several channels."""
        if method.kind not in KINDS or method.plain or method.training == "full":
            raise InputError(
                f"'{method.name}' takes only one reading. With several channels, ‹model› is one of: auto, matrix, "
                "polynomial, "
                "transformed, mlp, rbf."
            )
        return cls("matrix") if method.degree == 1 else cls(method.kind, method.degree, method.units)

    @property
    def id(self) -> str:
        return f"degree-{self.degree}" if self.degree else self.kind

    @property
    def name(self) -> str:
        return Method("polynomial", self.degree).name if self.degree else KINDS[self.kind][0]

    @property
    def phrase(self) -> str:
        return Method("polynomial", self.degree).phrase if self.degree else KINDS[self.kind][1]


def method_of(blend: Blend) -> ChannelMethod:
    kind, *others = {fit.kind for fit in blend.fits}
    if others or (kind == "polynomial" and len(blend.fits) > 1):
        return ChannelMethod("blend")
    return ChannelMethod.of(Method(kind, blend.fits[0].degree if kind == "polynomial" else None))


def describe(blends: Sequence[Blend], names: Sequence[str]) -> str:
    """Such as 'pitch, yaw: RBF, 300 multiquadric units; speed: calibration matrix'."""
    described: dict[str, list[str]] = {}
    for blend, name in zip(blends, names, strict=True):
        described.setdefault(" + ".join(dict.fromkeys(map(_described, blend.fits))), []).append(name)
    if len(described) == 1:
        return next(iter(described))
    return "; ".join(f"{', '.join(measurands)}: {text}" for text, measurands in described.items())


def _described(fit: Fit) -> str:
    if fit.kind == "polynomial":
        return ChannelMethod.of(Method("polynomial", fit.degree)).name
    if fit.superposes:
        return "MLP with tanh units on each load" if fit.part.layer else "shrunk polynomial in the loads"
    return str(fit.part.layer or f"shrunk polynomial, degree {fit.degree}") + _VIEWS[fit.part.view.kind]
