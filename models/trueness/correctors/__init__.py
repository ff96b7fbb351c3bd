"""Saved correctors. Using one needs numpy and scipy only."""

from trueness.correctors.corrector import Correction, Corrector, Flag
from trueness.correctors.storage import load

__all__ = ["Correction", "Corrector", "Flag", "load"]
