"""By how many rows a reading's steps come after the reference's, within one log."""

import numpy as np

from trueness.core.arrays import Floats
from trueness.series.means import stretch_means

_BLOCKS, _WIDTH = 100, 4
"""A plateau is cut into so many blocks, and a change is taken between the means of so many on each side."""
_PROMPT = (-0.05, 0.4)
"""Of a plateau. With a delay in this range, the later half of the plateau still shows the reading's own level."""
_LEAST_CORRELATION, _LEAST_MARGIN = 0.4, 0.02


def step_delay(reference: Floats, reading: Floats, hold: float, spacing: float, steps: int) -> int:
    """Negative if the reading is early, and 0 if it is prompt. `hold` and `spacing` are the usual rows of a plateau,
    and from one step to the next.

    Even steps also match one step further on, but then one fewer of them does. So a long delay must win by half a step.
    """
    size = int(hold // _BLOCKS) + 1
    x, y = _changes(reference, size), _changes(reading, size)
    reach = min(int(spacing / size) - _WIDTH // 2, len(x) - 1)
    if reach < 1 or not (x.any() and y.any()):
        return 0
    length, shifts = 1 << (2 * len(x)).bit_length(), np.arange(-reach, reach + 1)
    match = np.abs(np.fft.irfft(np.fft.rfft(y, length) * np.fft.rfft(x, length).conj(), length)[shifts])
    prompt = match[(shifts * size >= _PROMPT[0] * hold - size) & (shifts * size <= _PROMPT[1] * hold)].max()
    is_clear = match.max() > max(
        prompt * (1 + max(0.5 / steps, _LEAST_MARGIN)), _LEAST_CORRELATION * np.sqrt((x @ x) * (y @ y))
    )
    return int(shifts[np.argmax(match)]) * size if is_clear else 0


def _changes(values: Floats, size: int) -> Floats:
    edges = np.arange(0, len(values) + 1, size)
    means = stretch_means(values, edges[:-1], edges[1:])[0]
    known = np.flatnonzero(~np.isnan(means))
    if len(known) <= 2 * _WIDTH:
        return np.zeros(len(means))
    means = np.pad(np.interp(np.arange(len(means)), known, means[known]), (_WIDTH, _WIDTH - 1), "edge")
    return np.convolve(means, np.repeat([1.0, -1.0], _WIDTH), "valid")
