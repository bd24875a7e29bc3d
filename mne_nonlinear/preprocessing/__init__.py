"""Quality and cleaning, for notebooks and the app alike."""

from .account import Account, Component
from .chain import clean
from .quality import Quality, assess_quality

__all__ = ["Account", "Component", "Quality", "assess_quality", "clean"]
