"""Options that several commands share."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

if TYPE_CHECKING:
    from trueness.correctors import Corrector

File = Annotated[Path | None, Argument(metavar="FILE", help="Delimited text or a spreadsheet.", show_default=False)]
CorrectorFile = Annotated[
    Path | None,
    Argument(
        metavar="CORRECTOR", help="A file that `train` saved, or a registered NAME or NAME@version.", show_default=False
    ),
]
SensorName = Annotated[str, Argument(metavar="NAME", help="A registered sensor.")]
Day = Annotated[
    str | None, Option("--date", metavar="DAY", help="When the calibration was measured, such as 2025-03-31.")
]

Json = Annotated[bool, Option("--json", help="Print one JSON object, at full precision.")]
ReportFile = Annotated[Path | None, Option("--report", metavar="FILE", help="Write the report, as .html or .pdf.")]
Example = Annotated[bool, Option("--example", help="Print an input file to start from.")]
NoTrack = Annotated[bool, Option("--no-track", help="Do not record a run in MLflow.")]
Untracked = Annotated[bool, Option("--no-track", hidden=True)]
"""Accepted by commands that record nothing, so that a script can pass it everywhere."""

Reference = Annotated[str | None, Option(metavar="COL", help="The column of true values.")]
Reading = Annotated[str | None, Option(metavar="COL", help="The column of raw readings.")]
Influences = Annotated[
    list[str] | None,
    Option("--influence", metavar="COL", help="The corrector's influences in order, where the headers differ."),
]
Channels = Annotated[
    list[str] | None,
    Option("--channel", metavar="COL", help="The corrector's channels in order, where the headers differ."),
]
Tolerance = Annotated[
    str | None, Option(metavar="T", help="A limit on the error: 0.05, '0.1% of span' or '0.5% of reading'.")
]


CALIBRATION: dict[str, Any] = {
    "reference": Reference,
    "reading": Annotated[list[str] | None, Option(metavar="COL", help="The raw readings. Several are repeats.")],
    "range": Annotated[tuple[float, float] | None, Option(metavar="LOW HIGH", help="In reference units.")],
    "where": Annotated[list[str] | None, Option(metavar="COL=VALUE", help="Keep only these rows.")],
    "drop": Annotated[list[int] | None, Option(metavar="ROW", help="Leave out this row of the file.")],
    "u_reference": Annotated[str | None, Option(metavar="U|COL", help="The reference's standard uncertainty.")],
    "u_reading": Annotated[str | None, Option(metavar="U|COL", help="The reading's standard uncertainty.")],
}
TRAINING: dict[str, Any] = CALIBRATION | {
    "reference": Annotated[
        list[str] | None, Option(metavar="COL", help="The true values. With channels, one for each measurand.")
    ],
    "channel": Annotated[
        list[str] | None,
        Option(metavar="COL", help="A reading of a sensor that has several. 4-9 or 'p*' names many at once."),
    ],
    "influence": Annotated[list[str] | None, Option(metavar="COL", help="An influence, such as temperature.")],
    "direction": Annotated[str | None, Option(metavar="COL", help="'up' or 'down', to correct hysteresis.")],
    "group": Annotated[
        str | None,
        Option(metavar="COL", help="Rows that share their errors (a pose, a series, a day) are held out together."),
    ],
    "period": Annotated[
        float | None, Option(metavar="P", help="For an angle: the reference's full turn, such as 360.")
    ],
    "reading_period": Annotated[
        float | None, Option(metavar="P", help="The reading's own full turn, such as 65536. By default it is found.")
    ],
    "model": Annotated[
        str | None,
        Option(
            metavar="ID",
            help="auto, or an id from the comparison: line, matrix, polynomial, transformed, table, mlp, rbf, "
            "power, logistic, steinhart-hart, callendar-van-dusen, king. For an angle: offset, harmonic, "
            "harmonic-2, damped.",
        ),
    ],
    "degree": Annotated[int | None, Option(metavar="N", help="The polynomial's degree; the best if left out.")],
    "rbf_training": Annotated[str | None, Option(metavar="KIND", help="RBF centres: fixed, clustered or full.")],
    "plain": Annotated[bool | None, Option("--plain", help="A network with no trend and no change of variable.")],
    "through_zero": Annotated[bool | None, Option("--through-zero", help="Reading 0 gives exactly 0.")],
    "errors": Annotated[str | None, Option(metavar="KIND", help="auto, absolute, or relative for several decades.")],
    "tolerance": Tolerance,
    "hold_out": Annotated[
        str | None, Option(metavar="KIND", help="levels, or blocks of rows for a log in time order.")
    ],
    "seed": Annotated[int | None, Option(metavar="N", help="Of the networks' random starts. By default, 0.")],
}


def corrector_from(given: Path) -> "Corrector":
    """What a CORRECTOR argument names."""
    from trueness.studies.service.lookup import corrector_named

    return corrector_named(str(given))
