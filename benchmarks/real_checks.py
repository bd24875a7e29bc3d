"""How often the checks of a finding give the right verdict, on real EEG.

Every child's recording is changed once in each way. A study draws half of the children at random,
and takes their changed recordings and the others' own. A folder may be given to keep the features.
"""

import sys
from pathlib import Path

import mne
import numpy as np
import pandas as pd

import mne_nonlinear as nl
from mne_nonlinear import stats

from .real_cohort import children
from .timing import write_table

MEASURES = [
    "approximate_entropy",
    "dfa",
    "fractal_dimension",
    "hurst",
    "lempel_ziv",
    "multiscale_entropy",
]
MEASURES += ["permutation_entropy", "recurrence", "sample_entropy"]
SECONDS, N_STUDIES = 32, 6


def filtered(raw, gain):
    """Multiply the amplitude at each frequency by ``gain``, which is a linear filter."""
    n = raw.n_times
    gains = gain(np.fft.rfftfreq(2 * n, 1 / raw.info["sfreq"]))

    def apply(x):  # mirrored, so that the two ends do not meet in a jump
        return np.fft.irfft(np.fft.rfft(np.r_[x, x[::-1]]) * gains)[:n]

    return raw.copy().apply_function(apply)


def steeper_slope(raw, seed):
    """Raise the exponent of the spectrum by 0.5."""
    return filtered(raw, lambda f: np.maximum(f, 0.5) ** -0.25)


def high_pass(raw, seed):
    return raw.copy().filter(2, None)


def low_pass(raw, seed):
    return raw.copy().filter(None, 30)


def slower_alpha(raw, seed):
    """Double the amplitude at 7.5 Hz, and halve it at 10.5 Hz."""
    return filtered(raw, lambda f: 2 ** (np.exp(-((f - 7.5) ** 2)) - np.exp(-((f - 10.5) ** 2))))


def random_phases(raw, seed):
    """Keep each channel's spectrum, and nothing else."""
    rng = np.random.default_rng(seed)

    def apply(x):
        spectrum = np.fft.rfft(x)
        spectrum[1:-1] *= np.exp(2j * np.pi * rng.uniform(size=len(spectrum) - 2))
        return np.fft.irfft(spectrum, len(x))

    return raw.copy().apply_function(apply)


def muscle(raw, seed):
    """Add noise above 25 Hz with 10 % of each channel's power, whose size changes every second."""
    rng, sfreq = np.random.default_rng(seed), raw.info["sfreq"]

    def apply(x):
        noise = mne.filter.filter_data(rng.standard_normal(len(x)), sfreq, 25, None)
        noise *= rng.exponential(size=len(x))[raw.times.astype(int)]
        return x + noise * np.sqrt(0.1 * x.var() / noise.var())

    return raw.copy().apply_function(apply)


# Each change, with its aim in each variant.
CHANGES = {
    "A steeper slope": (steeper_slope, {"surrogate": "at most 10", "band_2_20": "at least 80"}),
    "A high-pass at 2 Hz": (high_pass, {"surrogate": "at most 10"}),
    "A low-pass at 30 Hz": (low_pass, {"surrogate": "at most 10"}),
    "Slower alpha": (slower_alpha, {"surrogate": "at most 10"}),
    "Randomised phases": (random_phases, {"surrogate": "at least 85"}),
    "Muscle-like noise": (muscle, {"band_2_20": "at most 20"}),
}
VERDICTS = {"surrogate": "beyond the spectrum", "band_2_20": "holds at 2-20 Hz"}


def unchanged(raw, seed):
    """Delay by half a sample, which keeps the spectrum.

    The files hold coarsely rounded values. Any filter undoes that, which changes the entropies,
    and is truly beyond the spectrum. So the rounding is undone in both halves.
    """
    return filtered(raw, lambda f: np.exp(-1j * np.pi * f / raw.info["sfreq"]))


def variant_table(recordings, change, measures, variants):
    """Return the values and the variants of everyone's changed recording."""
    with mne.use_log_level("error"):
        tables = [
            nl.compute_variants(change(raw, seed), measures, variants=variants).assign(
                participant_id=label
            )
            for seed, (label, raw) in enumerate(recordings.items())
        ]
    return pd.concat(tables, ignore_index=True)


def study(own, changed, seed):
    """Return the table of one random split, and its tests."""
    people = own["participant_id"].unique()
    half = np.random.default_rng(seed).permutation(people)[: len(people) // 2]
    own = own[~own["participant_id"].isin(half)].assign(group="own")
    changed = changed[changed["participant_id"].isin(half)].assign(group="changed")
    table = pd.concat([own, changed], ignore_index=True)
    return table, stats.compare_groups(table, n_permutations=500, rng=seed)


def passes(table, tests, variant):
    """Return whether each finding passes the check in a variant."""
    if variant == "surrogate":
        return stats.check_findings(table, tests).query("check == 'spectrum'")["survives"]
    return stats.check_robustness(table, tests).query("variant == @variant")["holds"]


def lines(folder):
    recordings = {
        label: raw.load_data().crop(0, SECONDS, False) for label, raw in children().items()
    }

    def features(change, variants):
        path = folder and Path(folder, f"{change.__name__}.pkl")
        if path and path.exists():
            return pd.read_pickle(path)
        table = variant_table(recordings, change, MEASURES, list(variants))
        if path:
            table.to_pickle(path)
        return table

    own = features(unchanged, VERDICTS)
    yield "| Change to one half | Verdict | Aim | Share | Range over studies | Findings |"
    yield "|---|---|---|--:|--:|--:|"
    for name, (change, aims) in CHANGES.items():
        changed = features(change, aims)
        studies = [study(own, changed, seed) for seed in range(N_STUDIES)]
        for variant, aim in aims.items():
            each = [100 * passes(*one, variant).astype(float) for one in studies]
            shares, pooled = pd.Series([one.mean() for one in each]), pd.concat(each)
            measured = f"{pooled.mean():.0f} % | {shares.min():.0f} to {shares.max():.0f}"
            yield f"| {name} | {VERDICTS[variant]} | {aim} % | {measured} | {len(pooled)} |"


if __name__ == "__main__":
    write_table("real_checks", lines(sys.argv[1] if len(sys.argv) > 1 else None))
