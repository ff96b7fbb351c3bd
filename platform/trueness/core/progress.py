"""How long work tells a terminal or a page where it is."""

from collections.abc import Callable

Progress = Callable[[float, str], object]
"""Takes the share that is done, and what is being done."""


class Steps:
    """Counts steps towards a total."""

    def __init__(self, progress: Progress | None, total: int) -> None:
        self.progress, self.total, self.done = progress, total, 0

    def stage(self, doing: str, weight: int = 1) -> Callable[[], None]:
        """A function to call after each step of this stage."""

        def tick() -> None:
            self.done += weight
            if self.progress is not None:
                self.progress(min(self.done / self.total, 1.0), doing)

        return tick
