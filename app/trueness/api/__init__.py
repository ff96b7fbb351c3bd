"""The whole jobs as Python calls. The commands and the pages call these too."""

from typing import TYPE_CHECKING

from trueness.core.lazy import on_first_use

if TYPE_CHECKING:
    from trueness.api.inspection import quality
    from trueness.api.preparing import prepare
    from trueness.api.training import train

__all__ = ["prepare", "quality", "train"]

__getattr__ = on_first_use(__name__, {"prepare": "preparing", "quality": "inspection", "train": "training"})
