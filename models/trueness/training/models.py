"""The one table of models. A new model is a module that fits it, and an entry here."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal, get_args

from trueness.core.errors import InputError
from trueness.correctors.laws import LAWS
from trueness.training.fits import Fit
from trueness.training.search import Search
from trueness.training.trends import HIGHEST_DEGREE

RBFTraining = Literal["auto", "fixed", "clustered", "full"]
_RBF_NAMES = {"auto": "", "fixed": ", fixed centres", "clustered": ", clustered centres", "full": ", fully trained"}
_DEGREES = {1: "a straight line", 2: "a quadratic", 3: "a cubic"}
FOR_ANGLES = {
    "offset": ("offset only", "an offset alone"),
    "harmonic": ("harmonics, best number", "the best series of harmonics"),
    "damped": ("damped harmonics", "a series of damped harmonics"),
}
"""The models that go with a period, each with its name and its phrase."""
MOST_HARMONICS = 64


@dataclass(frozen=True)
class Method:
    """A model with its settings. What they leave open, the search chooses."""

    kind: str
    """A key of `MODELS` or of `FOR_ANGLES`."""
    degree: int | None = None
    """Of a polynomial, or the number of harmonics."""
    training: RBFTraining = "auto"
    plain: bool = False
    units: int | None = None

    @property
    def id(self) -> str:
        """What the setting `model` takes."""
        if self.kind in FOR_ANGLES:
            return f"{self.kind}-{self.degree}" if self.degree else self.kind
        if self.degree is not None:
            return "line" if self.degree == 1 else f"degree-{self.degree}"
        return self.kind + f"-{self.training}" * (self.training != "auto") + "-plain" * self.plain

    @property
    def name(self) -> str:
        """As a table lists it."""
        if self.kind in FOR_ANGLES:
            return f"{self.degree} harmonic{'s' * (self.degree > 1)}" if self.degree else FOR_ANGLES[self.kind][0]
        if self.degree is not None:
            return "straight line" if self.degree == 1 else f"polynomial, degree {self.degree}"
        model = MODELS[self.kind]
        return model.name + (" plain" if self.plain else " with trend") * model.is_network + _RBF_NAMES[self.training]

    @property
    def phrase(self) -> str:
        """As a sentence names it."""
        if self.kind in FOR_ANGLES:
            return f"an offset with {self.name}" if self.degree else FOR_ANGLES[self.kind][1]
        if self.degree is None:
            return MODELS[self.kind].phrase
        return _DEGREES.get(self.degree, f"a degree-{self.degree} polynomial")

    def settled(self, inputs: int) -> "Method":
        """Left to itself, the RBF has a centre at every point of a curve, and clusters once there are influences."""
        if self.kind != "rbf" or self.training != "auto":
            return self
        return replace(self, training="fixed" if inputs == 1 and not self.units else "clustered")


@dataclass(frozen=True)
class Model:
    name: str
    phrase: str
    fits: Callable[[Search, Method], list[Fit]]
    """Its fits to a calibration, among which the selector chooses."""
    automatic: Callable[[Search], bool] = lambda _: True
    """Whether the automatic choice considers it."""
    is_network: bool = False
    trainings: tuple[RBFTraining, ...] = ("auto",)
    """Each has its own row in the comparison."""


def _rbf(search: Search, method: Method) -> list[Fit]:
    if method.training == "fixed":
        return search.fixed_rbf(method.plain)
    if method.training == "clustered":
        return search.clustered_rbf(method.plain, method.units)
    return search.trained("gaussian", method.plain, method.units)


def _of_law(key: str) -> Model:
    return Model(LAWS[key].title, LAWS[key].phrase, lambda search, _: search.law(key), lambda search: search.suits(key))


MODELS = {
    "auto": Model("automatic choice", "the automatic choice", lambda *_: [], lambda _: False, trainings=()),
    "polynomial": Model(
        "polynomial, best degree", "the best polynomial", lambda s, m: s.classical(m.degree), lambda _: False
    ),
    **{key: _of_law(key) for key in LAWS},
    "transformed": Model(
        "polynomial, changed variables", "a polynomial in changed variables", lambda s, _: s.polynomials()
    ),
    "table": Model("look-up table", "a look-up table", lambda s, _: s.table(), Search.suits_a_table),
    "mlp": Model("MLP", "the MLP", lambda s, m: s.trained("tanh", m.plain, m.units), is_network=True),
    "rbf": Model("RBF", "the RBF", _rbf, is_network=True, trainings=("fixed", "clustered", "full")),
}
"""From the simplest to the most elaborate. A network's key is its layer's `kind`."""

AUTO = Method("auto")
LINE, DEGREE_5, BEST_DEGREE = (Method("polynomial", degree) for degree in (1, 5, None))
COMPARED = [Method(kind, training=training) for kind, model in MODELS.items() for training in model.trainings]
"""The rows of a comparison, beside the polynomials of fixed degree. A law has one only where it suits."""
_NETWORKS = [Method("rbf"), *(method for method in COMPARED if MODELS[method.kind].is_network)]
_DEGREE_METHODS = [Method("polynomial", degree) for degree in range(1, HIGHEST_DEGREE + 1)]
OFFSET, HARMONIC, DAMPED = map(Method, FOR_ANGLES)
_ANGLE_METHODS = [OFFSET, HARMONIC, DAMPED, *(Method("harmonic", count) for count in range(1, MOST_HARMONICS + 1))]
_BY_ID = {
    m.id: m
    for m in (
        AUTO,
        *_DEGREE_METHODS,
        *_ANGLE_METHODS,
        *COMPARED,
        *_NETWORKS,
        *(replace(m, plain=True) for m in _NETWORKS),
    )
}


def method_from(model: str, degree: int | None, training: RBFTraining, plain: bool) -> Method:
    """From a user's settings, none of which may be passed over in silence."""
    if model == "harmonic" and degree is not None:
        model, degree = f"harmonic-{degree}", None
    model = "line" if model == "matrix" else model
    if model not in _BY_ID:
        raise InputError(
            f"‹model› cannot be '{model}'. Choose from: {', '.join(MODELS)}, line, or a row's id. "
            "Several channels have matrix too. "
            f"An angle has {', '.join(FOR_ANGLES)}, and harmonic-1 to harmonic-{MOST_HARMONICS}."
        )
    if model not in MODELS:
        if degree is not None or training != "auto" or plain:
            raise InputError(f"‹model='{model}'› says it all. Leave ‹degree›, ‹rbf_training› and ‹plain› out.")
        return _BY_ID[model]
    if degree is not None and (model not in ("auto", "polynomial") or not 1 <= degree <= HIGHEST_DEGREE):
        raise InputError(f"‹degree› goes with ‹model='polynomial'›, and runs from 1 to {HIGHEST_DEGREE}.")
    if training not in get_args(RBFTraining) or (training != "auto" and model != "rbf"):
        raise InputError("‹rbf_training› goes with ‹model='rbf'›, and is one of fixed, clustered and full.")
    if plain and not MODELS[model].is_network:
        raise InputError("‹plain› goes with ‹model='mlp'› or ‹model='rbf'›.")
    return Method("polynomial" if degree else model, degree, training, plain)


def method_named(name: str) -> Method:
    """The one that a table lists so, or else the automatic choice."""
    return next((method for method in _BY_ID.values() if method.name == name), AUTO)
