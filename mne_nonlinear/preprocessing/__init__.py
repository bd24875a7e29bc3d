"""Quality and cleaning, for notebooks and the app alike."""

from .pipeline import clean
from .preprocessing_log import Component, PreprocessingLog
from .quality import Quality, assess_quality

Account = PreprocessingLog  # its name in 0.2

__all__ = ["Account", "Component", "PreprocessingLog", "Quality", "assess_quality", "clean"]
