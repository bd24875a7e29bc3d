"""The demo's cohort."""

from contextlib import suppress
from pathlib import Path

import mne
import mne_bids
import numpy as np
import pandas as pd

from mne_nonlinear import list_measures
from mne_nonlinear.io import write_bytes, write_table

from ..participant.workers import open_workers

_SFREQ, _N_PEOPLE = 256, 14
_CHANNELS = ["Fp1", "Fp2", "F3", "F4", "T7", "T8", "C3", "C4", "P3", "P4", "O1", "O2"]
_NAP = {"W": 30, "N1": 30, "N2": 60, "N3": 60, "Wake": 30, "REM": 60}  # seconds
_SLOW_WAVES = {"W": 0.2, "Wake": 0.2, "N1": 0.8, "N2": 1.2, "N3": 3.0, "REM": 0.4}


def _noise(
    rng: np.random.Generator,
    seconds: int,
    exponent: float = 0,
    band: tuple[float, float] = (0.1, 40),
) -> np.ndarray:
    """Give noise of SD 1 within a band, whose power falls as the frequency to ``exponent``."""
    freqs = np.fft.rfftfreq(seconds * _SFREQ, 1 / _SFREQ)
    gain = freqs.clip(band[0]) ** (-exponent / 2) * ((freqs >= band[0]) & (freqs <= band[1]))
    x = np.fft.irfft(gain * np.fft.rfft(rng.standard_normal(seconds * _SFREQ)))
    return x / x.std()


def _rest(rng: np.random.Generator, patient: bool) -> mne.io.RawArray:
    own = rng.normal(0.3, 0.04)
    data = {
        name: _noise(rng, 60, own + 0.55 * (patient and name in ("F3", "F4"))) for name in _CHANNELS
    }
    alpha = _noise(rng, 60, band=(8.5, 12))
    data["O1"] += 0.6 * alpha
    data["O2"] += 0.6 * (np.roll(alpha, 6) if patient else _noise(rng, 60, band=(8.5, 12)))
    if patient:
        data["T7"] += 5 * _noise(rng, 60, band=(1, 2.5))
    return _raw(data)


def _nap(rng: np.random.Generator, patient: bool) -> mne.io.RawArray:
    durations = list(_NAP.values())
    depth = [
        _SLOW_WAVES[stage] * (0.5 if patient and stage == "N3" else 1) * rng.lognormal(0, 0.15)
        for stage in _NAP
    ]
    slow = np.repeat(depth, np.multiply(durations, _SFREQ)) * _noise(
        rng, sum(durations), band=(0.5, 3)
    )
    x = _noise(rng, sum(durations), 1) + slow
    for onset in (
        rng.integers(40, sum(durations) - 5, 4) * _SFREQ
    ):  # bursts, which count as arousals
        x[onset : onset + 3 * _SFREQ : _SFREQ] += 60
    stages = mne.Annotations(np.cumsum(durations) - durations, durations, list(_NAP))
    return _raw({"C3": x}).set_annotations(stages)


def _raw(data: dict[str, np.ndarray]) -> mne.io.RawArray:
    return mne.io.RawArray(
        1e-5 * np.array(list(data.values())), mne.create_info(list(data), _SFREQ, "eeg")
    )


def _try(measure: str) -> None:
    with mne.use_log_level("error"), suppress(Exception):  # the real run reports any failure
        list_measures()[measure](_rest(np.random.default_rng(0), False))


def compile_kernels(nprocs: int) -> None:
    """Share out the compiling, which each worker of the app would otherwise do in full."""
    with open_workers(nprocs, None) as run:
        list(run(_try, sorted(list_measures(), reverse=True)))


def write_cohort(root: Path, readme: str) -> None:
    """Write the BIDS dataset, the same each time."""
    rng, rows = np.random.default_rng(0), []
    for number in range(_N_PEOPLE):
        patient, label = number % 2 == 1, f"{number + 1:02}"
        with mne.use_log_level("error"):
            for task, make in (("rest", _rest), ("nap", _nap)):
                path = mne_bids.BIDSPath(label, task=task, datatype="eeg", root=root)
                mne_bids.write_raw_bids(
                    make(rng, patient),
                    path,
                    format="BrainVision",
                    allow_preload=True,
                    overwrite=True,
                )
        symptoms = round(rng.normal(60 if patient else 35, 10))
        rows.append(
            (
                f"sub-{label}",
                "patient" if patient else "control",
                symptoms,
                "T7" if patient else None,
            )
        )
    write_table(
        root / "participants.tsv",
        pd.DataFrame(rows, columns=["participant_id", "group", "symptoms", "injured"]),
    )
    (root / "participants.json").unlink(missing_ok=True)
    mne_bids.make_dataset_description(
        path=root, name="simulated demo cohort", overwrite=True, verbose="error"
    )
    write_bytes(root / "README", readme.encode())
