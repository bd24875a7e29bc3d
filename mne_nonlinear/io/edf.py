"""Refuse EDF+D recordings with gaps, which MNE joins without a mark."""

import re
from pathlib import Path


def check_continuous(path: Path) -> None:
    """Raise if an EDF+D or BDF+D file's records do not follow each other in time."""
    if path.suffix.lower() not in (".edf", ".bdf") or not path.is_file():
        return
    with path.open("rb") as file:
        header = file.read(256)
        if header[192:197] not in (b"EDF+D", b"BDF+D"):
            return
        n_signals, seconds = int(header[252:256]), float(header[244:252])
        signals = file.read(256 * n_signals)
        labels = [signals[16 * i : 16 * i + 16] for i in range(n_signals)]
        counts = [int(signals[216 * n_signals + 8 * i :][:8]) for i in range(n_signals)]
        width = 2 if header[192:193] == b"E" else 3
        clock = next((i for i, label in enumerate(labels) if b"DF Annotations" in label), 0)
        # Each record's annotation signal opens with the time at which the record starts.
        first, previous = 256 * (n_signals + 1) + width * sum(counts[:clock]), None
        for position in range(first, path.stat().st_size, width * sum(counts)):
            file.seek(position)
            match = re.match(rb"[+-][\d.]+", file.read(32))
            if match is None:
                continue
            onset = float(match[0])
            if previous is not None and abs(onset - previous - seconds) > seconds / max(counts):
                raise ValueError(
                    f"{path.name} is EDF+D with a gap from {previous + seconds:g} s to {onset:g} "
                    "s, which MNE joins without a mark. Split it into continuous EDF+C files."
                )
            previous = onset
