"""``read_raw``: a recording from a file, a bare array or a BIDS dataset."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import mne

from ..deferred_warnings import warn, warn_once
from ..electrodes.name_matching import describe_unmatched
from ..wording import list_quoted
from .bids.recording_files import Recording
from .bids.signal_loading import Signals, open_recording
from .raw_reader import read_with_sidecars
from .stated_filters import set_stated_filters

if TYPE_CHECKING:  # mne-bids is slow to import
    from mne_bids import BIDSPath

_STAGE_SETTINGS = {"acquisition": None, "column": None, "mapping": None, "epoch_length": 30}


def read_raw(
    fname: "str | Path | BIDSPath",
    *,
    channels: str | Path | None = None,
    electrodes: str | Path | None = None,
    coordsystem: str | Path | None = None,
    types: Mapping[str, str] | None = None,
    sfreq: float | None = None,
    ch_names: Sequence[str] | None = None,
    units: str | Mapping[str, str] | None = None,
    preload: bool = False,
    verbose: bool | str | int | None = None,
    **kwargs: Any,
) -> mne.io.BaseRaw | mne.BaseEpochs:
    """Read a recording as :func:`mne.io.read_raw` does, and correct what would mislead a measure.

    The EEG comes at its own rate and in volts, discontinuities are marked, other sensors are not
    typed EEG, and positions are checked. The samples stay on disk. See :doc:`/recordings`.

    Parameters
    ----------
    fname : path-like | mne_bids.BIDSPath
        The recording, in any format that MNE reads, or a bare array in a ``.mat``, ``.npy``,
        ``.csv`` or ``.txt`` file. A BIDSPath is read with its sidecars, as the app reads it.
    channels : path-like | None
        A BIDS channels.tsv, for types, bad channels, filters and units that the file leaves blank.
    electrodes, coordsystem : path-like | None
        A BIDS electrodes.tsv and its coordsystem.json, for positions.
    types : dict | None
        From a channel's name to MNE's word for its type, such as ``"emg"``. It overrides the table
        and the label, and so takes part in the choice of an EDF's rate.
    sfreq : float | None
        The sampling rate of a bare array, in Hz.
    ch_names : list of str | None
        The channels of a bare array, in order. Names of its columns or variables choose those.
    units : str | dict | None
        The unit, such as ``"uV"``, of a bare array, or of EDF and BDF channels that state none.
        Without one, the numbers count as volts, with a warning.
    preload : bool
        Whether to load the samples.
    verbose : bool | str | int | None
        The log level, as in MNE.
    **kwargs
        For MNE's reader of the format. Those of EDF and BDF include ``include`` and ``exclude``,
        which decide the rate.

    Returns
    -------
    mne.io.Raw | mne.Epochs
        The recording. A FIF or EEGLAB file that holds epochs gives Epochs.
    """
    sidecars = {"channels": channels, "electrodes": electrodes, "coordsystem": coordsystem}
    paths = {kind: Path(path) for kind, path in sidecars.items() if path}
    described = {"sfreq": sfreq, "ch_names": ch_names, "units": units}
    options = kwargs | {name: value for name, value in described.items() if value is not None}
    with mne.use_log_level(verbose), warn_once():
        if not hasattr(fname, "fpath"):
            inst = read_with_sidecars(Path(fname), paths, types or {}, options)
            set_stated_filters(inst, paths.get("channels"), {})
        elif paths or options:
            raise ValueError(
                f"A BIDSPath is described by its sidecars. Omit {list_quoted([*paths, *options])}, "
                "or give its fpath."
            )
        else:
            inst = _read_in_dataset(fname, types or {})
        if problem := describe_unmatched("types", types or {}, inst.ch_names):
            warn(problem)
        return inst.load_data() if preload else inst


def _read_in_dataset(bids_path: "BIDSPath", types: Mapping[str, str]) -> Signals:
    if bids_path.root is None:
        raise ValueError(f"The BIDSPath {bids_path.basename} has no root. Give it root=.")
    path = bids_path.fpath.expanduser().absolute()
    if not path.exists():
        raise FileNotFoundError(f"{path} does not exist. Check the entities of the BIDSPath.")
    recording = Recording(bids_path.root.expanduser().absolute(), path)
    loaded = open_recording(recording, _STAGE_SETTINGS, {"types": types})
    for note in loaded.notes:
        warn(note)
    return loaded.inst
