"""A night as a sleep lab stores it: one EDF whose signals have different rates."""

import edfio
import numpy as np


def write_mixed_rate_edf(path, raw, hours=8):
    """Repeat a Raw of whole seconds for some hours, beside a 512 Hz ECG and slow sensors."""
    seconds, rng = round(raw.duration), np.random.default_rng(0)
    eeg = zip(raw.ch_names, raw.get_data(), strict=True)
    signals = [(name, 20 * x / x.std(), raw.info["sfreq"]) for name, x in eeg]
    for name, rate in {"ECG": 512, "Resp": 32, "SpO2": 1}.items():
        signals.append((name, 100 * rng.standard_normal(seconds * rate), rate))
    edf = edfio.Edf(
        [edfio.EdfSignal(x, rate, label=name, physical_dimension="uV") for name, x, rate in signals]
    )
    content, repeats = edf.to_bytes(), round(hours * 3600 / seconds)
    header, records = content[: edf.bytes_in_header_record], content[edf.bytes_in_header_record :]
    count = str(repeats * edf.num_data_records).ljust(8).encode()
    with path.open("wb") as file:
        file.write(header[:236] + count + header[244:])
        for _ in range(repeats):
            file.write(records)
    return path
