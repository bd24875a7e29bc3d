import numpy as np
import pandas as pd

CHANNELS = ["Fp1", "Fp2", "F3", "F4", "C3", "C4", "P3", "P4"]


def cohort(sizes=(8, 8), seed=0, shift=0.0, at=("F3",)):
    """Correlated channels, with the first group shifted at some of them."""
    rng, groups = np.random.default_rng(seed), np.repeat(list("abc")[: len(sizes)], sizes)
    values = rng.standard_normal((len(groups), 8)) + rng.standard_normal((len(groups), 1))
    values += shift * np.outer(groups == "a", np.isin(CHANNELS, at))
    people = pd.DataFrame({"participant_id": range(len(groups)), "group": groups})
    return people.merge(pd.Series(CHANNELS, name="channel"), how="cross").assign(
        feature="x", value=values.ravel()
    )


def wide(table):
    return table.pivot(index="participant_id", columns="channel", values="value")
