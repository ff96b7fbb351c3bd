"""The one error and the one warning that users see."""


class InputError(ValueError):
    """Bad input. The message names the cause and the remedy, and is shown to the user as it is."""


class TruenessWarning(UserWarning):
    """A result was computed, but the data give a reason to doubt it."""
