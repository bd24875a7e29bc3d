"""A recording of a BIDS dataset, read with its sidecars."""

from ...slow_imports import import_on_use

__getattr__ = import_on_use(__name__)
