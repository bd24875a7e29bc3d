"""A recording of a BIDS dataset, read with its sidecars."""
