"""Small EDF and BDF files, with the faults that real ones have."""

import edfio
import numpy as np

from tests.signals import as_raw, noise

MICROVOLTS = 8 * noise(2, 2000)  # 20 s at 100 Hz


def clean_raw(data=MICROVOLTS, names=("C3", "C4"), sfreq=100):
    """Return the clean recording."""
    return as_raw(data * 1e-6, sfreq, names)


def write_edf(path, *more, data=MICROVOLTS, names=("C3", "C4"), unit="uV", marks=None):
    """Write the EEG at 100 Hz, and more signals as (label, samples, rate)."""
    bdf = path.suffix.lower() == ".bdf"
    file, signal = (edfio.Bdf, edfio.BdfSignal) if bdf else (edfio.Edf, edfio.EdfSignal)
    rows = zip(names, data, strict=True)
    signals = [signal(x, 100, label=name, physical_dimension=unit) for name, x in rows]
    for label, x, rate in more:
        full = (-(2**23), 2**23 - 1) if bdf else (-(2**15), 2**15 - 1)
        scale = {"physical_range": full} if label == "Status" else {"physical_dimension": "uV"}
        signals.append(signal(np.asarray(x, float), rate, label=label, **scale))
    marks = marks and [edfio.EdfAnnotation(*mark) for mark in marks]
    file(signals, annotations=marks).write(path)
    return path


def with_gap(path, *more):
    """Write EDF+D whose clock jumps from 11 s to 41 s, with a mark at 45 s."""
    content = write_edf(path, *more, marks=[(15, 2, "late")]).read_bytes()
    for second in range(19, 10, -1):
        content = content.replace(b"+%d\x14\x14" % second, b"+%d\x14\x14" % (second + 30))
    path.write_bytes(content.replace(b"+15\x152", b"+45\x152").replace(b"DF+C", b"DF+D"))
    return path


def with_pause(path):
    """Write a BioSemi file that was paused at 11 s."""
    status = np.full(2000, 2**20 + 255)
    status[:100] += 2**16
    status[1100:1200] += 2**16
    return write_edf(path, ("Status", status, 100))


def same_signal(raw, expected=None):
    """Compare to within the steps of 16 bits."""
    expected = clean_raw() if expected is None else expected
    assert raw.info["sfreq"] == expected.info["sfreq"]
    np.testing.assert_allclose(raw.get_data("eeg"), expected.get_data(), atol=3e-9, rtol=0)
