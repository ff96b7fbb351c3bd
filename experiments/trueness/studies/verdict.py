"""The comparison in one sentence."""

from dataclasses import dataclass

from trueness.core.rounding import percent
from trueness.studies.comparison import Folds, HeldOut
from trueness.training.methods import Method

LINE, DEGREE_5, BEST_DEGREE = (Method("polynomial", degree) for degree in (1, 5, None))

_DEGREES = {1: "a straight line", 2: "a quadratic", 3: "a cubic"}
_FAMILIES = {
    "mlp": "the MLP",
    "rbf": "the RBF",
    "table": "a look-up table",
    "warped": "a polynomial in changed variables",
    "polynomial": "the best polynomial",
}


@dataclass(frozen=True)
class Standings:
    folds: Folds
    results: dict[Method, HeldOut]
    shipped: HeldOut
    """Of the whole procedure that gave the corrector."""
    chosen: Method
    best_degree: int
    carries_degree_5: bool


def verdict(standings: Standings) -> str:
    folds, shipped, chosen = standings.folds, standings.shipped, standings.chosen
    sample, line, best = folds.sample, standings.results[LINE], standings.results[BEST_DEGREE]

    def size(result: HeldOut) -> str:
        share = result.rmse / sample.span
        return percent(share) if share > 1e-9 else "under 0.0000001 %"

    name, left = in_words(chosen), f"{size(shipped)} of span"
    if len(set(sample.level[folds.rows])) < 3:
        return _sentence(f"{name} leaves {left}, but {sample.levels} levels are too few to compare models")
    if shipped.rmse > 0.9 * sample.reference.std() and line.rmse > 0.9 * sample.reference.std():
        return f"The reading tells next to nothing about the reference: even corrected, it is off by {left}."
    winner = min(standings.results, key=lambda method: standings.results[method].rmse)
    if folds.clearly_better(standings.results[winner], shipped) and standings.results[winner].rmse < 0.8 * shipped.rmse:
        rival = in_words(winner) if in_words(winner) != name else f"'{winner.name}'"
        return _sentence(
            f"{name} leaves {left}, but {rival} did better on these points, with {size(standings.results[winner])}"
        )

    def unproven(rival: str, result: HeldOut) -> str | None:
        """A gap that chance could explain is no reason to call the two equal, if it is wide."""
        if result.rmse < max(1.25 * shipped.rmse, 1e-9 * sample.span) or rival == name:
            return None
        return _sentence(f"{name} leaves {left} and {rival} {size(result)}, but these points cannot prove the gain")

    if not folds.clearly_better(shipped, line):
        if doubt := unproven(in_words(LINE), line):
            return doubt
        if chosen == LINE:
            return f"A straight line will do: it leaves {left}, and no curve or network is clearly better."
        return f"A straight line will do: it leaves {size(line)} of span, and {name} is no better ({size(shipped)})."
    cuts = f"cuts a straight line's error from {size(line)} to {left}"
    if chosen.family == "polynomial":
        return _sentence(f"{name} is as good as any network here: it {cuts}")
    classical = (
        in_words(Method("polynomial", standings.best_degree)) if standings.best_degree > 1 else "the best polynomial"
    )
    rivals = [(classical, best), (in_words(DEGREE_5), standings.results[DEGREE_5])][: 1 + standings.carries_degree_5]
    for rival, result in rivals:
        if not folds.clearly_better(shipped, result):
            others = f"{size(shipped)} for {name} and {size(line)} for a straight line"
            return unproven(rival, result) or _sentence(
                f"{rival} is as good as any network here: it leaves {size(result)} of span, against {others}"
            )
    if standings.carries_degree_5 and standings.results[DEGREE_5].rmse < 3 * best.rmse:
        classical, best = in_words(DEGREE_5), standings.results[DEGREE_5]
    return _sentence(f"{name} {cuts}; {classical} leaves {size(best)}")


def in_words(method: Method) -> str:
    if method.degree is not None:
        return _DEGREES.get(method.degree, f"a degree-{method.degree} polynomial")
    return _FAMILIES.get(method.family, "the automatic choice")


def _sentence(text: str) -> str:
    return f"{text[0].upper()}{text[1:]}."
