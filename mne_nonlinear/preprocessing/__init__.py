"""Quality and cleaning, for notebooks and the app alike."""

from typing import TYPE_CHECKING

from ..slow_imports import import_on_use

if TYPE_CHECKING:
    from . import annotation_steps, channel_selection  # noqa: F401
    from .pipeline import clean
    from .preprocessing_log import Component, PreprocessingLog
    from .quality import Quality, assess_quality

    Account = PreprocessingLog
else:
    __getattr__ = import_on_use(
        __name__,
        Account="preprocessing_log.PreprocessingLog",  # its name in 0.2
        Component="preprocessing_log.Component",
        PreprocessingLog="preprocessing_log.PreprocessingLog",
        Quality="quality.Quality",
        assess_quality="quality.assess_quality",
        clean="pipeline.clean",
    )

__all__ = ["Account", "Component", "PreprocessingLog", "Quality", "assess_quality", "clean"]


def __dir__() -> list[str]:
    return [*globals(), *__all__]
