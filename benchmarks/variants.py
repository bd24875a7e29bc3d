"""How fair the surrogate is, and what variants cost: ``python -m benchmarks.variants [PART]``.

The parts are ``fairness``, ``speed`` and ``night``.
"""

import contextlib
import io
import shutil
import sys
import tempfile
import time
from pathlib import Path

import mne
import numpy as np
import pandas as pd
from scipy import fft

import mne_nonlinear as nl
from bids_app import cli

from .cleaning import _peak_of
from .real_cohort import children
from .timing import RECORDING, eeg

MEASURES = ["sample_entropy", "permutation_entropy", "lempel_ziv", "fractal_dimension", "hurst"]
FEATURES = [*MEASURES[:3], "higuchi", "hurst"]


def _linear_noise(raw, rng):
    """Return the start of a longer Gaussian noise that has a recording's spectrum."""
    size = fft.next_fast_len(3 * raw.n_times, real=True)
    data = raw.get_data()
    tapered = (data - data.mean(axis=1, keepdims=True)) * np.hanning(raw.n_times)
    spectrum = np.abs(fft.rfft(tapered, size)) * fft.rfft(rng.standard_normal((len(data), size)))
    return mne.io.RawArray(fft.irfft(spectrum)[:, : raw.n_times] / raw.n_times**0.5, raw.info)


def _values(raws):
    """Return each child's mean over channels, with a column per variant and feature."""
    tables = [nl.compute_variants(raw, MEASURES, "surrogate") for raw in raws]
    return pd.DataFrame([one.groupby(["variant", "feature"])["value"].mean() for one in tables])


def fairness(_):
    rng = np.random.default_rng(0)
    real = [raw.load_data().pick(["F3", "C4", "P3", "O2"]) for raw in children().values()]
    linear = [_linear_noise(raw, rng) for raw in real]
    yield f"| Mean of {len(real)} children, in SDs between them | {' | '.join(FEATURES)} |"
    yield "|---|" + "--:|" * len(FEATURES)
    for name, raws in {"Linear noise": linear, "Real EEG": real}.items():
        plain, low = _values(raws), _values([raw.copy().filter(None, 30) for raw in raws])
        excess = plain["original"] - plain["surrogate"]
        rows = {
            "value minus surrogate": excess,
            "change of the value by a low-pass": low["original"] - plain["original"],
            "change of value minus surrogate": low["original"] - low["surrogate"] - excess,
        }
        for words, row in rows.items():
            sizes = (row.mean() / plain["original"].std())[FEATURES]
            yield f"| {name}: {words} | {' | '.join(f'{size:.2f}' for size in sizes)} |"


def _dataset(root):
    (root / "sub-10/eeg").mkdir(parents=True)
    (root / "dataset_description.json").write_text('{"Name": "one", "BIDSVersion": "1.9.0"}')
    return root / "sub-10/eeg"


def _run_app(scratch, settings):
    (scratch / "settings.toml").write_text(settings)
    arguments = [scratch / "data", scratch / "out", "participant", "--overwrite"]
    with contextlib.redirect_stdout(io.StringIO()), contextlib.redirect_stderr(io.StringIO()):
        code = cli.main([*map(str, arguments), "--config", str(scratch / "settings.toml")])
    if code:
        raise RuntimeError(f"The app ended with {code}.")


def _seconds(job):
    start = time.process_time()
    job()
    return time.process_time() - start


def speed(scratch):
    folder = _dataset(scratch / "data")
    for path in RECORDING.parent.glob("*task-rest*"):
        shutil.copyfile(path, folder / path.name)
    raw, described = eeg(), [nl.describe_measure(name) for name in nl.list_measures()]
    usual = [one for one in described if one.default and "stages" not in one.needs]
    names = [one.name for one in usual if one.gives == "channels"]

    def measures(variants):
        nl.compute_variants(raw, names, variants)
        raw.compute_phase_locking()

    jobs = {
        "The default measures": [lambda: measures([]), lambda: measures("surrogate")],
        "The participant level": [
            lambda: _run_app(scratch, "spectrum_check = false"),
            lambda: _run_app(scratch, ""),
        ],
    }
    yield "| Processor time, the best of three | Alone | With the surrogate | Added |"
    yield "|---|--:|--:|--:|"
    for name, pair in jobs.items():
        alone, both = np.min([[_seconds(job) for job in pair] for _ in range(3)], axis=0)
        yield f"| {name} | {alone:.1f} s | {both:.1f} s | {both / alone - 1:.0%} |"
    yield f"\nWith --robustness: {_seconds(lambda: _run_app(scratch, 'robustness = true')):.0f} s"


def night(scratch, hours="8"):
    path = _dataset(scratch / "data") / "sub-10_task-rest_eeg.vhdr"
    raw = eeg().resample(256).set_annotations(None)
    raw.export(path)
    part = path.with_suffix(".eeg").read_bytes()
    with path.with_suffix(".eeg").open("ab") as file:
        for _ in range(round(float(hours) * 3600 / raw.duration) - 1):
            file.write(part)
    (scratch / "steps.toml").write_text("[preprocessing]\nl_freq = 0.5\n")
    command = [sys.executable, "-m", "bids_app", scratch / "data", scratch / "out", "participant"]
    command += ["--measures", "permutation_entropy", "--config", scratch / "steps.toml"]
    yield f"| The app on {hours} h of 19 channels at 256 Hz | Peak memory |\n|---|--:|"
    for name, flags in {"With the surrogate": [], "Adding robustness": ["--robustness"]}.items():
        yield f"| {name} | {_peak_of([*command, *flags])[0]:.2f} GB |"


def main(word="", *arguments):
    mne.set_log_level("error")
    for part in (fairness, speed, night):
        if word in part.__name__:
            with tempfile.TemporaryDirectory() as scratch:
                for line in part(Path(scratch), *arguments):
                    print(line, flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
