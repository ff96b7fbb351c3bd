"""An array that is filled a part at a time."""

from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray


class Growing:
    """Joining the parts at the end would take the memory twice. Room that stays unused takes none."""

    def __init__(self, room: int, kind: DTypeLike = np.float64) -> None:
        self._array, self._filled = np.empty(room, kind), 0

    def __len__(self) -> int:
        return self._filled

    def add(self, part: NDArray[Any]) -> None:
        start, self._filled = self._filled, self._filled + len(part)
        if self._filled > len(self._array):
            self._array, earlier = np.empty(2 * self._filled, self._array.dtype), self._array[:start]
            self._array[:start] = earlier
        self._array[start : self._filled] = part

    def taken(self) -> NDArray[Any]:
        """All that was added. It starts empty again."""
        array, self._array, self._filled = self._array[: self._filled], np.zeros(0, self._array.dtype), 0
        return array
