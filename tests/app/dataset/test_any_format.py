"""One signal, written in every way that the app reads, gives the same features."""

import edfio
import mne
import numpy as np
import pybv
import pytest

from tests.app.datasets import load, sidecar
from tests.signals import as_raw, noise

ELECTRODES = ["Fp1", "Fp2", "T7", "T8", "Cz"]
OLD_NAMES = {"T7": "T3", "T8": "T4"}
SPELLINGS = ["{}", "EEG {}-Ref", "EEG {}-LE", "{}.", "PSG_{}"]
PER_VOLT = {"uV": 1e6, "UV": 1e6, "mV": 1e3, "nV": 1e9, "V": 1}
# Whole microvolts, which each format holds exactly.
VOLTS = np.round(10 * noise(5, 2000)) * 1e-6


def spell(rng):
    names = [OLD_NAMES.get(name, name) for name in ELECTRODES] if rng.integers(2) else ELECTRODES
    form = str(rng.choice(SPELLINGS))
    return [form.format(name.upper() if rng.integers(2) else name) for name in names]


def write_edf(path, rng, labels, data, unit):
    bdf = path.suffix.lower() == ".bdf"
    file, signal = (edfio.Bdf, edfio.BdfSignal) if bdf else (edfio.Edf, edfio.EdfSignal)
    scale = PER_VOLT[unit]
    form = {"physical_dimension": str(rng.choice([unit, ""])), "digital_range": (-1000, 1000)}
    form["physical_range"] = (-scale / 1000, scale / 1000)
    signals = [signal(x * scale, 100, label=n, **form) for n, x in zip(labels, data, strict=True)]
    for label in ("ECG", "SpO2"):
        rate = int(rng.choice([1, 25, 100, 256, 500]))
        signals.insert(rng.integers(6), signal(noise(20 * rate), rate, label=label))
    file(signals, data_record_duration=int(rng.choice([1, 2, 10]))).write(path)


def write(path, rng, labels, data, unit):
    if path.suffix.lower() in (".edf", ".bdf"):
        return write_edf(path, rng, labels, data, unit)
    labels, data = [*labels, "ECG", "SpO2"], np.vstack([data, 1e-4 * noise(2, 2000)])
    if path.suffix == ".vhdr":
        names = {"ch_names": labels, "fname_base": path.stem, "folder_out": path.parent}
        return pybv.write_brainvision(data=data, sfreq=100, unit=unit.replace("U", "u"), **names)
    raw = as_raw(data, names=labels)
    return raw.save(path) if path.suffix == ".fif" else mne.export.export_raw(path, raw)


def features(raw):
    by_channel = [
        raw.compute_sample_entropy(picks=ELECTRODES[:4]).get_data(),
        raw.compute_band_power(picks=ELECTRODES[:4]).get_data("band_power", "alpha"),
    ]
    by_pair = raw.compute_asymmetry("moments").get_data("sd_ratio")
    return np.concatenate([*by_channel, np.sort(by_pair, axis=0)], axis=None)


@pytest.mark.filterwarnings("ignore:Encountered unsupported voltage units")
@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("ending", ["edf", "bdf", "EDF", "BDF", "vhdr", "set", "fif"])
def test_format_rates_units_spelling_and_order_change_nothing(root, ending, seed):
    rng = np.random.default_rng([seed, *ending.encode()])
    path = root / f"sub-01/eeg/sub-01_task-rest_eeg.{ending}"
    path.parent.mkdir(parents=True)
    order, unit = rng.permutation(5), str(rng.choice(list(PER_VOLT)))
    write(path, rng, np.array(spell(rng))[order].tolist(), VOLTS[order], unit)
    status = ["good"] * 4 + ["bad"]
    rows = [f"{name}\tEEG\t{unit}\t{one}" for name, one in zip(spell(rng), status, strict=True)]
    rows = rng.permutation([*rows, "ecg\tECG\tmV\tgood", "SPO2\tMISC\t%\tgood"])
    sidecar(path, "channels.tsv", "\n".join(["name\ttype\tunits\tstatus", *rows]))
    raw, _, loaded = load(root, path)
    assert not loaded.notes and len(raw.compute_moments().ch_names) == 4
    expected = features(as_raw(VOLTS[:4], names=ELECTRODES[:4]))
    np.testing.assert_allclose(features(raw), expected, rtol=1e-4)
