"""The benchmarks, one family a file.

Each file lists in ``CASES`` its functions that take the recording and yield a ``Case`` per row.
"""

from . import biomarker, chaos, entropies, fractal, networks, recurrence, scaling, spectra, symbols

# In the table's order.
FAMILIES = [scaling, fractal, entropies, symbols, spectra, networks, recurrence, chaos, biomarker]
CASES = [make for family in FAMILIES for make in family.CASES]
