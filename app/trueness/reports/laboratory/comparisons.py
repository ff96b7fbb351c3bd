"""The calculators for comparisons between instruments and between laboratories."""

from trueness.reports.laboratory.calculator import Calculator, Field

PROBABILITY = Field("probability", "Coverage probability", "Of the intervals. Default 0.95.", "number", advanced=True)
_LEVELS = (Field("alpha", "Significance level", "Of the χ² test. Default 0.05.", "number", advanced=True), PROBABILITY)
_EXCLUDE = Field("exclude", "Exclude", "A laboratory that is judged, but has no weight in the consensus.", many=True)
_K = Field("k", "Coverage factor k", "The file's uncertainties are expanded by this factor; 1 if standard.", "number")
_LAB = Field("lab", "Names", "The column of the laboratories' names.", "column", advanced=True)
_REPAIR = "Shrink the correlations of a covariance that is not positive definite, and report the change."

_COMPARE = Calculator(
    "compare",
    "Comparison of instruments",
    "Each instrument's bias, scatter and E_n from a column of its repeats, against a reference or the others.",
    "compare:compare",
    "table",
    "voltmeters.csv",
    (
        Field(
            "reference", "Reference", "Its value, or the header of its column. Without one, give 3 or more instruments."
        ),
        Field(
            "u_instrument",
            "u of the instruments",
            "Standard, in the readings' unit: one for all, or one for each in order.",
            "number",
            many=True,
        ),
        Field("u_reference", "u of the reference", "Standard, in the readings' unit. Default 0.", "number"),
        Field("column", "Columns", "A participant's readings. Default: every column of readings.", "column", many=True),
        Field(
            "u_shared",
            "Shared u",
            "The part of u that each instrument has in common with the reference: the root of their covariance.",
            "number",
            advanced=True,
        ),
        *_LEVELS,
    ),
    example_settings={"reference": "2.000", "u_instrument": "0.0062"},
)
_CONSENSUS = Calculator(
    "consensus",
    "Consensus of laboratories",
    "Whether laboratories agree, and their consensus, from the columns lab, value and optionally u.",
    "consensus:consensus",
    "table",
    "laboratories.csv",
    (
        Field(
            "method",
            "Method",
            "auto is Mandel–Paule, with an interval that allows for an unknown spread. robust ignores u.",
            choices=(
                "auto",
                "weighted-mean",
                "birge",
                "dersimonian-laird",
                "mandel-paule",
                "ml",
                "reml",
                "subset",
                "robust",
                "moments",
            ),
        ),
        _EXCLUDE,
        _K,
        Field("sigma_pt", "σ_pt", "The standard deviation for z-scores. Default: the robust one.", "number"),
        _LAB,
        Field("value", "Values", "The column of the results.", "column", advanced=True),
        Field("u", "Uncertainties", "The column of their uncertainties.", "column", advanced=True),
        Field("quantity", "Quantity", "One quantity alone, from a file of several.", advanced=True),
        Field("repair", "Repair covariances", _REPAIR, "switch", advanced=True),
        *_LEVELS,
    ),
)
_MULTIVARIATE = Calculator(
    "consensus-multivariate",
    "Consensus of several quantities",
    "The consensus of several values from each laboratory, with their correlations or covariances.",
    "consensus:consensus",
    "table",
    "impedances.csv",
    (
        Field(
            "method",
            "Method",
            "auto is REML, with intervals that allow for an unknown spread.",
            choices=("auto", "weighted-mean", "birge", "moments", "ml", "reml"),
        ),
        _EXCLUDE,
        _K,
        Field("repair", "Repair covariances", _REPAIR, "switch"),
        _LAB,
        *_LEVELS,
    ),
)

COMPARISONS = (_COMPARE, _CONSENSUS, _MULTIVARIATE)
