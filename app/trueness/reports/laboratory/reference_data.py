"""The reports of null-space reference data, and of a program's answers to them."""

from functools import partial

import numpy as np

from trueness.core.rounding import exact, plain
from trueness.reports.laboratory.software import (
    deviation_text,
    difficulty_chart,
    loss_text,
    scatter,
    validation_figures,
    validation_statement,
)
from trueness.reports.laboratory.wording import verdict
from trueness.reports.report import Chart, Listing, Passage, Report, Section, Statement
from trueness.studies.laboratory.reference_data import GradedAnswers, ReferenceData

_GRADES = ["Set", "Size", "Offset", "Noise", "Condition"]


def reference_data_report(data: ReferenceData) -> Report:
    rows = [
        [*_grades(number, one.size, one.offset, one.noise, one.condition), *map(exact, one.answer)]
        for number, one in enumerate(data.sets, 1)
    ]
    difficulty = np.log10([one.condition for one in data.sets])
    draw = partial(
        scatter, "Set", "log₁₀ of the condition number", {"set": (np.arange(1.0, len(rows) + 1), difficulty)}
    )
    header = [*_GRADES, *data.answer_columns]
    sections: list[Section] = [
        Passage(
            "Use",
            "Save the data as CSV and run the program on each set. Write its "
            "answers, with every digit, under this header. Then grade them with the same seed, with "
            "`trueness validate answers`.",
            ",".join(["set", *data.answer_columns]),
        ),
        Chart("difficulty", "Difficulty of the sets", "Each unit costs any program one digit.", draw),
        Listing("Sets and their exact answers", header, rows, numeric=range(len(header))),
    ]
    headline = Statement(f"{len(rows)} simulated sets for the {data.problem} problem, each with a known answer.")
    return Report("Reference data by the null-space method", [headline], (), data.warnings, sections)


def answers_report(graded: GradedAnswers) -> Report:
    grades = zip(graded.sizes, graded.offsets, graded.noises, graded.condition, strict=True)
    rows = [
        [
            *_grades(index + 1, *grade),
            deviation_text(graded.deviation[index]),
            loss_text(graded.digits_lost[index]),
            verdict(not graded.failed[index]),
        ]
        for index, grade in enumerate(grades)
    ]
    sections: list[Section] = [
        difficulty_chart({graded.file: graded}),
        Listing("Sets", [*_GRADES, "Deviation", "Digits lost", "Verdict"], rows, numeric=range(7)),
    ]
    title = f"Answers in {graded.file} to the {graded.problem} problem"
    headline = [validation_statement("The program", graded, "set")]
    return Report(title, headline, validation_figures(graded, "set"), graded.warnings, sections)


def _grades(number: int, size: int, offset: float, noise: float, condition: float) -> list[str]:
    return [str(number), str(size), plain(offset), plain(noise), f"{condition:.2g}"]
