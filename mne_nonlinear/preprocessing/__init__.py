"""Cleaning, for notebooks and the app alike."""

from .account import Account, Component
from .chain import clean

__all__ = ["Account", "Component", "clean"]
