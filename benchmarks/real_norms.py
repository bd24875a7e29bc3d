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
    return moved(own.join(in_logs(own)), size).assign(participant_id=label)


def in_logs(found):
    """Mark the rows whose z is of logarithms."""
    plain = (found["value"] - found["norm_mean"]) / found["norm_sd"]
    return pd.Series(~np.isclose(found["z"], plain), found.index, name="in_logs")


def moved(rows, size):
    """Move rows that have ``norm_sd`` and ``in_logs``, by one size or by one for each."""
    step, logs = size * rows["norm_sd"], rows["in_logs"]
    return rows.assign(value=(rows["value"] + step).mask(logs, rows["value"] * np.exp(step[logs])))


# Shapes of an age trend, from 0 to 1 over the ages of 6 to 80.
TRENDS = {
    "Rises and falls": lambda age: 1 - ((age - 45) / 39) ** 2,
    "Rises and levels off": lambda age: 1 - np.exp((6 - age) / 15),
}
AGES = {"youngest": 0, "lower quartile": 0.25, "median": 0.5, "upper quartile": 0.75, "oldest": 1}


def outcomes_by_age(table, trend, covariates=("age",), seed=0):
    """Give people ages and a trend of 12 SD, and compare each with the others at five ages.

    "Misplaced" people have every value of a normal person of the age whose trend differs most.
    """
    rng, people, rows = np.random.default_rng(seed), table["participant_id"].unique(), []
    for person in people:
        own, controls = (table[table["participant_id"].eq(person) == it] for it in (True, False))
        own = compare_to_norms(own, controls).dropna(subset="p_study")
        ages = pd.Series(rng.uniform(6, 80, len(people)), people).drop(person)
        controls = controls.merge(own[[*FEATURE, "band", "channel", "norm_sd"]].join(in_logs(own)))
        age = controls["participant_id"].map(ages)
        controls = moved(controls, 2 * SIZE * trend(age)).assign(age=age)
        own, versions = own.join(in_logs(own)), []
        for place, age in ages.quantile(list(AGES.values())).set_axis(list(AGES)).items():
            level, levels = 2 * SIZE * trend(age), 2 * SIZE * trend(ages)
            sizes = {"unchanged": level, "raised": level + SIZE}
            sizes["misplaced"] = levels[(levels - level).abs().idxmax()]
            for kind, size in sizes.items():
                versions.append(moved(own, size).assign(participant_id=f"{place}/{kind}", age=age))
        found = compare_to_norms(pd.concat(versions), controls, covariates=covariates)
        stands_out = (found["p_study"] <= 0.05).groupby(found["participant_id"])
        shares = stands_out.mean()
        rows.append(shares.where(shares.index.str.endswith("raised"), shares > 0).astype(float))
    return pd.DataFrame(rows)


def lines_by_age(table):
    """Yield the manual's table of norms by age."""
    yield "| Trend | Person's age | False alarms | Raised, found | Of another age, found |"
    yield "|---|---|--:|--:|--:|"
    for name, trend in TRENDS.items():
        shares = outcomes_by_age(table, trend).mean()
        for age in AGES:
            cells = [shares[f"{age}/{kind}"] for kind in ("unchanged", "raised", "misplaced")]
            yield f"| {name} | {age} | {' | '.join(f'{100 * one:.0f} %' for one in cells)} |"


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
    of_children = feature_table(children())
    write_table("real_norms", lines(of_children, feature_table(adults())))
    write_table("real_norms_by_age", lines_by_age(of_children))
