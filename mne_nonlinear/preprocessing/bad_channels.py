"""Marking as bad the channels that the assessment of quality found broken."""

import mne
import numpy as np

from ..core.sample_access import Instance
from .channel_selection import good_channels, why_not_a_cap
from .excerpts import excerpt
from .filtering import filtered
from .messages import Finding
from .preprocessing_log import PreprocessingLog, add_warnings
from .quality import Quality
from .spectral_quality import CORRELATION_SECONDS, UNCORRELATED
from .step_settings import Steps


def mark_bad_channels(
    inst: Instance, quality: Quality, spared: str | None, log: PreprocessingLog
) -> None:
    """Mark, in place, the channels that are flat, have a wrong gain, or correlate with no other."""
    problems = quality.channels.set_index("channel")["problem"]

    def having(problem: str) -> list[str]:
        return [name for name in problems.index[problems == problem] if name != spared]

    found = dict.fromkeys(having("flat"), "flat")
    scalp = [name for name in good_channels(inst, "eeg") if name not in found]
    # So many channels may be a suppressed hemisphere. They stay, and the verdict names them.
    if len(having("gain")) <= len(scalp) / 4:
        found |= dict.fromkeys(having("gain"), "gain")
    suspects = having("uncorrelated")
    if reason := why_not_a_cap(inst):
        log.skipped["bad_channels by correlation"] = reason
    elif len(suspects) > len(scalp) / 2:
        log.skipped["bad_channels by correlation"] = "most channels would go"
        add_warnings(log, Finding("most_uncorrelated", count=len(suspects), total=len(scalp)))
    elif suspects:
        confirmed = _uncorrelated_by_prep(inst, scalp)
        found |= {name: "uncorrelated" for name in suspects if name in confirmed}
    inst.info["bads"] = [*inst.info["bads"], *found]
    log.found_bad = found


def _uncorrelated_by_prep(inst: Instance, names: list[str]) -> list[str]:
    """Apply PREP's criterion of correlation, as recorded and against the median channel.

    Its other criteria mark good channels as bad.
    """
    from pyprep import NoisyChannels

    high = 40.0 if inst.info["sfreq"] > 100 else None  # line noise correlates everywhere
    sample = filtered(excerpt(inst, names, 120), Steps(l_freq=2.0, h_freq=high))
    data = sample.get_data()
    recorded = np.isfinite(data).any(axis=0)  # pyprep calls a channel that is mostly zeros flat
    if recorded.sum() < sample.info["sfreq"]:
        return []
    data, found = np.nan_to_num(data[:, recorded]), []
    for reference in (0, np.median(data, axis=0)):
        referenced = mne.io.RawArray(data - reference, sample.info)
        finder = NoisyChannels(referenced, do_detrend=False, ransac=False)
        window = min(CORRELATION_SECONDS, referenced.duration / 3)
        with np.errstate(all="ignore"):  # where every channel is flat
            finder.find_bad_by_correlation(window, UNCORRELATED, frac_bad=0.5)
        found += finder.bad_by_correlation
    return found
