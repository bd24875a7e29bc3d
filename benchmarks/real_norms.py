"""How often the norms find a deviation among real people: python -m benchmarks.real_norms."""

import mne
import numpy as np
import pandas as pd

from mne_nonlinear.stats import compare_to_norms

from .real_cohort import children, feature_table
from .timing import DATA, write_table

SIZE = 6  # of the planted deviation, in SD of the controls
FEATURE = ["measure", "feature"]


def adults():
    """Return 12 healthy adults at rest, filtered to 1-40 Hz."""
    recordings = {}
    for path in sorted(DATA.glob("eegmat/sub-*/eeg/*task-rest_eeg.edf")):
        raw = mne.io.read_raw(path, preload=True, verbose="error").pick(range(19))
        recordings[path.parts[-3]] = raw.crop(0, 60).filter(1, 40, verbose="error")
    return recordings


def outcomes(table, n_controls, alpha=0.05, seed=0):
    """Compare each person with others, and return the share of each outcome for each person.

    A test's p does not depend on the person's other values. So one table in which every value is
    moved tells, for each test, what would happen if it alone were moved.
    """
    rng, people, rows = np.random.default_rng(seed), table["participant_id"].unique(), []
    for person in people:
        chosen = rng.choice(people[people != person], n_controls, replace=False)
        controls = table[table["participant_id"].isin(chosen)]
        own = compare_to_norms(table[table["participant_id"] == person], controls)
        own = own.dropna(subset="p_study")
        versions = [shifted(own, SIZE, "raised"), shifted(own, -SIZE, "lowered")]
        planted = compare_to_norms(pd.concat(versions), controls)
        found = planted[["p_study", "p_corrected"]] <= alpha
        by_feature = found.groupby([planted[key] for key in ["participant_id", *FEATURE]]).mean()
        shares = by_feature.groupby("participant_id").mean()
        alarms = own.groupby("measure")["p_corrected"].min() <= alpha
        shares.loc["unchanged"] = [float(own["p_study"].min() <= alpha), alarms.mean()]
        rows.append(shares.stack())
    return pd.DataFrame(rows)


def shifted(own, size, label):
    """Move every value by so many SD, on the scale of z: ratios move in logarithms."""
    in_logs = ~np.isclose(own["z"], (own["value"] - own["norm_mean"]) / own["norm_sd"])
    step = size * own["norm_sd"]
    values = (own["value"] + step).mask(in_logs, own["value"] * np.exp(step[in_logs]))
    return own.assign(participant_id=label, value=values)


def lines(of_children, of_adults):
    """Yield the table of the manual."""
    yield "| People | Controls | Level | p | False alarms | Raised, found | Lowered, found |"
    yield "|---|--:|--:|---|--:|--:|--:|"
    for name, table, n_controls, alpha in [
        ("61 children", of_children, 60, 0.05),
        ("61 children", of_children, 39, 0.05),
        ("61 children", of_children, 19, 0.05),
        ("12 adults", of_adults, 11, 1 / 12),
    ]:
        shares = outcomes(table, n_controls, alpha).mean()
        for p in ("p_study", "p_corrected"):
            cells = [f"{100 * shares[one, p]:.0f} %" for one in ("unchanged", "raised", "lowered")]
            yield f"| {name} | {n_controls} | {alpha:.2g} | `{p}` | {' | '.join(cells)} |"


if __name__ == "__main__":
    write_table("real_norms", lines(feature_table(children()), feature_table(adults())))
