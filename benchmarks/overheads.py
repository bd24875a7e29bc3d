"""Time what surrounds the kernels, and the graph measures, beside another version of the code.

Run it as ``python -m benchmarks.overheads FOLDER``, where the folder holds a checkout of the other
version, such as commit 7075c02. The times are CPU times of one thread, the best of many calls.
"""

import json
import os
import subprocess
import sys
import time
import timeit
from functools import partial

import mne

from .timing import ROOT, eeg, simulated


def best_ms(job):
    job()  # which may compile
    return 1e3 * min(timeit.repeat(job, timer=time.thread_time, number=1, repeat=20))


def measure():
    """Print the times of the version that is first on the path."""
    import mne_nonlinear

    mne.set_log_level("error")
    raw, times = eeg(), {}
    short = raw.copy().crop(0, 2)  # so short that the kernels take next to nothing
    for name in ("hjorth", "moments"):
        compute = getattr(mne_nonlinear, f"compute_{name}")
        times[f"Fixed cost of {name}"] = best_ms(partial(compute, short))
    for inst, work in [(raw, "180 of 19 nodes"), (simulated(64, 30, 250), "30 of 64 nodes")]:
        graphs = mne_nonlinear.compute_phase_locking(inst, band="alpha", average=False)
        times[f"Graphs, {work}"] = best_ms(partial(mne_nonlinear.compute_graph_measures, graphs))
    print(json.dumps(times))


def times_of(folder):
    code = f"import sys, {__spec__.name} as own; sys.path.insert(0, {str(folder)!r}); own.measure()"
    environment = os.environ | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    return json.loads(subprocess.check_output([sys.executable, "-c", code], env=environment))


def main(other):
    rounds = [(times_of(other), times_of(ROOT)) for _ in range(3)]  # a machine's speed drifts
    for work in rounds[0][0]:
        before = min(theirs[work] for theirs, _ in rounds)
        now = min(ours[work] for _, ours in rounds)
        print(f"{work}: {before:.2f} ms before, {now:.2f} ms now, {before / now:.1f}x")


if __name__ == "__main__":
    main(*sys.argv[1:])
