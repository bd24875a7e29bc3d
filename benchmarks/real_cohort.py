"""61 real children with one diagnosis, so that any split of them is a study without an effect."""

import pandas as pd

import mne_nonlinear as nl

from .timing import DATA

CHANNELS = "Fp1 Fp2 F3 F4 C3 C4 P3 P4 O1 O2 F7 F8 T7 T8 P7 P8 Fz Cz Pz"


def children():
    """Return each child's recording, by label. The files state no unit, so it is taken as µV."""
    options = {"sfreq": 128, "ch_names": CHANNELS.split(), "units": "uV", "verbose": "error"}
    paths = sorted((DATA / "adhd").rglob("*.mat"))
    return {f"sub-{path.stem}": nl.io.read_raw(path, **options) for path in paths}


def feature_table(recordings, measures=None):
    """Return the tidy table of some measures, or of the default ones that give channels."""
    if measures is None:
        described = map(nl.describe_measure, nl.list_measures())
        measures = [one.name for one in described if one.default and one.gives == "channels"]
        measures = [name for name in measures if "stages" not in nl.describe_measure(name).needs]
    tables = {
        label: nl.compute_features(raw, measures, verbose="error").average().to_data_frame()
        for label, raw in recordings.items()
    }
    return pd.concat(tables, names=["participant_id"]).reset_index(0).reset_index(drop=True)
