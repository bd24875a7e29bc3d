"""What a lab would write without us: BIDS files to a table, by mne-bids and the fastest peers.

Run it as ``python plain_script.py BIDS_DIR TABLE.tsv``. It writes no quality metrics and no report.
"""

import sys

import antropy
import mne
import mne_bids
import nolds
import numpy as np
import pandas as pd


def hurst(x):
    scales = 2 ** np.arange(4, len(x).bit_length())
    return nolds.hurst_rs(x, nvals=scales, fit="poly", corrected=False, unbiased=False)


# Each feature's window in seconds, and its function.
FEATURES = {
    "hurst": (30, hurst),
    "approximate_entropy": (2, antropy.app_entropy),
    "sample_entropy": (2, antropy.sample_entropy),
    "permutation_entropy": (2, lambda x: antropy.perm_entropy(x, normalize=True)),
    "lempel_ziv": (2, lambda x: antropy.lziv_complexity(x > np.median(x), normalize=True)),
    "higuchi": (2, antropy.higuchi_fd),
}


def rows_of(path):
    raw = mne_bids.read_raw_bids(path).pick("eeg")
    for channel, x in zip(raw.ch_names, raw.get_data(), strict=True):
        for feature, (seconds, function) in FEATURES.items():
            length = round(seconds * raw.info["sfreq"])
            windows = x[: len(x) // length * length].reshape(-1, length)
            values = [function(window) for window in windows if np.ptp(window)]
            yield f"sub-{path.subject}", feature, channel, np.mean(values)


def main(root, target):
    mne.set_log_level("error")
    paths = mne_bids.find_matching_paths(root, tasks="rest", extensions=".edf")
    rows = [row for path in paths for row in rows_of(path)]
    table = pd.DataFrame(rows, columns=["participant_id", "feature", "channel", "value"])
    table.to_csv(target, sep="\t", index=False)


if __name__ == "__main__":
    main(*sys.argv[1:])
