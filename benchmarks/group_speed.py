"""The group statistics' time and memory, against release 0.1.0 and against bctpy.

Run ``python benchmarks/group_speed.py``: it writes doc/tables/group_speed.md. The release is taken
from this repository's history, and each cohort runs in a process of its own.
"""

import argparse
import io
import json
import os
import resource
import subprocess
import sys
import tarfile
import tempfile
import time
from contextlib import redirect_stdout
from pathlib import Path

import numpy as np
import pandas as pd

from mne_nonlinear import stats

ROOT = Path(__file__).parents[1]
RELEASE = "b82cf9c"
PAIRS = ["Fp1/Fp2", "F3/F4", "F7/F8", "T7/T8", "C3/C4", "P7/P8", "P3/P4", "O1/O2"]
CHANNELS = [*"/".join(PAIRS).split("/"), "Fz", "Cz", "Pz"]
BANDS = ["delta", "theta", "alpha", "beta", "gamma", "broadband"]
ALONE = "approximate_entropy lempel_ziv permutation_entropy sample_entropy slow_wave_coefficient"
FEATURES = {name: [name] for name in [*ALONE.split(), "band_power", "brain_symmetry_index"]} | {
    "asymmetry": ["approximate_entropy_ratio", "slow_wave_coefficient_ratio"],
    "dfa": ["dfa", "dfa_r2"],
    "fractal_dimension": ["higuchi", "katz", "petrosian"],
    "graph_measures": ["betweenness", "efficiency", "strength"],
    "hurst": ["hurst", "hurst_r2"],
    "moments": ["kurtosis", "mean", "sd", "skewness"],
    "multiscale_entropy": [f"multiscale_entropy_{scale}" for scale in range(1, 21)],
    "recurrence": ["determinism", "recurrence_rate"],
    "spectral_entropy": ["spectral_entropy"],
}


def cohort(n_people, gaps):
    """The default measures' features. With gaps, every tenth person lacks a channel."""
    tests = pd.DataFrame(
        {"measure": measure, "feature": feature, "band": band, "channel": channel}
        for measure, features in FEATURES.items()
        for feature in features
        for band in (BANDS if measure in ("band_power", "graph_measures") else [None])
        for channel in (PAIRS if "symmetry" in measure else CHANNELS)
    )
    rng, number = np.random.default_rng(0), np.arange(n_people)
    people = pd.DataFrame({"participant_id": [f"sub-{n:04}" for n in number], "task": "rest"})
    people["group"] = np.where(number % 2, "patient", "control")
    people[["score", "seconds_kept", "muscle"]] = rng.uniform(50, 60, (n_people, 3))
    people["lost"] = np.where(gaps & (number % 10 == 0), rng.choice(CHANNELS, n_people), "")
    table = people.merge(tests, how="cross")
    # Patients differ in every feature, so that every feature is checked.
    shift = 1.0 * ((table["group"] == "patient") & table["channel"].str.startswith("O"))
    table["value"] = np.exp(rng.normal(shift))
    return table[table["channel"] != table["lost"]].drop(columns="lost")


def time_cohort(n_people, gaps):
    """Compare two groups and correlate a score, as the app of the imported version does."""
    table, start = cohort(n_people, gaps), time.process_time()
    if hasattr(stats, "check_findings"):
        for tests in (stats.compare_groups(table, rng=0), stats.correlate(table, "score", rng=0)):
            stats.check_findings(table, tests, quality=["muscle"])
    else:
        for _, rows in table.groupby("measure"):
            stats.compare_groups(rows, rng=0)
            stats.correlate(rows, "score", rng=0)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return time.process_time() - start, peak / (1e9 if sys.platform == "darwin" else 1e6)


def in_process(source, n_people, gaps):
    command = [sys.executable, __file__, "--people", str(n_people), *(["--gaps"] if gaps else [])]
    environment = os.environ | {"PYTHONPATH": str(source), "OPENBLAS_NUM_THREADS": "1"}
    return json.loads(subprocess.check_output(command, env=environment))


def time_release(n_people, gaps):
    archive = subprocess.check_output(["git", "archive", RELEASE, "mne_nonlinear"], cwd=ROOT)
    with tempfile.TemporaryDirectory() as folder, tarfile.open(fileobj=io.BytesIO(archive)) as tar:
        tar.extractall(folder, filter="data")
        return in_process(folder, n_people, gaps)


def time_edges(peer_permutations):
    """Return our time for 5,000 permutations, and bctpy's, scaled up from fewer."""
    import bct

    first, second = np.triu_indices(64, 1)
    values = np.random.default_rng(0).standard_normal((100, len(first)))
    values[:50, second < 8] += 1
    person, edge = np.indices(values.shape).reshape(2, -1)
    table = pd.DataFrame({"participant_id": person, "group": np.where(person < 50, "a", "b")})
    table = table.assign(channel_a=first[edge], channel_b=second[edge], value=values.ravel())
    matrices = np.zeros((64, 64, 100))
    matrices[first, second] = matrices[second, first] = values.T

    start = time.process_time()
    ours = stats.compare_edges(table, threshold=3, n_permutations=5000, rng=0)
    middle = time.process_time()
    with redirect_stdout(io.StringIO()):
        _, labels, _ = bct.nbs_bct(*np.split(matrices, 2, axis=2), 3, k=peer_permutations, seed=0)
    theirs = (time.process_time() - middle) * 5000 / (peer_permutations + 1)
    assert (ours["component"] > 0).sum() == (labels[first, second] > 0).sum()
    return middle - start, theirs


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--people", type=int, help="time one cohort, and print the result")
    parser.add_argument("--gaps", action="store_true", help="with --people: lose channels")
    parser.add_argument("--peer-permutations", type=int, default=50, help="how many bctpy makes")
    arguments = parser.parse_args()
    if arguments.people:
        print(json.dumps(time_cohort(arguments.people, arguments.gaps)))
        return
    lines = ["| Job | CPU time | Peak memory | Against |", "|---|--:|--:|---|"]
    for gaps, words in ((False, ""), (True, ", a tenth lacking a channel")):
        released, _ = time_release(100, gaps)
        small, large = in_process(ROOT, 100, gaps), in_process(ROOT, 1000, gaps)
        for job, (seconds, peak), against in (
            ("100", small, f"{small[0] / released:.2f}x the time of 0.1.0"),
            ("1,000", large, f"{large[0] / small[0]:.1f}x the time of 100 people"),
        ):
            lines.append(f"| {job} people{words} | {seconds:.1f} s | {peak:.2f} GB | {against} |")
    ours, theirs = time_edges(arguments.peer_permutations)
    lines.append(
        f"| Edges of 64 channels, 100 people | {ours:.1f} s | | {theirs / ours:.0f}x as fast as "
        f"bctpy's `nbs_bct`, scaled from {arguments.peer_permutations} permutations |"
    )
    print("\n".join(lines))
    (ROOT / "doc/tables/group_speed.md").write_text("\n".join(lines) + "\n", encoding="utf-8")


if __name__ == "__main__":
    main()
