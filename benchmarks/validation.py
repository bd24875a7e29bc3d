"""Look for known effects in public recordings: ``python -m benchmarks.validation FOLDER``.

It writes the tables and the figure of doc/validation.md, which lists the files of the folder.
The expectations are the constants below. One that fails stays, and is reported as failed.
"""

import argparse
from pathlib import Path

import mne
import numpy as np
import pandas as pd
from matplotlib.figure import Figure

import mne_nonlinear as nl

from . import validation_data as data
from .timing import ROOT, write_table

# The name on the page: the measure, its feature and its arguments.
FEATURES = {
    "Sample entropy": ("sample_entropy", "sample_entropy", {}),
    "Approximate entropy": ("approximate_entropy", "approximate_entropy", {}),
    "Permutation entropy": ("permutation_entropy", "permutation_entropy", {}),
    "Spectral entropy": ("spectral_entropy", "spectral_entropy", {}),
    "Lempel-Ziv complexity": ("lempel_ziv", "lempel_ziv", {}),
    "Higuchi's dimension": ("fractal_dimension", "higuchi", {}),
    "DFA exponent": ("dfa", "dfa", {}),
    "Delta power": ("band_power", "band_power", {"bands": {"delta": (1, 4)}}),
    "Seizure power": ("band_power", "band_power", {"bands": {"seizure": (3, 8)}}),
    "Alpha power": ("band_power", "band_power", {"bands": {"alpha": (8, 13)}}),
    "Spindle power": ("band_power", "band_power", {"bands": {"sigma": (12, 15)}}),
}
RISE_WITH_INDEX = [
    "Sample entropy",
    "Approximate entropy",
    "Permutation entropy",
    "Spectral entropy",
    "Lempel-Ziv complexity",
]
HIGHER_WITH_EYES = {
    "Alpha power": "closed",
    "Sample entropy": "open",
    "Permutation entropy": "open",
    "Spectral entropy": "open",
    "Lempel-Ziv complexity": "open",
}
# Each order is of stages from the highest value to the lowest.
SLEEP_ORDERS = {
    "Delta power": ["N3 > N2 > N1", "N3 > REM"],
    "Spindle power": ["N2 > N1", "N2 > REM"],
    "Sample entropy": ["W > N1 > N2 > N3", "REM > N3"],
    "Permutation entropy": ["W > N1 > N2 > N3", "REM > N3"],
    "Lempel-Ziv complexity": ["W > N1 > N2 > N3", "REM > N3"],
    "Higuchi's dimension": ["W > N1 > N2 > N3", "REM > N3"],
    "DFA exponent": ["N3 > N2 > N1 > W", "N3 > REM"],
}
STAGES = ["W", "REM", "N1", "N2", "N3"]
SIGNIFICANCE = 0.05
LARGEST_CHANGE = 0.1  # of a brain rhythm's power and of its duration, by cleaning
WINDOW = 30  # seconds, under anaesthesia


def measure(raw, name, **options):
    """Return the Features of one of the page's measures."""
    function, _, arguments = FEATURES[name]
    return nl.compute_features(raw, {function: arguments}, **options)[function]


def averages(raw, name, **options):
    """Return a feature's mean over windows, with a row for each channel and condition."""
    table = measure(raw, name, **options).average().to_data_frame()
    return table[table["feature"] == FEATURES[name][1]]


def mean_value(raw, name, **options):
    """Return a feature's mean over windows and channels."""
    return averages(raw, name, **options)["value"].mean()


def cleaned(raw):
    """Return a recording after the automatic cleaning."""
    return nl.preprocessing.clean(raw, auto=True)[0]


def row(*cells):
    """Return a row of a Markdown table."""
    return "| " + " | ".join(map(str, cells)) + " |"


def header(*titles):
    """Return the first two rows of a Markdown table."""
    return [row(*titles), "|---" * len(titles) + "|"]


def verdict(met):
    """Say whether an expectation was met, with a failure in bold."""
    return "Yes" if met else "**No**"


def spread(values, form):
    """Return the median of some values, followed by their range if there are several."""
    median, low, high = (format(value, form) for value in np.percentile(values, [50, 0, 100]))
    return f"{median} ({low} to {high})" if len(values) > 1 else median


def anaesthesia_windows(folder):
    """Return each measure and the monitor's mean index in every window of every operation."""
    tables = []
    per_window = WINDOW // data.SECONDS_PER_INDEX
    for label, path in data.OPERATIONS.items():
        raw, index = data.read_operation(folder / path)
        filtered, _ = nl.preprocessing.clean(raw, l_freq=0.5, h_freq=40)
        mean_index = pd.Series(index).groupby(np.arange(len(index)) // per_window).mean()
        for name in RISE_WITH_INDEX:
            values = measure(filtered, name).to_data_frame()
            window = (values["onset"] // WINDOW).astype(int)
            table = pd.DataFrame({"value": values.groupby(window)["value"].mean()})
            tables.append(table.assign(bis=mean_index, participant_id=label, feature=name))
    return pd.concat(tables, ignore_index=True).dropna()


def anaesthesia_table(windows):
    """Correlate each measure with the index, and test its trend over three depths."""
    yield from header("Measure", "Correlation with BIS", "Positive in", "p of trend", "As expected")
    depths = ["deep", "general", "light"]
    windows = windows.assign(depth=pd.cut(windows["bis"], [0, 40, 60, 100], labels=depths))
    for name, table in windows.groupby("feature", sort=False):
        operations = table.groupby("participant_id")
        rho = [one["value"].corr(one["bis"], method="spearman") for _, one in operations]
        means = table.groupby(["participant_id", "depth"], observed=True)["value"].mean()
        trend = nl.stats.compare_trend(as_tidy(means), "depth", depths).iloc[0]
        met = trend["effect"] > 0 and trend["p"] < SIGNIFICANCE
        positive = f"{np.sum(np.greater(rho, 0))} of {len(rho)}"
        yield row(name, spread(rho, ".2f"), positive, f"{trend['p']:.3f}", verdict(met))


def as_tidy(values):
    """Return one feature's values, indexed by person and level, as the tests take them."""
    table = values.rename("value").reset_index()
    return table.assign(measure="measure", feature="feature", channel="channel")


def eyes_values(recordings, name, channel="Oz"):
    """Return a feature at one channel, with a row for each adult and a column for each state."""
    values = {key: mean_value(raw, name, picks=channel) for key, raw in recordings.items()}
    return pd.Series(values).rename_axis(["participant_id", "eyes"]).unstack()


def eyes_table(before, after):
    """Compare closed eyes with open eyes, as recorded and after cleaning."""
    yield from header(
        "Measure at Oz", "Expected", "Data", "Closed / open", "Seen in", "p", "As expected"
    )
    for name, higher in HIGHER_WITH_EYES.items():
        expected = "Rises" if higher == "closed" else "Falls"
        for state, recordings in {"As recorded": before, "Cleaned": after}.items():
            values = eyes_values(recordings, name).dropna()
            test = nl.stats.compare_paired(as_tidy(values.stack()), "eyes").iloc[0]
            found = test["level_a"] if test["effect"] > 0 else test["level_b"]
            met = found == higher and test["p"] < SIGNIFICANCE
            ratio = spread(values["closed"] / values["open"], ".2f")
            seen = f"{(values.idxmax(axis=1) == higher).sum()} of {len(values)}"
            yield row(name, expected, state, ratio, seen, f"{test['p']:.3f}", verdict(met))


def in_order(values, order):
    """Check that values fall in an order such as ``"N3 > N2"``."""
    return bool(np.all(np.diff(values[order.split(" > ")]) < 0))


def sleep_table(raw, stages):
    """Compare the mean of each stage with the expected orders."""
    yield from header("Measure", *STAGES, "Expected order", "As expected")
    for name, orders in SLEEP_ORDERS.items():
        means = averages(raw, name, conditions=stages).set_index("condition")["value"]
        yield sleep_row(name, means, orders)
    # This row was added after the means had failed, to find the cause.
    windows = measure(raw, "Delta power", window=2, conditions=stages).to_data_frame()
    medians = windows.groupby("condition")["value"].median()
    yield sleep_row("Delta power, median (added later)", medians, SLEEP_ORDERS["Delta power"])


def sleep_row(title, values, orders):
    """Return the row of one feature's values by stage, with power in µV²."""
    if "power" in title:
        cells = [f"{1e12 * value:.1f}" for value in values[STAGES]]
    else:
        cells = [f"{value:.3f}" for value in values[STAGES]]
    met = all(in_order(values, order) for order in orders)
    return row(title, *cells, ", and ".join(orders), verdict(met))


def kept_shares(before, after, name, **options):
    """Return the shares of a band's power and of the analysed time that cleaning leaves."""
    tables = [measure(raw, name, window=2, **options).to_data_frame() for raw in (before, after)]
    first, second = (table["value"].dropna() for table in tables)
    return second.mean() / first.mean(), len(second) / len(first)


def cleaning_table(folder, eyes_before, eyes_after):
    """Report how much of five kinds of brain activity the automatic cleaning leaves."""
    yield from header("Activity", "Power kept", "Time kept", "As expected", "Without rejection")
    closed = [(eyes_before[key], eyes_after[key]) for key in eyes_before if "closed" in key]
    sleep, stages = data.read_sleep(folder)
    seizure = nl.io.read_raw(folder / data.SEIZURE, preload=True)
    preterm = nl.io.read_raw(folder / data.PRETERM, preload=True)
    sleep, seizure, preterm = ([(raw, cleaned(raw))] for raw in (sleep, seizure, preterm))
    n2, n3 = (stages[stages.description == stage] for stage in ("N2", "N3"))
    ictal = {"picks": "T3", "tmin": data.SEIZURE_ONSET, "tmax": data.SEIZURE_ONSET + 60}
    cases = {
        "Alpha with closed eyes, 8-13 Hz at Oz": (closed, "Alpha power", {"picks": "Oz"}),
        "Spindles in N2, 12-15 Hz": (sleep, "Spindle power", {"conditions": n2}),
        "Slow waves in N3, 1-4 Hz": (sleep, "Delta power", {"conditions": n3}),
        "A seizure's first minute, 3-8 Hz at T3": (seizure, "Seizure power", ictal),
        "A preterm infant's EEG, 1-4 Hz at C3": (preterm, "Delta power", {"picks": "C3"}),
    }
    for title, (pairs, name, options) in cases.items():
        shares = np.array([kept_shares(*pair, name, **options) for pair in pairs])
        met = np.all(np.abs(shares - 1) <= LARGEST_CHANGE)
        power, time = (spread(column, ".1%") for column in shares.T)
        all_seconds = options | {"reject_by_annotation": False}
        unrejected = [kept_shares(*pair, name, **all_seconds)[0] for pair in pairs]
        yield row(title, power, time, verdict(met), spread(unrejected, ".1%"))


def draw(windows, eyes_before, eyes_after):
    """Draw entropy against the depth index, and the rise of alpha, with a line for each person."""
    figure = Figure(figsize=(8, 3), layout="constrained")
    left, right = figure.subplots(1, 2)
    entropy = windows[windows["feature"] == "Sample entropy"]
    for _, operation in entropy.groupby("participant_id"):
        medians = operation.groupby(operation["bis"] // 10)[["bis", "value"]].median()
        left.plot(medians["bis"], medians["value"], ".-", color="C0", alpha=0.7)
    left.set(title="Anaesthesia", xlabel="BIS (lower is deeper)", ylabel="Sample entropy")
    for start, recordings in [(0, eyes_before), (2, eyes_after)]:
        alpha = 1e12 * eyes_values(recordings, "Alpha power")[["open", "closed"]]
        right.semilogy([start, start + 1], alpha.T, ".-", color="C0", alpha=0.7)
    right.set_xticks(range(4), ["Open", "Closed", "Open,\ncleaned", "Closed,\ncleaned"])
    right.set(title="Eyes open and closed", ylabel="Alpha power at Oz (µV²)")
    figure.savefig(ROOT / "doc/images/validation.png", dpi=110)


def main(arguments=None):
    """Write the tables and the figure, or name the files that are missing."""
    parser = argparse.ArgumentParser(description="Write the tables of doc/validation.md.")
    parser.add_argument("folder", type=Path, help="the folder of public recordings")
    folder = parser.parse_args(arguments).folder
    if missing := data.missing_files(folder):
        parser.error(
            f"{folder} lacks these files, so nothing was written. doc/validation.md names their "
            "sources.\n  " + "\n  ".join(missing)
        )
    with mne.use_log_level("warning"):
        windows = anaesthesia_windows(folder)
        before = {key: data.read_eyes(folder / path) for key, path in data.EYES.items()}
        after = {key: cleaned(raw) for key, raw in before.items()}
        write_table("validation_anaesthesia", anaesthesia_table(windows))
        write_table("validation_eyes", eyes_table(before, after))
        write_table("validation_sleep", sleep_table(*data.read_sleep(folder)))
        write_table("validation_cleaning", cleaning_table(folder, before, after))
        draw(windows, before, after)


if __name__ == "__main__":
    main()
