"""Finding EEG that MNE upsampled to an EDF's fastest signal: by the file, else by the spectrum."""

import re
from collections.abc import Sequence

import mne
import numpy as np

from ..deferred_warnings import warn
from ..electrodes.name_matching import match_channels
from ..io import edf_header
from ..io.discontinuities import edf_headers
from ..wording import list_quoted
from .picks import channels_of_type
from .sample_access import Instance, count_samples, read_samples

_USUAL_RATES = (100, 125, 128, 200, 250, 256, 500, 512)
_CLIFF = 1e7  # in power; MNE's low-pass gives 2e5, and 16 bits leave a floor


def check_rates(raw: mne.io.BaseRaw, labels: Sequence[str]) -> None:
    """Warn if the file holds these channels at a lower rate than the Raw has."""
    sfreq = raw.info["sfreq"]
    for header in edf_headers(raw):
        if len({signal.count_per_record for signal in header.signals}) == 1:
            continue
        rates = {label: header.rate(one) for label, one in _signals_of(raw.info, header).items()}
        if slower := [label for label in labels if rates.get(label, sfreq) < 0.999 * sfreq]:
            warn(
                f"{header.path.name} holds {list_quoted(slower, 8)} at {rates[slower[0]]:g} "
                f"Hz, and they were upsampled to {sfreq:g} Hz, which changes most measures. Read "
                "them at their own rate with mne_nonlinear.io.read_raw, and its include= if "
                "need be."
            )


def _signals_of(info: mne.Info, header: edf_header.Header) -> dict[str, edf_header.Signal]:
    """Find each channel in the file: by its label, or if it was renamed, by MNE's number for it."""
    stored = [signal.label for signal in header.signals]
    unnumbered = {label: re.sub(r"-\d+$", "", label) for label in info.ch_names}
    matches = match_channels([*unnumbered, *unnumbered.values()], stored)
    rows = {
        label: stored.index(match)
        for label, stem in unnumbered.items()
        if (match := matches.get(label) or matches.get(stem))
    }
    numbers = {channel["ch_name"]: channel["scanno"] - 1 for channel in info["chs"]}
    if all(
        stored[row] == stored[min(numbers[label], len(stored) - 1)] for label, row in rows.items()
    ):
        rows = {label: row for label, row in numbers.items() if 0 <= row < len(stored)}
    return {label: header.signals[row] for label, row in rows.items()}


def check_spectrum(inst: Instance, picked: mne.Info) -> None:
    """Warn if a spectrum ends at the Nyquist frequency of a lower rate, for no stated reason."""
    sfreq, lowpass = inst.info["sfreq"], inst.info["lowpass"]
    labels = channels_of_type(picked, "eeg")[:4]
    rates = [rate for rate in _USUAL_RATES if 1.5 * rate <= sfreq]
    rates = [rate for rate in rates if not 0.7 <= lowpass / (rate / 2) <= 1.2]
    is_simulated = inst.info["meas_date"] is None  # an EDF always has a date
    if is_simulated or not labels or not rates or not len(inst):
        return
    probe = _probe(inst, labels)
    if probe.shape[1] < sfreq or not np.isfinite(probe).all():
        return
    tapered = (probe - probe[:, :1]) * np.kaiser(probe.shape[1], 14)
    power = np.abs(np.fft.rfft(tapered)) ** 2
    for rate in rates:
        place = np.fft.rfftfreq(probe.shape[1], 1 / sfreq) / (rate / 2)
        below = np.median(power[:, (place >= 0.75) & (place <= 0.95)], axis=1)
        above = np.median(power[:, (place >= 1.15) & (place <= 1.35)], axis=1)
        if (cut := below > _CLIFF * above).any():
            warn(
                f"{labels[cut.argmax()]} has {sfreq:g} samples a second but no signal above "
                f"{rate / 2:g} Hz, as if upsampled from {rate} Hz, which changes most measures. "
                "MNE does that to an EDF with several rates: read it with "
                "mne_nonlinear.io.read_raw, or resample to the rate of the recording."
            )
            return


def _probe(inst: Instance, labels: list[str]) -> np.ndarray:
    """Return up to two seconds from the middle."""
    length = min(round(2 * inst.info["sfreq"]), count_samples(inst))
    start = (count_samples(inst) - length) // 2
    if isinstance(inst, mne.BaseEpochs):
        length, start = min(length, len(inst.times)), len(inst) // 2 * len(inst.times)
    return read_samples(inst, labels, start, start + length)
