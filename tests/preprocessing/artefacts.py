"""A simulated cap, and artefacts to add to a recording with 10-20 names."""

import mne
import numpy as np
import pandas as pd

import mne_nonlinear as nl
from mne_nonlinear import find_electrodes
from tests.signals import as_raw, noise

BLINK = {"Fp1": 1, "Fp2": 1, "F7": 0.4, "F8": 0.4, "F3": 0.35, "F4": 0.35, "Fz": 0.3}
BLINK |= {"C3": 0.1, "C4": 0.1, "Cz": 0.1, "T7": 0.08, "T8": 0.08}


CAP = "Fp1 Fp2 F3 F4 F7 F8 T7 T8 C3 C4 P7 P8 P3 P4 O1 O2 Fz Cz Pz"


def cap(seconds=60, sfreq=128, seed=0):
    """Noise at 19 electrodes, of which neighbours share much."""
    names = CAP.split()
    positions = mne.channels.make_standard_montage("colin27_1020").get_positions()["ch_pos"]
    places = np.array([positions[name] for name in names])
    weights = np.exp(-np.linalg.norm(places[:, None] - places, axis=-1) / 0.05)
    return as_raw(3e-6 * weights @ noise(len(names), seconds * sfreq, seed=seed), sfreq, names)


def spoil(raw, broken="P4", seed=0):
    """Add line noise, a blink every 4 s, three movements, and noise in place of one channel."""
    rng, time = np.random.default_rng(seed), raw.times
    electrodes, data = find_electrodes(raw.ch_names), raw.get_data()
    blinks = np.zeros(len(time))
    for onset in rng.uniform(1, raw.duration - 3, int(raw.duration / 4)):
        blinks += 150e-6 * np.exp(-(((time - onset) / 0.1) ** 2))
    data += np.outer([BLINK.get(name, 0.02) for name in electrodes], blinks)
    for onset in raw.duration * np.array([0.21, 0.47, 0.73]):
        bump = np.exp(-(((time - onset) / 0.6) ** 2)) * np.sin(2 * np.pi * 1.5 * time)
        data += np.outer(rng.normal(0, 400e-6, len(data)), bump)
    data[electrodes.index(broken)] = rng.normal(0, 60e-6, len(time))
    data += np.outer(rng.uniform(5e-6, 20e-6, len(data)), np.sin(2 * np.pi * 50 * time))
    spoiled = raw.copy()
    spoiled[:] = data
    return spoiled


def slow_down(raw, electrodes, microvolts=30, seed=0):
    """Add the same 1-4 Hz waves to some electrodes, as over a lesion."""
    freqs = np.fft.rfftfreq(raw.n_times, 1 / raw.info["sfreq"])
    white = np.random.default_rng(seed).standard_normal(raw.n_times)
    waves = np.fft.irfft(np.fft.rfft(white) * ((freqs > 1) & (freqs < 4)), raw.n_times)
    rows = [find_electrodes(raw.ch_names).index(name) for name in electrodes]
    return raw.copy().apply_function(lambda x: x + 1e-6 * microvolts * waves / waves.std(), rows)


def add_to(raw, weights, wave):
    """Add a wave, in volts, to electrodes by their weights."""
    column = [weights.get(name, 0) for name in find_electrodes(raw.ch_names)]
    return raw.copy().apply_function(lambda x: x + np.outer(column, wave), channel_wise=False)


def tense(raw, electrodes, microvolts=30, seed=0):
    """Add noise of 20-100 Hz, as far as the rate allows, that differs between the electrodes."""
    freqs = np.fft.rfftfreq(raw.n_times, 1 / raw.info["sfreq"])
    white = np.random.default_rng(seed).standard_normal((len(electrodes), raw.n_times))
    waves = np.fft.irfft(np.fft.rfft(white) * ((freqs > 20) & (freqs < 100)), raw.n_times)
    for name, wave in zip(electrodes, waves, strict=True):
        raw = add_to(raw, {name: 1}, 1e-6 * microvolts * wave / wave.std())
    return raw


def tense_like(raw, seizure, electrodes, microvolts=30):
    """Add the real muscle of clinical/seizure.edf: F8 and T4 above 15 Hz, from 360 s, repeated."""
    source = seizure.copy().pick(["T4", "F8"]).crop(360).filter(15, None)
    for name, wave in zip(electrodes, source.resample(raw.info["sfreq"]).get_data(), strict=False):
        raw = add_to(raw, {name: 1}, 1e-6 * microvolts * np.resize(wave, raw.n_times) / wave.std())
    return raw


def rhythm(raw, frequency, start, stop, microvolts=80):
    """Return a wave that slows by a fifth between two times, as a seizure does."""
    progress = (raw.times - start) / (stop - start)
    phase = 2 * np.pi * np.cumsum(frequency * (1.1 - 0.2 * progress)) / raw.info["sfreq"]
    return 1e-6 * microvolts * np.sin(phase) * ((progress > 0) & (progress < 1))


def blink_train(raw, microvolts=150, every=2.5, seed=0):
    """Return the times of blinks, and their wave."""
    onsets = np.arange(2, raw.duration - 3, every)
    onsets += np.random.default_rng(seed).uniform(-0.3, 0.3, len(onsets)) * every
    return onsets, 1e-6 * microvolts * np.exp(-(((raw.times - onsets[:, None]) / 0.1) ** 2)).sum(0)


def power(raw, channel, low, high, start=None, stop=None):
    """Return a band's power, in the rejected seconds too."""
    whole = raw.copy().set_annotations(None)
    spectrum = whole.compute_psd("welch", low, high, start, stop, picks=channel, n_fft=256)
    return spectrum.get_data().sum()


def values_of(raw):
    """Return the sample entropy and the slow-wave coefficient of each good electrode."""
    measures = {
        "entropy": nl.compute_sample_entropy,
        "slow waves": nl.compute_slow_wave_coefficient,
    }
    columns = {}
    for name, compute in measures.items():
        features = compute(raw).average()
        values = features.get_data(features.names[0]).ravel()
        columns[name] = pd.Series(values, find_electrodes(features.ch_names))
    return pd.DataFrame(columns)


def side_ratios(raw):
    """Return both measures at T7 and F7, over those at T8 and F8; NaN beside a bad channel."""
    rows = [find_electrodes(raw.ch_names).index(name) for name in ("T7", "F7", "T8", "F8")]
    values = values_of(raw.copy().pick(rows))
    return (values.reindex(["T7", "F7"]) / values.reindex(["T8", "F8"]).to_numpy()).unstack()
