"""Compiled loops: arrays in, arrays out, with no knowledge of MNE.

Most take the float64 samples ``x`` of one channel, the ascending ``starts`` of windows and their
``length``. Samples inside those windows are finite; samples between them may not be.
"""
