"""Each recording against the ranges, and the cohort's own ranges."""

from collections.abc import Iterable, Iterator
from typing import Literal

import mne
import pandas as pd

from mne_nonlinear import stats
from mne_nonlinear.electrodes.electrode_names import bare_name
from mne_nonlinear.preprocessing.rereferencing import EAR_PAIRS
from mne_nonlinear.stats.range_verdicts import doubts, is_ratio, sides_among
from mne_nonlinear.wording import list_names

from ..derivatives.provenance import Record
from ..errors import AppError, check_known, user_input
from ..group.channel_defects import muscle_of
from ..group.cohort import RECORDING, keys_of
from ..group.notices import Caution
from ..group.results import Output, join_rows
from ..group.study import SETTING, Study, as_tested
from ..settings.settings_files import Settings

_SPECTRAL = ("slow_wave_coefficient", "band_")  # features that do not depend on the sampling rate
_REFERENCES = {
    "average": "the average",
    "laplacian": "the Laplacian",
    "bipolar": "the bipolar montage",
}


def load_ranges(settings: Settings) -> pd.DataFrame:
    """Read the published ranges or the lab's own."""
    with user_input():
        ranges = stats.read_ranges(settings["ranges"]["file"])
    for state in [] if settings["ranges"]["file"] else settings["ranges"]["states"].values():
        check_known("state in [ranges]:", state, ranges["state"].unique().tolist())
    return ranges


def state_of(task: str | None, condition: str | None, settings: Settings) -> str | None:
    """Look up the state of a condition, else of its task."""
    states = {name.lower(): state for name, state in settings["ranges"]["states"].items()}
    return states.get(str(condition).lower()) or states.get(str(task).lower())


def own_state(task: str | None, condition: str | None, settings: Settings) -> str:
    """Name the state that a lab's own ranges are filed under."""
    labels = "_".join(str(label) for label in (task, condition) if pd.notna(label))
    return state_of(task, condition, settings) or labels or "rest"


def asks_for_verdicts(settings: Settings) -> bool:
    """Check whether the settings name any state or file of ranges."""
    return bool(settings["ranges"]["file"] or settings["ranges"]["states"])


def _other_reference(record: Record) -> str | None:
    """Name the reference of a recording's ratios, unless it was set to the ears."""
    used = record.configuration("asymmetry")
    reference = used.preprocessing.get("reference")
    if not reference or (used.cleaning and "reference" in used.cleaning.skipped):
        return "the reference of the recording itself, which may be another"
    names = [reference] if isinstance(reference, str) else reference
    if names[0].lower() == "ears" or {bare_name(name) for name in names} in EAR_PAIRS:
        return None
    return _REFERENCES.get(names[0].lower(), list_names(names))


def reference_doubts(records: Iterable[Record], settings: Settings) -> list[str]:
    """Warn where the published ranges meet another reference than the paper's."""
    if settings["ranges"]["file"]:
        return []
    references = pd.Series([_other_reference(record) for record in records], dtype=object)
    warnings = []
    for reference, count in references.value_counts().items():
        share = f"In {count} of {len(references)} recordings, the" if len(references) > 1 else "The"
        warnings.append(
            f"The published ranges are for a reference at the ears, A1 and A2. {share} ratios use "
            f"{reference}. Another reference changes them, so that the ranges do not hold."
        )
    return warnings


def recording_verdicts(
    ratios: pd.DataFrame,
    task: str | None,
    sfreq: float,
    settings: Settings,
    ranges: pd.DataFrame,
    muscle: list[str],
    side: Literal["left", "right"] | None = None,
) -> pd.DataFrame:
    """Return the verdicts on one recording's ratios, in the conditions that have a state."""
    ratios, parts = ratios[is_ratio(ratios)], []
    for condition, rows in ratios.groupby("condition", dropna=False, sort=False):
        state = (own_state if settings["ranges"]["file"] else state_of)(task, condition, settings)
        if state and state.lower() in set(ranges["state"]):
            with mne.use_log_level("error"):  # its warnings are in the column note
                found = stats.apply_ranges(
                    rows, ranges, state=state, side=side, sfreq=sfreq, muscle=muscle
                )
            found.insert(found.columns.get_loc("note"), "state", state)
            parts.append(found)
    return join_rows(parts)


def analyse_asymmetry(study: Study) -> Iterator[Output]:
    """Compare each recording with the ranges, and derive the cohort's own."""
    options, table = study.options, study.cohort.table
    ratios = table[table["measure"] == "asymmetry"]
    ratios = ratios[is_ratio(ratios)].drop(columns="seconds_kept")  # ranges weight runs alike
    if ratios.empty:
        if options["injured_column"]:
            raise AppError(
                "--injured-column needs the measure asymmetry, as ratios. Run --preset li2014 "
                "first."
            )
        return
    recordings = pd.DataFrame(
        keys_of(record)
        | {"sfreq": record.configuration("asymmetry").sampling_frequency}
        | {"muscle": muscle_of(record, "asymmetry")}
        for record in study.cohort.used["asymmetry"]
    ).drop_duplicates(list(RECORDING))
    as_text = dict.fromkeys(RECORDING, object)
    ratios = ratios.astype(as_text).merge(recordings.astype(as_text), on=list(RECORDING))
    sides = study.people.sides(options["side_column"]) if options["side_column"] else {}
    ratios["side"] = ratios["participant_id"].map(sides)
    if asks_for_verdicts(study.settings):
        yield from _verdicts(study, ratios)
    if asks_for_verdicts(study.settings) or options["injured_column"]:
        yield from _check_controls(study, ratios)
    has_muscle = ratios.apply(lambda row: bool(sides_among(row["channel"], row["muscle"])), axis=1)
    yield from _derive_ranges(study, ratios[~has_muscle].drop(columns="muscle"))


def _verdicts(study: Study, ratios: pd.DataFrame) -> Iterator[Output]:
    ranges, verdicts = load_ranges(study.settings), []
    for values, rows in ratios.groupby(list(RECORDING), dropna=False):
        keys = dict(zip(RECORDING, values, strict=True))
        sfreq, side = rows["sfreq"].iloc[0], next(iter(rows["side"].dropna()), None)
        muscle = rows["muscle"].iloc[0]
        found = recording_verdicts(rows, keys["task"], sfreq, study.settings, ranges, muscle, side)
        if len(found):
            verdicts.append(pd.concat([pd.DataFrame(keys, found.index), found], axis=1))
    if len(table := join_rows(verdicts)):
        yield {"verdicts": table}
        without_muscle = table[table["muscle"].isna()]  # which has a warning of its own
        yield from (Caution.QUOTED(text=doubt) for doubt in doubts(without_muscle))
        for doubt in reference_doubts(study.cohort.used["asymmetry"], study.settings):
            yield Caution.QUOTED(text=doubt)


def _check_controls(study: Study, ratios: pd.DataFrame) -> Iterator[Output]:
    """Compare left with right in the control group, whose ratios ``--side-column`` leaves alone."""
    rows = as_tested(study, ratios[ratios["side"].isna()].drop(columns="muscle"))
    rows = rows[rows["group"] == study.controls].dropna(subset="value")
    if rows["participant_id"].nunique() > 1:
        seed, count = study.options["random_seed"], study.options["n_permutations"]
        tests = stats.compare_to_symmetry(rows, n_permutations=count, rng=seed)
        yield {"control_symmetry": tests}


def _derive_ranges(study: Study, ratios: pd.DataFrame) -> Iterator[Output]:
    persons = study.recordings.groupby("participant_id")["person"].first()
    ratios = ratios.assign(participant_id=ratios["participant_id"].map(persons), injured=None)
    if column := study.options["injured_column"]:
        # An empty cell is a control; a missing row is unknown.
        injured = study.people.text(column)
        for person in sorted({*persons} - {*injured.index}):
            yield study.lacking(person, column, "the lab's ranges")
        ratios = ratios[ratios["participant_id"].isin(injured.index)]
        ratios = ratios.assign(injured=ratios["participant_id"].map(injured))
    else:  # someone with an injured side is no control
        ratios = ratios[ratios["side"].isna()]
    labels = ratios[["task", "condition"]].to_numpy()
    states = [own_state(task, condition, study.settings) for task, condition in labels]
    ratios, fits = ratios.assign(state=states), []
    for state, rows in ratios.dropna(subset="value").groupby("state"):
        derived = stats.derive_ranges(
            rows.drop(columns=SETTING),
            "injured",
            side_column="side",
            state=str(state),
            rng=study.options["random_seed"],
        )
        spectral = [name.startswith(_SPECTRAL) for name in derived.ranges["feature"]]
        sfreq = rows["sfreq"].mode().iloc[0]
        yield {"ranges": derived.ranges.assign(sfreq=[None if s else sfreq for s in spectral])}
        yield {"range_values": derived.values.assign(state=state)[["state", *derived.values]]}
        fits.append(derived.fits.assign(state=state)[["state", *derived.fits]])
    if len(table := join_rows(fits)):
        yield {"range_fits": stats.correct_study(table, "p_centred")[table.columns]}
