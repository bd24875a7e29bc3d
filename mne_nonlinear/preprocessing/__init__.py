"""Quality and cleaning, for notebooks and the app alike."""

from .pipeline import clean
from .preprocessing_log import Account, Component
from .quality import Quality, assess_quality

__all__ = ["Account", "Component", "Quality", "assess_quality", "clean"]
