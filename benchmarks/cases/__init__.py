"""The benchmarks, one family a file.

Each file lists in ``CASES`` its functions that take the recording and yield a ``Case`` per row.
"""

from . import biomarker, chaos, entropies, networks, recurrence, scaling, spectra

FAMILIES = [
    scaling,
    entropies,
    spectra,
    networks,
    recurrence,
    chaos,
    biomarker,
]  # in the table's order
CASES = [make for family in FAMILIES for make in family.CASES]
