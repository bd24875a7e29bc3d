"""Compare recurrence and ciPLV with the time that their arithmetic needs at the processor's peak.

Run it as ``python -m benchmarks.processor_bounds``. The peak is that of a large matrix product, in
one thread. An operation is a subtraction, or a multiplication with its addition.
"""

import os

os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")

import mne
import numpy as np

from mne_nonlinear import compute_phase_locking, compute_recurrence
from mne_nonlinear.kernels.phase_coupling import phase_locking

from .overheads import best_ms
from .timing import eeg, simulated


def report(work, job, n_operations, precision):
    matrix = np.ones((2, 768, 768), precision)
    peak = 768**3 / best_ms(lambda: matrix[0] @ matrix[1])  # operations a millisecond
    bound, ms = n_operations / peak, best_ms(job)
    print(
        f"{work}: {n_operations / 1e6:,.0f} million operations at {peak / 1e6:.0f} billion a "
        f"second need {bound:.2g} ms. We take {ms:.3g} ms, which is {bound / ms:.0%} of the peak."
    )


def main():
    mne.set_log_level("error")
    raw = eeg()
    n_pairs = 19 * 180 * 480 * 479 // 2  # a window of 500 samples has 480 points of 5 dimensions
    report("Recurrence", lambda: compute_recurrence(raw), n_pairs * 5 * 2, np.float32)

    many = simulated(64, 30, 250)
    n_operations = 4 * many.n_times * 64 * 63 // 2  # a complex product is four real ones
    report("ciPLV", lambda: compute_phase_locking(many, band="alpha"), n_operations, np.float64)
    analytic, starts = many.copy().apply_hilbert().get_data(), np.arange(0, many.n_times, 250)
    report(
        "ciPLV without the filter and the labels",
        lambda: phase_locking(analytic, starts, 250, "ciplv"),
        n_operations,
        np.float64,
    )


if __name__ == "__main__":
    main()
