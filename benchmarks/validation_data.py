"""The public recordings of the validation page, and where they are expected in a folder."""

import numpy as np
from pymatreader import read_mat

import mne_nonlinear as nl

OPERATIONS = {f"case{n}": f"anaesthesia/case{n}.mat" for n in (1, 4, 5, 14, 18, 22, 24)}
ADULTS = ["S001", "S002", "S003", "S004", "S026", "S070", "S079"]
EYES = {
    (adult, eyes): f"eyes/{adult}{run}.edf"
    for adult in ADULTS
    for eyes, run in [("open", "R01"), ("closed", "R02")]
}
SLEEP = "sleep/sub-01/eeg/sub-01_task-sleep"
SLEEP_FILES = [
    f"{SLEEP}_{end}" for end in ("eeg.vhdr", "eeg.vmrk", "eeg.eeg", "events.tsv", "events.json")
]
SEIZURE, PRETERM = "clinical/seizure.edf", "clinical/preterm.edf"
SEIZURE_ONSET = 336.6
SECONDS_PER_INDEX = 5


def missing_files(folder):
    """Return the files that the page needs and the folder lacks."""
    needed = [*OPERATIONS.values(), *EYES.values(), *SLEEP_FILES, SEIZURE, PRETERM]
    return [name for name in needed if not (folder / name).is_file()]


def read_operation(path):
    """Return the EEG of an operation, and the monitor's index with NaN where it gave none."""
    raw = nl.io.read_raw(path, sfreq=125, ch_names=["EEG"], units="uV", preload=True)
    index = np.asarray(read_mat(path)["bis"], float)
    return raw, np.where((index > 0) & (index <= 100), index, np.nan)


def read_eyes(path):
    """Return the first minute of a recording, since some files end with a run of zeros."""
    return nl.io.read_raw(path, preload=True).crop(0, 60, include_tmax=False)


def read_sleep(folder):
    """Return the sleep recording and its stages."""
    raw = nl.io.read_raw(folder / f"{SLEEP}_eeg.vhdr", preload=True)
    return raw, nl.read_stages(folder / f"{SLEEP}_events.tsv")
