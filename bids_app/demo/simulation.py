"""The demo's cohort."""

from contextlib import suppress
from itertools import product
from pathlib import Path

import mne
import mne_bids
import numpy as np
import pandas as pd

import mne_nonlinear
from mne_nonlinear import describe_measure, list_measures
from mne_nonlinear.io import write_bytes, write_table

from ..participant.workers import open_workers

_SFREQ, _N_PEOPLE, _REST, _BAND = 256, 18, 60, (0.1, 40)
_PLACES = {  # on a head of radius 1
    "Fp1": (-0.3, 0.95), "Fp2": (0.3, 0.95), "F3": (-0.4, 0.5), "F4": (0.4, 0.5),
    "T7": (-1, 0), "T8": (1, 0), "C3": (-0.5, 0), "C4": (0.5, 0),
    "P3": (-0.4, -0.5), "P4": (0.4, -0.5), "O1": (-0.3, -0.95), "O2": (0.3, -0.95),
}  # fmt: skip
_BLINK = {"Fp1": 1, "Fp2": 1, "F3": 0.35, "F4": 0.35, "C3": 0.1, "C4": 0.1, "T7": 0.08, "T8": 0.08}
_WITHOUT_ARTEFACTS, _BROKEN, _TENSE = (1, 2), 4, 5  # people, by number
# Patients differ in how strongly they have each effect: each has one of the nine combinations.
_STEEPER, _SLOW_AT_T7 = (0.55, 0.8, 1.05), (2, 3.2, 5)
_NAP = {"W": 30, "N1": 30, "N2": 60, "N3": 60, "Wake": 30, "REM": 60}  # seconds
_SLOW_WAVES = {"W": 0.2, "Wake": 0.2, "N1": 0.8, "N2": 1.2, "N3": 3.0, "REM": 0.4}


def _shaped(white: np.ndarray, exponent: float, band: tuple[float, float]) -> np.ndarray:
    """Return noise of SD 1 within a band, whose power falls as the frequency to ``exponent``."""
    freqs = np.fft.rfftfreq(len(white), 1 / _SFREQ)
    gain = freqs.clip(band[0]) ** (-exponent / 2) * ((freqs >= band[0]) & (freqs <= band[1]))
    x = np.fft.irfft(gain * np.fft.rfft(white))
    return x / x.std()


def _noise(
    rng: np.random.Generator, seconds: int, exponent: float = 0, band: tuple[float, float] = _BAND
) -> np.ndarray:
    return _shaped(rng.standard_normal(seconds * _SFREQ), exponent, band)


def _rest(
    rng: np.random.Generator, patient: bool, steeper: float = 0, slow_waves: float = 0
) -> dict[str, np.ndarray]:
    """Return each electrode's signal, in units of 10 µV. Neighbours share much of theirs."""
    places = np.array(list(_PLACES.values()))
    distances = np.linalg.norm(places[:, None] - places, axis=-1)
    mixed = np.exp(-distances / 0.6) @ rng.standard_normal((len(places), _REST * _SFREQ))
    own = rng.normal(0.3, 0.04)
    data = {
        name: _shaped(white, own + steeper * (name in ("F3", "F4")), _BAND)
        for name, white in zip(_PLACES, mixed, strict=True)
    }
    left = _noise(rng, _REST, band=(8.5, 12))
    right = np.roll(left, 6) if patient else _noise(rng, _REST, band=(8.5, 12))
    for name, alpha in {"O1": left, "P3": left, "O2": right, "P4": right}.items():
        data[name] += 0.6 * alpha
    if patient:
        data["T7"] += slow_waves * _noise(rng, _REST, band=(1, 2.5))
    return data


def _add_artefacts(rng: np.random.Generator, data: dict[str, np.ndarray], number: int) -> None:
    """Add, in place, blinks and a movement; to some, line noise, muscle or a bad electrode."""
    time = np.arange(_REST * _SFREQ) / _SFREQ
    onsets = rng.uniform(1, _REST - 1, (_REST // 5, 1))
    blinks = 14 * np.exp(-(((time - onsets) / 0.1) ** 2)).sum(axis=0)
    movement = np.exp(-(((time - rng.uniform(5, 20)) / 0.4) ** 2)) * np.sin(10 * time)
    if number == _BROKEN:
        data["C4"] = 4 * rng.standard_normal(len(time))
    if number == _TENSE:
        data["T8"] += 3 * _noise(np.random.default_rng(number), _REST, band=(20, 100))
    for name, signal in data.items():
        signal += _BLINK.get(name, 0.02) * blinks + rng.normal(0, 30) * movement
        if number % 3 == 1:
            signal += rng.uniform(0.5, 1.5) * np.sin(2 * np.pi * 50 * time)


def _nap(rng: np.random.Generator, patient: bool) -> mne.io.RawArray:
    durations = list(_NAP.values())
    depth = [
        _SLOW_WAVES[stage] * (0.5 if patient and stage == "N3" else 1) * rng.lognormal(0, 0.15)
        for stage in _NAP
    ]
    gain = np.repeat(depth, np.multiply(durations, _SFREQ))
    slow = gain * _noise(rng, sum(durations), band=(0.5, 3))
    x = _noise(rng, sum(durations), 1) + slow
    wave = 3 * np.sin(np.linspace(0, 3 * np.pi, 3 * _SFREQ))
    for onset in rng.integers(40, sum(durations) - 5, 4) * _SFREQ:  # these count as arousals
        x[onset : onset + len(wave)] = 0.2 * x[onset : onset + len(wave)] + wave
    stages = mne.Annotations(np.cumsum(durations) - durations, durations, list(_NAP))
    return _raw(rng, {"C3": x}).set_annotations(stages)


def _raw(rng: np.random.Generator, data: dict[str, np.ndarray]) -> mne.io.RawArray:
    signals = np.array(list(data.values()))
    signals += rng.normal(0, 0.05, signals.shape)  # the amplifier's own noise
    return mne.io.RawArray(1e-5 * signals, mne.create_info(list(data), _SFREQ, "eeg"))


def _run_once(name: str) -> None:
    rng = np.random.default_rng(0)
    with mne.use_log_level("error"), suppress(Exception):  # the real run reports any failure
        if name == "biomarker":
            markers = pd.DataFrame(rng.standard_normal((12, 2)))
            mne_nonlinear.stats.fit_biomarker(markers, 6 * ["a", "b"], n_folds=3, n_permutations=2)
        else:
            list_measures()[name](_raw(rng, _rest(rng, False)))


def compile_kernels(nprocs: int) -> None:
    """Compile the kernels in parallel; otherwise each worker of the app would compile all."""
    with open_workers(nprocs, None) as run:
        usual = [name for name in list_measures() if describe_measure(name).default]
        list(run(_run_once, ["biomarker", *sorted(usual, reverse=True)]))


def write_cohort(root: Path, readme: str) -> None:
    """Write the BIDS dataset, the same each time."""
    rng, rows = np.random.default_rng(0), []
    severities = product(_STEEPER, _SLOW_AT_T7)
    for number in range(1, _N_PEOPLE + 1):
        patient, label = number % 2 == 0, f"{number:02}"
        rest = _rest(rng, patient, *(next(severities) if patient else ()))
        if number not in _WITHOUT_ARTEFACTS:
            _add_artefacts(rng, rest, number)
        with mne.use_log_level("error"):
            for task, raw in (("rest", _raw(rng, rest)), ("nap", _nap(rng, patient))):
                path = mne_bids.BIDSPath(label, task=task, datatype="eeg", root=root)
                mne_bids.write_raw_bids(
                    raw, path, format="BrainVision", allow_preload=True, overwrite=True
                )
        symptoms = round(rng.normal(60 if patient else 35, 10))
        group, injured = ("patient", "T7") if patient else ("control", None)
        rows.append((f"sub-{label}", group, symptoms, injured))
    people = pd.DataFrame(rows, columns=["participant_id", "group", "symptoms", "injured"])
    write_table(root / "participants.tsv", people)
    (root / "participants.json").unlink(missing_ok=True)
    mne_bids.make_dataset_description(
        path=root, name="simulated demo cohort", overwrite=True, verbose="error"
    )
    write_bytes(root / "README", readme.encode())
