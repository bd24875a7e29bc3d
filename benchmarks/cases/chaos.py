"""The correlation dimension and the Lyapunov exponent."""

import neurokit2
import nolds

from .case import Case, per_window


def chaos(raw):
    peer = per_window(raw, 5000, 5000, 1)

    def dimension(n_radii):
        return lambda x: neurokit2.fractal_correlation(1e6 * x, 5, 10, radius=n_radii)[0]

    yield Case(
        "Correlation dimension, 10 s windows, dimension 10",
        raw.compute_correlation_dimension,
        [
            peer("NeuroKit2 at ten radii", dimension(10), False),
            peer("NeuroKit2 at its usual 64", dimension(64), False),
        ],
    )

    def by_neurokit(x):
        return 500 * neurokit2.complexity_lyapunov(x, 5, 10, separation=50)[0]

    def by_nolds(x):
        return 500 * nolds.lyap_r(x, 10, 5, min_tsep=50, fit="poly")

    yield Case(
        "Lyapunov exponent, 10 s windows, dimension 10",
        raw.compute_lyapunov,
        [peer("NeuroKit2", by_neurokit), peer("nolds", by_nolds)],
    )


CASES = [chaos]
