"""The parts of an EDF or BDF file that MNE does not pass on: rates, units, gaps and pauses."""

import re
import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache, lru_cache
from io import BytesIO
from itertools import accumulate
from pathlib import Path
from typing import NamedTuple

import mne
import numpy as np

from ..intervals import true_runs

# The header holds each of these fields for all signals, one field after the other.
_FIELDS = {"label": 16, "transducer": 80, "unit": 8, "low": 8, "high": 8}
_FIELDS |= {"digital_low": 8, "digital_high": 8, "filters": 80, "count": 8}
_ANNOTATIONS = ("EDF Annotations", "BDF Annotations")
# The version, start date and time, header size, and counts of records, seconds and signals.
_ONE_RECORD_OF_ONE_SIGNAL = f"{0:<168}01.01.0000.00.00{512:<52}{1:<8}{1:<8}{1:<4}"


class Signal(NamedTuple):
    """One signal, whose samples begin at sample ``start`` of each record."""

    label: str
    unit: str
    filters: str
    start: int
    count_per_record: int
    unscaled: bool


class Segment(NamedTuple):
    """Records [first, stop) that follow each other without a gap, from ``onset`` seconds on."""

    first: int
    stop: int
    onset: float


@dataclass(frozen=True)
class Header:
    """The layout of a file."""

    path: Path
    stamp: tuple[int, int]  # the size and the time of change, so that caches see an edit
    width: int  # bytes per sample
    discontinuous: bool
    stated_records: int
    record_seconds: float
    every_signal: tuple[Signal, ...]

    @property
    def signals(self) -> list[Signal]:
        """The signals that become channels."""
        return [signal for signal in self.every_signal if signal.label not in _ANNOTATIONS]

    @property
    def n_records(self) -> int:
        """The number of whole records that the file holds."""
        return max(self.stamp[0] - self._header_bytes, 0) // self._record_bytes

    @property
    def _header_bytes(self) -> int:
        return 256 * (len(self.every_signal) + 1)

    @property
    def _record_bytes(self) -> int:
        return self.width * sum(signal.count_per_record for signal in self.every_signal)

    def rate(self, signal: Signal) -> float:
        """Return a signal's own sampling rate."""
        return signal.count_per_record / self.record_seconds

    def bytes_of(self, signal: Signal) -> Iterator[bytes]:
        """Read one signal's part of each record."""
        first = self._header_bytes + self.width * signal.start
        with self.path.open("rb", buffering=0) as file:
            for record in range(self.n_records):
                file.seek(first + record * self._record_bytes)
                yield file.read(self.width * signal.count_per_record)


def is_edf(path: Path) -> bool:
    """Check by its name whether a file is EDF or BDF."""
    return path.suffix.lower() in (".edf", ".bdf")


def read_header(path: Path) -> Header:
    """Read the header, or refuse a file that has none."""
    stat = path.stat()
    return _read_header(path, (stat.st_size, stat.st_mtime_ns))


@lru_cache(maxsize=8)
def _read_header(path: Path, stamp: tuple[int, int]) -> Header:
    with path.open("rb") as file:
        fixed = file.read(256).decode("latin-1")
        try:
            n_signals, stated = int(_number(fixed[252:256])), int(_number(fixed[236:244]))
            seconds = _number(fixed[244:252]) or 1.0
            fields = {
                name: [file.read(size).strip().decode("latin-1") for _ in range(n_signals)]
                for name, size in _FIELDS.items()
            }
            if stamp[0] < 256 * (n_signals + 1):
                raise EOFError
            signals = _signals(fields)
            if not (0 < seconds < np.inf and min(one.count_per_record for one in signals) > 0):
                raise ValueError
        except EOFError:
            raise ValueError(
                f"{path.name} is truncated within its header. Copy it again."
            ) from None
        except (ValueError, OverflowError):
            raise ValueError(
                f"{path.name} has no valid EDF or BDF header. Export it again."
            ) from None
    width = 3 if fixed[0] == "\xff" else 2
    return Header(path, stamp, width, fixed[193:197] == "DF+D", stated, seconds, signals)


def _number(text: str) -> float:
    return float(text.partition("\0")[0].replace(",", "."))


def _signals(fields: dict[str, list[str]]) -> tuple[Signal, ...]:
    rows = [dict(zip(fields, row, strict=True)) for row in zip(*fields.values(), strict=True)]
    counts = [int(_number(row["count"])) for row in rows]
    signals = []
    for row, count, start in zip(rows, counts, accumulate([0, *counts]), strict=False):
        unscaled = (row["low"], row["high"]) == (row["digital_low"], row["digital_high"])
        signals.append(Signal(row["label"], row["unit"], row["filters"], start, count, unscaled))
    return tuple(signals)


@cache
def gain_in_mne(unit: str) -> float:
    """Return the volts that MNE takes one unit for, by having it read a single sample of 1."""
    fields = {"label": "x", "unit": unit, "count": "1"}
    fields |= {"low": "0", "high": "1", "digital_low": "0", "digital_high": "1"}
    signal = "".join(fields.get(name, "").ljust(size) for name, size in _FIELDS.items())
    file = BytesIO(f"{_ONE_RECORD_OF_ONE_SIGNAL}{signal:<256}\x01\x00".encode("latin-1"))
    return mne.io.read_raw_edf(file, preload=True, verbose="error").get_data().item()


def passband(filters: Sequence[str], sfreq: float) -> tuple[float, float]:
    """Return the band in Hz that passes all of some filters, such as ``HP:0.3Hz LP:70Hz``."""
    text = " ".join(filters).replace(",", ".")
    stated = re.findall(r"([HL]P)\s*[:=]?\s*(\d*\.?\d+)\.?\s*(k?Hz|s\b)?", text, re.I)
    highpasses, lowpasses = [0.0], [sfreq / 2]
    for kind, number, unit in stated:
        if value := float(number):
            hertz = {"khz": 1000 * value, "s": 1 / (2 * np.pi * value)}.get(unit.lower(), value)
            (highpasses if kind.upper() == "HP" else lowpasses).append(hertz)
    low, high = max(highpasses), min(lowpasses)
    return (low, high) if low < high else (0.0, sfreq / 2)


def check_complete(header: Header) -> None:
    """Refuse a file that MNE would misread, or read in part."""
    name, kind = header.path.name, ".bdf" if header.width == 3 else ".edf"
    if header.path.suffix.lower() != kind:
        raise ValueError(f"{name} holds {kind[1:].upper()} data. Rename it to end in {kind}.")
    if not header.signals:
        raise ValueError(f"{name} holds annotations alone. A hypnogram is read by read_stages.")
    if header.n_records < max(header.stated_records, 1):
        raise ValueError(
            f"{name} is truncated: it holds {header.n_records} records, and its header counts "
            f"{header.stated_records}. Copy it again, or set that count to -1 to use what is there."
        )


@lru_cache(maxsize=8)
def segments(header: Header) -> list[Segment]:
    """Split an EDF+D file at its gaps. A record's annotations open with the time of its start."""
    clock = next((one for one in header.every_signal if one.label in _ANNOTATIONS), None)
    if not header.discontinuous or clock is None:
        return [Segment(0, header.n_records, 0.0)]
    sample = 1 / max(map(header.rate, header.signals))
    onsets: dict[int, float] = {}
    expected = np.inf
    for record, text in enumerate(header.bytes_of(clock)):
        found = re.match(rb"[+-]\d+\.?\d*", text)
        onset = float(found[0]) if found else expected if record else 0.0
        if record and onset < expected - sample:
            raise ValueError(
                f"{header.path.name} is EDF+D whose clock runs back from {expected:g} s to "
                f"{onset:g} s. Split it into continuous files."
            )
        if abs(onset - expected) > sample:
            onsets[record] = onset
        expected = onset + header.record_seconds
    stops = [*list(onsets)[1:], header.n_records]
    return [
        Segment(first, stop, onset - onsets[0])
        for (first, onset), stop in zip(onsets.items(), stops, strict=True)
    ]


def gaps(header: Header) -> list[tuple[float, float]]:
    """Return the (start, stop) of each gap, in seconds by the file's clock."""
    parts = segments(header)
    ends = [part.onset + (part.stop - part.first) * header.record_seconds for part in parts]
    return [(end, following.onset) for end, following in zip(ends, parts[1:], strict=False)]


@lru_cache(maxsize=8)
def pauses(header: Header) -> list[float]:
    """Return the seconds at which a BioSemi recording resumed: bit 16 of its Status rises there."""
    status = next((one for one in header.signals if one.label.lower() == "status"), None)
    if header.width != 3 or status is None or not status.unscaled:
        return []
    third_bytes = b"".join(record[2::3] for record in header.bytes_of(status))
    resumed = np.frombuffer(third_bytes, np.uint8) & 1
    rises = true_runs(resumed == 1)[:, 0]
    seconds = rises[rises > 0] / header.rate(status)
    for start, stop in gaps(header):
        seconds[seconds >= start] += stop - start
    return seconds.tolist()


def read_all_annotations(header: Header, encoding: str) -> mne.Annotations:
    """Read the annotations by the file's clock; a Raw of joined records loses the late ones."""
    tracks = [header.bytes_of(one) for one in header.every_signal if one.label in _ANNOTATIONS]
    with tempfile.TemporaryDirectory() as scratch:
        alone = Path(scratch, "annotations.edf")  # MNE searches all of a file, samples included
        alone.write_bytes(b"".join(b"".join(track) for track in tracks))
        return mne.read_annotations(alone, encoding=encoding)
