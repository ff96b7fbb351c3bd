"""How large an input may be. docs/formats.md has the same figures, and a test keeps the two alike."""

from trueness.core.errors import InputError

MB = 1_000_000

FILE_BYTES = 250 * MB
"""A file that is read whole, or uploaded."""
STREAM_BYTES = 50_000 * MB
"""A text file that is read a part at a time."""
UNPACKED_BYTES = 500 * MB
SHEET_CELLS = 20_000_000
"""From A1 to a sheet's last filled row and column."""
TABLE_CELLS = 50_000_000
COLUMNS = 5_000
LINE_CHARACTERS = 1_000_000
CELL_CHARACTERS = 100_000

TOML_BYTES = 2 * MB
TOML_NESTING = 16

FORMULA_CHARACTERS = 2_000
FORMULA_OPERATIONS = 100
"""In a chain, each acting on the result of the one before."""
FORMULA_BRACKETS = 50

CORRECTOR_BYTES = 20 * MB
CORRECTOR_VALUES = 1_000_000
CORRECTOR_NESTING = 20
CORRECTOR_INPUTS = 32
CHANNELS, MEASURANDS = 32, 12
CORRECTOR_COEFFICIENTS = 5_000


def megabytes(size: int) -> str:
    return f"{size / MB:,.0f} MB"


def check_size(size: int, name: str, most: int) -> None:
    if size > most:
        raise InputError(
            f"{name} is larger than {megabytes(most)}, which is the limit. Check that it is the right file, "
            "or split it."
        )


def check_extent(rows: int, columns: int, name: str) -> None:
    if columns > COLUMNS:
        raise InputError(
            f"{name} has {columns:,} columns, and the limit is {COLUMNS:,}. Delete the columns that are not needed."
        )
    if rows * columns > TABLE_CELLS:
        raise InputError(
            f"{name} has more than {TABLE_CELLS:,} cells, which is the limit. Split it, or take a part with ‹rows›."
        )
