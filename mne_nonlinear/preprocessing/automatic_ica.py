"""The step ``ica="auto"``: the eyes and muscle are found in one excerpt, and removed."""

from ..core.sample_access import Instance
from .channel_selection import good_channels
from .eye_artefacts import remove_eyes
from .ica_fit import decompose
from .muscle_artefacts import remove_muscle
from .preprocessing_log import PreprocessingLog
from .step_settings import Steps


def remove_artefacts(
    inst: Instance, original: Instance, whole: list[str], steps: Steps, log: PreprocessingLog
) -> None:
    """Fit on the ``original``, which no low-pass has touched, and change ``inst`` in place."""
    names = [name for name in good_channels(inst, "eeg") if name in whole]
    if fit := decompose(original, names, steps, log):
        remove_eyes(inst, fit, log)
        remove_muscle(inst, fit, log)
