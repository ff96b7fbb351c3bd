"""The report of a training of several channels."""

from collections.abc import Iterator, Sequence

import numpy as np

from trueness.core.arrays import Floats
from trueness.core.rounding import percent, plain, significant
from trueness.reports.common import counted, coverage_figure, titled
from trueness.reports.decisions import decision
from trueness.reports.report import Columns, Figure, Listing, Passage, Report, Section, Statement
from trueness.reports.training import channel_drawings as drawings
from trueness.reports.training.overview import TONES
from trueness.reports.training.table_summary import decisions
from trueness.studies.training.channels.coefficients import Coefficients
from trueness.studies.training.channels.study import HELD_OUT, ChannelTraining
from trueness.studies.training.channels.verdict import Measurand, listed
from trueness.studies.training.coverage import CoverageCount
from trueness.studies.training.each_measurand import short_names
from trueness.uncertainty.decision import OUTCOME_OF

_OPEN = 3
"""With more measurands, each has no tile, and its chart is among the details."""
_MOST_TERMS, _TERMS_OF_A_RIVAL = 200, 45
_GROUPS = {"rows": "", "repeats": " at {} set points", "groups": " in {} groups", "stretches": ", a log"}
_HOW = {
    "rows": "No set point repeats, so each row is held out by itself.",
    "repeats": "Repeats of a set point share their errors, and are held out together.",
    "groups": "The rows of a group share their errors, and are held out together.",
    "stretches": "The rows make a log whose neighbours share their errors, so whole stretches are held out.",
}


def channels_report(training: ChannelTraining) -> Report:
    charts, is_few = drawings.error_charts(training), len(training.measurands) <= _OPEN
    sections: list[Section] = [_verdicts(training), *_saved(training), drawings.error_map(training), *charts * is_few]
    sections += [_comparison(training), drawings.comparison_chart(training), *_cross_talk(training), *_gains(training)]
    details: list[Section] = [*charts * (not is_few), *_correlation(training), *_suspects(training)]
    details += [*(_coefficients(training, one) for one in training.equations), _summary(training)]
    title = f"{training.calibration.table.name}: {counted(training.channels, 'channel')}, "
    title += counted(training.points, "row") + _GROUPS[training.held_out_by].format(training.groups)
    headline = [Statement(training.verdict, TONES[training.status]), *_conformity(training)]
    residuals = drawings.model_residuals(training)
    return Report(title, headline, _tiles(training), training.warnings, sections, details, residuals)


def _tiles(training: ChannelTraining) -> list[Figure]:
    shown = (
        training.measurands if len(training.measurands) <= _OPEN else [max(training.measurands, key=lambda m: m.share)]
    )
    label = "RMS error of {}" if len(shown) == len(training.measurands) else "Worst RMS error: {}"
    tiles = [
        Figure(label.format(one.short), one.size(one.held_out_rmse), f"held out; typical U ±{one.size(one.typical_U)}")
        for one in shown
    ]
    return [
        *tiles,
        coverage_figure(CoverageCount.of((np.abs(training.held_out.errors) <= training.held_out.U).ravel())),
    ]


def _conformity(training: ChannelTraining) -> Iterator[Statement]:
    if training.conformity:
        named: dict[str, list[str]] = {}
        for one in training.measurands:
            if one.answer:
                named.setdefault(OUTCOME_OF[one.answer], []).append(one.short)
        parts = "; ".join(f"{outcome} for {listed(names)}" for outcome, names in named.items())
        finding = f"Judged against {training.conformity.tolerance}, at 95 % of the calibration's rows: {parts}."
        yield decision(OUTCOME_OF[training.conformity.answer], finding, "uncertainty")


def _verdicts(training: ChannelTraining) -> Listing:
    columns: Columns[Measurand] = {
        "Measurand": lambda one: titled(one.short, one.unit),
        "Status": lambda one: one.status,
        "Model": lambda one: _bare(one.saved),
        "RMS error": lambda one: significant(one.held_out_rmse),
        "% of span": lambda one: significant(100 * one.share),
        "Largest": lambda one: significant(one.held_out_max),
        "Typical U": lambda one: significant(one.typical_U),
        "Within U": lambda one: percent(one.coverage.share),
        "Strongest rival": lambda one: f"{_bare(r.phrase)}, {significant(r.held_out_rmse)}" if (r := one.rival) else "",
    }
    caption = (
        f"Errors are those on {HELD_OUT[training.held_out_by]}, which took no part in fitting the model or in "
        "choosing it. "
        f"{_HOW[training.held_out_by]} U is for 95 %. Of these rows, {percent(training.flagged)} lay outside what the "
        "others had calibrated, and were flagged; they count too."
    )
    if len(training.held_out_rows) < training.points:
        caption += (
            f" The models were compared on {counted(len(training.held_out_rows), 'row')}, and then fitted to all."
        )
    return Listing.of("Verdict for each measurand", columns, training.measurands, caption, range(3, 8))


def _bare(phrase: str) -> str:
    return phrase.removeprefix("the ").removeprefix("a ")


def _saved(training: ChannelTraining) -> list[Section]:
    if training.equation is None:
        return [Passage("The saved model", f"{training.model}. It has no short equation, so export it as code.")]
    saved = training.equations[training.corrector._surface.degree > 1]
    if len(saved.powers) > len(training.inputs) + 1:
        return [Passage("The saved model", f"{training.model}. Its coefficients are among the details.")]
    names = [q.name if q.name.isidentifier() else f"[{q.name}]" for q in training.inputs]
    lines = [f"{q.name} = {saved.written(m, names, '^')}" for m, q in enumerate(training.references)]
    return [Passage("Equation", "It holds within the calibrated region.", "\n".join(lines))]


def _comparison(training: ChannelTraining) -> Listing:
    rows = [[c.name, c.id, *map(significant, np.atleast_1d(c.held_out_rmse)), c.standing] for c in training.candidates]
    header = ["Model", "id", *(titled(one.short, one.unit) for one in training.measurands), "Against the corrector"]
    caption = (
        "The held-out RMS error of each measurand. Each row makes its own choices in each fold. The polynomials have "
        "every cross term. To save another row, give its id as ‹model›."
    )
    return Listing("Comparison", header, rows, caption, range(2, len(header) - 1))


def _cross_talk(training: ChannelTraining) -> Iterator[Listing]:
    if found := training.cross_talk:
        names = short_names(training.references)
        rows = [
            [
                name,
                channel,
                *(
                    "" if i == j else f"{_share(found.before[i, j])} → {_share(found.after[i, j])}"
                    for j in range(len(names))
                ),
            ]
            for i, (name, channel) in enumerate(zip(names, found.channels, strict=True))
        ]
        caption = (
            "How far the measurand of each column, over its whole range, moves that of each row, in % of the row's "
            "span. "
            "Before correction, one channel stands for the measurand. After it, the figure is fitted to the held-out "
            "errors, so it holds some of their noise."
        )
        header = ["Measurand", "Its channel", *(f"from {name}" for name in names)]
        yield Listing("Cross-talk, before → after", header, rows, caption, range(2, len(header)))


def _share(value: float) -> str:
    return significant(100 * value) if value > 1e-5 else "0.00"


def _gains(training: ChannelTraining) -> Iterator[Listing]:
    if training.input_gains:
        rows = [[one.name, one.role, *(f"×{significant(f)}" for f in one.factors)] for one in training.input_gains]
        caption = (
            "The held-out error without that input, over the error with it, by a quick model. Near ×1.0, the other "
            "inputs "
            "make up for it; two such inputs may still not both be spared."
        )
        header = ["Input", "Role", *short_names(training.references)]
        yield Listing("What each channel buys", header, rows, caption, range(2, len(header)))


def _correlation(training: ChannelTraining) -> Iterator[Listing]:
    if len(names := short_names(training.references)) > 1:
        rows = [[name, *(f"{r:z.2f}" for r in row)] for name, row in zip(names, training.correlation, strict=True)]
        caption = (
            "It is stored with the corrector. The uncertainty of a resultant, or of any sum of measurands, needs it."
        )
        yield Listing("Correlation of the errors", ["", *names], rows, caption, range(1, len(names) + 1))


def _suspects(training: ChannelTraining) -> Iterator[Listing]:
    if training.suspects:
        rows = [[str(s.row), s.measurand, plain(s.reference), significant(s.error)] for s in training.suspects[:50]]
        header = ["Row", "Measurand", "Reference", "Held-out error"]
        yield Listing("Suspect points", header, rows, "They are still in the fit.", (0, 2, 3))


def _coefficients(training: ChannelTraining, found: Coefficients) -> Section:
    title = f"Coefficients: {found.name}"
    if len(found.powers) > (_MOST_TERMS if training.equation else _TERMS_OF_A_RIVAL):
        return Passage(title, f"Its {len(found.powers)} terms are under 'equations' in the result's JSON.")
    terms = [term or "1" for term in found.terms([quantity.name for quantity in training.inputs])]
    rows = [[term, *(f"{c:.9g}" for c in row)] for term, row in zip(terms, np.array(found.coefficients).T, strict=True)]
    header = ["Term", *(quantity.label for quantity in training.references)]
    caption = (
        "Each measurand is the sum of its coefficients times the terms, with the inputs in the file's units. "
        "The JSON has every digit."
    )
    return Listing(title, header, rows, caption, range(1, len(header)))


def _summary(training: ChannelTraining) -> Listing:
    sample = training.calibration.sample
    roles = ["Channel" if place < training.channels else "Influence" for place in range(len(training.inputs))]
    rows = [
        *_ranges(["Reference"] * len(training.references), [q.label for q in training.references], sample.references),
        *_ranges(roles, [q.label for q in training.inputs], sample.inputs),
    ]
    return Listing("What was read", ["Item", "Decision"], [*rows, *decisions(training.calibration.table)])


def _ranges(roles: Sequence[str], labels: Sequence[str], columns: Floats) -> list[list[str]]:
    each = zip(roles, labels, columns.T, strict=True)
    return [[role, f"{label}, {plain(values.min())} to {plain(values.max())}"] for role, label, values in each]
