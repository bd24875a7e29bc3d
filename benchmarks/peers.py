"""Time every measure beside its peers, check that the values agree, and write the table.

Run it as ``python -m benchmarks.peers [WORD ...]``. With words, only the rows whose work names one
of them are timed, and the table keeps its other rows.
"""

import os

os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", NUMBA_NUM_THREADS="1")

import sys
import warnings
from importlib.metadata import version

import mne
import numpy as np

from .cases import CASES
from .timing import RECORDING, ROOT, eeg, fastest, machine

PEERS = (
    "antropy nolds neurokit2 mne-features accrqa igraph bctpy mne-connectivity scikit-learn "
    "EntropyHub ordpy MFDFA specparam lzcomplexity crosci kymora"
)
TABLE = ROOT / "doc/tables/speed.md"


def run(case):
    """Return the case's row: our time, and each peer's time over ours, the fastest peer first."""
    results, seconds = fastest(case.ours, *(peer.job for peer in case.peers))
    ratios = []
    for peer, result, time in zip(case.peers, results[1:], seconds[1:], strict=True):
        note = peer.name if peer.agrees else f"{peer.name}*"
        if peer.agrees:
            ours, theirs = peer.agrees(results[0], result)
            np.testing.assert_allclose(ours, theirs, rtol=1e-8, err_msg=f"{case.work}: {note}")
        ratios.append((time * peer.times / seconds[0], note))
    (ratio, name), *others = sorted(ratios)
    others = ", ".join(f"{name} {rounded(ratio)}x" for ratio, name in others)
    cells = [case.work, f"{rounded(1e3 * seconds[0])} ms", f"**{rounded(ratio)}x** {name}", others]
    return f"| {' | '.join(cells)} |"


def rounded(value):
    return f"{float(f'{value:.2g}'):,g}"


def rows_so_far():
    """Return the table's rows by their work."""
    lines = TABLE.read_text().splitlines()
    return {line.split("|")[1].strip(): line for line in lines if line.startswith("| ")}


def main(*words):
    mne.set_log_level("error")
    warnings.simplefilter("ignore")
    raw = eeg()
    lines = [
        "| Work | Our time | Against the fastest peer | Against the others |",
        "|---|--:|---|---|",
    ]
    rows = rows_so_far()
    for case in (case for make in CASES for case in make(raw)):
        is_chosen = not words or any(word in case.work for word in words)
        if is_chosen or case.work not in rows:
            rows[case.work] = run(case)
            print(rows[case.work], flush=True)
        lines.append(rows[case.work])
    signal = "eegmat, person 10 at rest" if RECORDING.exists() else "simulated noise"
    versions = ", ".join(f"{name} {version(name)}" for name in ["numba", *PEERS.split()])
    lines += ["", f"Signal: {signal}. Machine: {machine()}. Versions: {versions}.", ""]
    TABLE.write_text("\n".join(lines))


if __name__ == "__main__":
    main(*sys.argv[1:])
