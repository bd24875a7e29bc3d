"""The BIDS dataset: finding recordings, and reading signals, events and people."""
