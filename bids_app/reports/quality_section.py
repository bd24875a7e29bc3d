"""Quality in the reports: the opening of a person's, and a section of the group's."""

from collections import Counter

import mne
import pandas as pd

from mne_nonlinear.preprocessing import PreprocessingLog
from mne_nonlinear.preprocessing.messages import CHECKS, CLEANABLE, MOSTLY_LOST, RESERVATIONS
from mne_nonlinear.preprocessing.muscle_metric import MUSCLE
from mne_nonlinear.viz.cohort_plots import plot_cohort_quality
from mne_nonlinear.wording import capital, counted, join_and, join_labels, list_names

from ..derivatives.provenance import Record
from ..derivatives.quality_files import QualityArrays, read_quality
from ..group.cohort_quality import BEFORE, SLOW, share_rejected, warn_of_quality
from .cleaning_methods import step_words
from .page import Page
from .svg_quality import course_drawing, signal_drawing

_LABELS = {
    "share_rejected": "Share of seconds rejected",
    "amplitude": "Amplitude (µV)",
    "high_frequency": "Share of power above 30 Hz",
    "correlation": "Highest channel correlation",
    "muscle": "Muscle (share)",
}
_NAMES = _LABELS | {"line_noise": "Line noise (dB)", "wild": "Share of high-amplitude seconds"}
_NAMES["low_frequency"] = f"Share of power up to {SLOW} Hz"
_LARGE_LOSS = 0.25  # of the seconds


def person_quality(
    page: Page, record: Record, log: PreprocessingLog, info: mne.Info | None
) -> None:
    """Open a recording's section: the verdict, what cleaning did, and the figures."""
    saved = read_quality(record)
    page.heading("Signal quality")
    if saved is None:
        page.text("It was not assessed. Run the participant level with --overwrite.", "info")
    else:
        auto = bool(record.configuration().preprocessing.get("auto"))
        page.text(*_verdict(*saved, log, auto))
        page.text(_checks(saved[0], log))
    page.bullets(_done(log, record.configuration().sampling_frequency))
    if saved is None:
        return
    table, arrays = saved
    signal = "The noisiest stretch that was analysed, and the median spectrum over channels."
    page.drawing(signal, signal_drawing(arrays))
    marks = (
        "what was left out" if _rejected_seconds(log) else "possible artefacts and any annotations"
    )
    before = table[table["when"] == "before"].dropna(subset="problem")
    problems = dict(zip(before["channel"], before["problem"], strict=True))
    page.drawing(
        "The peak-to-peak amplitude of each channel over time, before cleaning. Blue means a flat "
        f"signal. The bar on top shows {marks}.",
        course_drawing(arrays, problems, _marks(arrays, log)),
    )
    for one in log.components[:8]:
        sure = f", with a probability of {one.probability:.2f}" if one.probability else ""
        caption = f"Removed as {one.kind}{sure}: component {one.index} of {one.of}."
        page.topomap(caption, pd.Series(one.pattern), info, scale="difference")
    _muscle_maps(page, table, info)
    troubled = table["channel"].isin(table["channel"][table["problem"].notna()])
    shown = table[troubled].dropna(axis=1, how="all") if troubled.any() else table[troubled]
    page.table(shown.sort_values("channel", kind="stable"), 12, "the quality TSV")


def _muscle_maps(page: Page, table: pd.DataFrame, info: mne.Info | None) -> None:
    """Map the muscle that was found, and what cleaning left of it."""
    if "muscle" not in table or not (table["muscle"] > MUSCLE).any():
        return
    shares = table.pivot(index="channel", columns="when", values="muscle")
    titles = {"after": "Muscle in the analysed signal"}
    if not shares["before"].equals(shares["after"]):
        titles = {"before": "Muscle before cleaning"} | titles
    for when, title in titles.items():
        if len(values := shares[when].dropna()):
            worst = f"at most {values.max():.2f}, at {values.idxmax()}"
            effect = f"Above {MUSCLE}, muscle activity changes the entropy measures."
            page.topomap(f"{title}: {worst}. {effect}", values, info)


def advice(codes: set[str], auto: bool) -> list[str]:
    """Return what would help against the problems that are left; --clean does not always."""
    sentences = []
    if not auto and codes & CLEANABLE:
        sentences.append("Consider --clean.")
    if not auto and "flat" in codes:
        sentences.append(
            "A flat channel is left out by --clean; if it is the reference electrode, a new "
            "reference gives it a signal."
        )
    if codes & {"amplitude", "clipped"}:
        sentences.append(
            "Cleaning cannot repair a wrong unit or a clipped channel: correct the file, or mark "
            "the channel as bad in channels.tsv."
        )
    return sentences


def _verdict(
    table: pd.DataFrame, arrays: QualityArrays, log: PreprocessingLog, auto: bool
) -> tuple[str, str]:
    """Return the verdict in words, and the colour of its box."""
    before, after = "; ".join(arrays.problems_before), "; ".join(arrays.problems_after)
    codes = _codes_of_release_0_2(table, arrays, log) if log._codes is None else set(log._codes)
    if codes & MOSTLY_LOST:
        return f"Poor: over half of the recording is spoiled. Found: {before or after}.", "danger"
    reservations = _reservations(table, log, codes)
    if not after and not reservations:
        if before:
            return f"Good after cleaning, in what was checked. Found before: {before}.", "success"
        return "Good in what was checked: no problem was found.", "success"
    sentences = [f"These problems remain in the analysed signal: {after}."] if after else []
    if reservations:
        sentences.append(f"Use with care: {'; '.join(reservations)}.")
    if before and before != after:
        sentences.append(f"Before cleaning: {before}.")
    helping = advice(codes, auto)
    return " ".join(sentences + (helping or ["Look at the figures below."])), "warning"


def _reservations(table: pd.DataFrame, log: PreprocessingLog, codes: set[str]) -> list[str]:
    """Return what is wrong though the cleaned signal no longer shows it."""
    found = [words for code, words in RESERVATIONS.items() if code in codes]
    if (share := share_rejected(log)) > _LARGE_LOSS:
        found.append(f"{share:.0%} of the recording is marked bad")
    before = table[(table["when"] == "before") & ~table["channel"].isin(log.bad_channels)]
    bridged = before["channel"][before["problem"] == "bridged"]
    if len(bridged) and "bridged" not in codes:
        found.append(f"{list_names(bridged)} were bridged")
    muscular = before["channel"][before["problem"] == "muscle"]
    if len(muscular) and "checked_muscle" not in codes:
        found.append(f"{list_names(muscular)} had muscle, and what is left cannot be measured")
    return found


def _checks(table: pd.DataFrame, log: PreprocessingLog) -> str:
    """Say what the verdict rests on, and what it does not."""
    checked = ["flat and clipped signal", "high amplitudes"]
    if "muscle" not in table:
        return (
            f"Checked: {', '.join(checked)}, and where the data allowed it, noisy channels and "
            "line noise. The release that wrote these results did not check gain, bridges, "
            "muscle or blinks: run the participant level with --overwrite."
        )
    unchecked = []
    for code, (name, needs) in CHECKS.items():
        if code in (log._codes or []):
            checked.append(name)
        else:
            unchecked.append(f"{name} (needs {needs})")
    unchecked.append("heartbeats, sweat and sideways eye movements")
    return (
        f"Checked in the analysed signal: {join_and(checked)}. Not checked: {'; '.join(unchecked)}."
    )


def _codes_of_release_0_2(
    table: pd.DataFrame, arrays: QualityArrays, log: PreprocessingLog
) -> set[str]:
    """Infer codes that lead to the same verdict from 0.2's output, which has only sentences."""
    codes = set(table["problem"][table["when"] == "after"].dropna()) - {"marked bad"}
    if len(arrays.problems_after) > len(codes):  # each kind of bad channel has one sentence
        codes.add("line_noise")
    if any(warning.startswith("Over half") for warning in log.warnings):
        codes.add("most_rejected")
    return codes


def _done(log: PreprocessingLog, sfreq: float) -> list[str]:
    kept = f"{log.seconds_kept:.5g} of {log.seconds:.5g} seconds were kept, at {sfreq:g} Hz."
    causes = log.found_bad
    lists = {
        "Bad channels": [
            f"{name} ({causes[name]})" if name in causes else name for name in log.bad_channels
        ],
        "Interpolated, and left out of pairs and networks": log.interpolated,
        "Other types, not analysed": [f"“{name}”" for name in log.other_channels],
    }
    lines = [
        kept,
        *(f"{title}: {list_names(names, 30)}." for title, names in lists.items() if names),
    ]
    if log.components:
        counts = Counter(one.kind for one in log.components)
        kinds = ", ".join(f"{kind} ({count})" for kind, count in counts.items())
        lines.append(f"ICA removed {counted(len(log.components), 'component')}: {kinds}.")
    elif "ica" in log.steps:
        lines.append("ICA removed no component.")
    if log.joined:
        discontinuities = counted(len(log.joined) - 1, "discontinuity", "discontinuities")
        lines.append(f"The clean stretches were joined, with {discontinuities}.")
    lines += [f"Skipped {step_words(step)}: {reason}." for step, reason in log.skipped.items()]
    return lines + log.notes


def _rejected_seconds(log: PreprocessingLog) -> bool:
    """Check whether cleaning chose among the seconds of a continuous recording."""
    return bool(log.removed) and bool({"reject", "flat"} & set(log.steps))


def _marks(arrays: QualityArrays, log: PreprocessingLog) -> list[tuple[float, float, str]]:
    """Return the onset, duration and name of each mark; without rejection, the suspect too."""
    if _rejected_seconds(log):
        return list(log.removed)
    suspect = zip(arrays.suspect_spans.tolist(), arrays.suspect_names.tolist(), strict=True)
    return [*log.removed, *((onset, length, name) for (onset, length), name in suspect)]


def _metric_name(column: str) -> str:
    metric = column.removesuffix(BEFORE)
    name = _NAMES.get(metric) or capital(join_labels(metric))
    return name if column == metric else f"{name}, before cleaning"


def group_quality(page: Page, table: pd.DataFrame, contrasts: pd.DataFrame) -> None:
    """Show who stands out, and whether the groups differ."""
    assessed = table.dropna(subset="suspect_seconds")
    if len(assessed) < len(table):
        missing = counted(len(table) - len(assessed), "recording")
        text = (
            f"The quality of {missing} was not assessed. Run the participant level with "
            "--overwrite."
        )
        if assessed.empty:
            page.note(text)
            return
        page.text(text, "info")
    odd = assessed.dropna(subset="stands_out")
    if odd.empty:
        page.text("No recording stands out from the others of its task.")
    else:
        page.text(
            f"{len(odd)} of {len(assessed)} recordings stand out from the others of their task. "
            "Look at their reports; --exclude-label leaves a person out."
        )
        named = dict.fromkeys(name for names in odd["stands_out"] for name in names.split(", "))
        keys = ["participant_id", "session", "task", "acquisition", "run", "group"]
        shown = odd[[*keys, "stands_out", *named]].assign(
            stands_out=odd["stands_out"].map(join_labels)
        )
        page.table(shown, 20, "group/quality.tsv")
    differences = list(warn_of_quality(contrasts))
    for difference in differences:
        page.text(str(difference), "warning")
    if len(contrasts) and not differences:
        page.text("No difference in quality between the groups is both significant and large.")
    smallest = contrasts.assign(figure=contrasts["figure"].map(_metric_name)).sort_values("p")
    page.table(
        smallest.rename(columns={"p_corrected": "p, corrected"}), 5, "group/quality_contrasts.tsv"
    )
    page.figure(
        "The quality of each recording as it was analysed. Outliers are red.",
        plot_cohort_quality,
        assessed,
        {name: label for name, label in _LABELS.items() if assessed[name].notna().any()},
    )
