"""The sentences and citations of the cleaning steps that ran, with those steps' own constants."""

from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from mne_nonlinear.preprocessing import (
    PreprocessingLog,
    artefact_detection,
    channel_comparison,
    eye_artefacts,
    ica_fit,
    muscle_artefacts,
    rejection,
    spectral_quality,
)
from mne_nonlinear.wording import capital, join_and

if TYPE_CHECKING:
    from mne_nonlinear.core.bands import Band

_PREP = (
    "Bigdely-Shamlo N, et al. (2015). The PREP pipeline: standardized preprocessing for "
    "large-scale EEG analysis. Front Neuroinform 9, 16."
)
_INFOMAX = (
    "Lee TW, Girolami M, Sejnowski TJ (1999). Independent component analysis using an extended "
    "infomax algorithm for mixed subgaussian and supergaussian sources. Neural Comput 11, 417-441."
)
_ICLABEL = (
    "Pion-Tonachini L, Kreutz-Delgado K, Makeig S (2019). ICLabel: an automated "
    "electroencephalographic independent component classifier, dataset, and website. NeuroImage "
    "198, 181-197."
)
_MNE_ICALABEL = (
    "Li A, et al. (2022). MNE-ICALabel: automatically annotating ICA components with ICLabel in "
    "Python. J Open Source Softw 7, 4484."
)
_FASTICA = (
    "Hyvärinen A (1999). Fast and robust fixed-point algorithms for independent component "
    "analysis. IEEE Trans Neural Netw 10, 626-634."
)
_DECORRELATION = (
    "de Cheveigné A, Parra LC (2014). Joint decorrelation, a versatile tool for multichannel data "
    "analysis. NeuroImage 98, 487-505."
)
_SPLINES = (
    "Perrin F, Pernier J, Bertrand O, Echallier JF (1989). Spherical splines for scalp potential "
    "and current density mapping. Electroencephalogr Clin Neurophysiol 72, 184-187."
)
_BY_CORRELATION = "bad_channels by correlation"
_SKIPPABLE = {
    _BY_CORRELATION: "the search for uncorrelated channels",
    "notch": "the notch filter",
    "h_freq": "the low-pass",
    "ica": "ICA",
    "interpolate": "interpolation",
    "reference": "the reference at the ears",
}
_REFERENCES = {
    "average": "the average",
    "laplacian": "the surface Laplacian (spherical splines)",
    "bipolar": "the longitudinal bipolar montage",
    "ears": "the mean of the ears (A1 and A2, or M1 and M2)",
}
_FILTERS = {
    "notch": "notch-filtered at {} Hz",
    "l_freq": "high-passed at {} Hz",
    "h_freq": "low-passed at {} Hz",
    "resample": "resampled to {} Hz",
}

Cite = Callable[[str], str]


def cleaning_sentences(steps: dict[str, Any], logs: Sequence[PreprocessingLog], cite: Cite) -> str:
    """Describe what was done to these recordings. Older logs name no steps: ``steps`` do."""
    ran = [log.steps if log.quality else steps for log in logs] or [steps]
    chosen = {name: value for one in ran for name, value in one.items() if value}
    if "max_duration" in chosen and "max_duration" in steps:
        chosen["max_duration"] = steps["max_duration"]  # each log has only its own task's limit
    sentences = [
        *_channel_sentences(chosen, logs, cite),
        *_filter_sentences(ran),
        *_mixing_sentences(chosen, logs, cite),
        *_selection_sentences(chosen, logs),
    ]
    skipped = [pair for log in logs for pair in log.skipped.items()]
    for step, reason in dict.fromkeys(skipped):
        where = _in_some(skipped.count((step, reason)), len(logs))
        sentences.append(f"{capital(step_words(step))} was skipped{where}: {reason}.")
    return " ".join(sentences) or "No preprocessing was applied."


def step_words(step: str) -> str:
    """Name a step that can be skipped, for a reader."""
    return _SKIPPABLE.get(step, f"the step {step}")


def _spelled(value: object) -> str:
    if isinstance(value, Mapping):
        return ", ".join(f"{key}: {_spelled(entry)}" for key, entry in value.items())
    if isinstance(value, list):
        return ", ".join(map(_spelled, value))
    return f"{value:g}" if isinstance(value, float) else str(value)


def _limits(band: "Band") -> str:
    return f"{band.low:g}-{band.high:g} Hz"


def _ran(logs: Sequence[PreprocessingLog], check: str) -> bool:
    """Check for the trace of a check. Logs of earlier releases have none, and had other rules."""
    return any(check in (log._codes or []) for log in logs)


def _in_some(count: int, total: int) -> str:
    return f" in {count} of {total} recordings" if count < total else ""


def _span(counts: Sequence[float]) -> str:
    """Return the range over recordings."""
    low, high = min(counts, default=0), max(counts, default=0)
    return f"{low:g}" if low == high else f"{low:g} to {high:g}"


def _channel_sentences(
    steps: dict[str, Any], logs: Sequence[PreprocessingLog], cite: Cite
) -> list[str]:
    sentences = []
    if "rename" in steps:
        sentences.append(f"Channels were renamed ({_spelled(steps['rename'])}).")
    if "types" in steps:
        sentences.append(f"Channel types were set ({_spelled(steps['types'])}).")
    if steps.get("bad_channels") == "auto":
        rule = "was flat"
        compared = _ran(logs, "checked_gain")
        if compared:
            bands = join_and([f"{low}-{high}" for low, high in channel_comparison._BANDS])
            rule += (
                f", or had over {channel_comparison._HIGH_GAIN:g} times or under "
                f"{channel_comparison._LOW_GAIN:g} times the median channel's amplitude in each "
                f"of {bands} Hz"
            )
        if any(_BY_CORRELATION not in log.skipped for log in logs):
            against = ", as recorded or against the median channel" if compared else ""
            rule += (
                f", or correlated below {spectral_quality.UNCORRELATED:g} with every other both "
                f"over the whole band (the criterion of PREP {cite(_PREP)}, in pyprep) and above "
                f"{spectral_quality._FAST:g} Hz{against}"
            )
        found = _span([len(log.found_bad) for log in logs])
        sentences.append(
            f"A channel was bad if, in over half of the recording, it {rule} (bad channels per "
            f"recording: {found})."
        )
    elif "bad_channels" in steps:
        sentences.append(f"The channels {_spelled(steps['bad_channels'])} were marked bad.")
    return sentences


def _filter_sentences(ran: list[dict[str, Any]]) -> list[str]:
    done = []
    for name, words in _FILTERS.items():
        used = [one[name] for one in ran if one.get(name)]
        if used:
            values = {v for value in used for v in (value if isinstance(value, list) else [value])}
            done.append(words.format(_spelled(sorted(values))) + _in_some(len(used), len(ran)))
    if not done:
        return []
    filtered = any(one.get(name) for one in ran for name in ("notch", "l_freq", "h_freq"))
    kind = " (zero-phase FIR filters)" if filtered else ""
    return [f"The signals were {', then '.join(done)}{kind}."]


def _mixing_sentences(
    steps: dict[str, Any], logs: Sequence[PreprocessingLog], cite: Cite
) -> list[str]:
    sentences = []
    kinds = [[one.kind for one in log.components] for log in logs if "ica" not in log.skipped]
    removed = _span([len(own) for own in kinds])
    if steps.get("ica") == "auto":
        eyes, muscle = (_span([own.count(kind) for own in kinds]) for kind in ("eye", "muscle"))
        rhythms = " and any lasting rhythm" if _ran(logs, "checked_gain") else ""
        sentences.append(
            f"Extended infomax ICA {cite(_INFOMAX)} was fitted above 1 Hz, on up to "
            f"{ica_fit._MOST_SECONDS:g} s without the seconds of extreme amplitude. Components "
            f"that ICLabel {cite(_ICLABEL)}, in MNE-ICALabel {cite(_MNE_ICALABEL)}, called eye "
            f"with a probability above {eye_artefacts._SURE:g} were taken for the eyes unless "
            f"they were one-sided (eye components per recording: {eyes}). Their activity below "
            f"{eye_artefacts._HIGHEST:g} Hz was subtracted within {eye_artefacts._AROUND:g} s of "
            f"its peaks above {eye_artefacts._STANDS_OUT:g} robust standard deviations, outside "
            f"any scored N2 or N3 sleep{rhythms}."
        )
        if any("muscle" in own for own in kinds):
            sentences.append(
                f"Joint decorrelation {cite(_DECORRELATION)} found the components with more power "
                f"density at {_limits(muscle_artefacts._MUSCLE)} than at "
                f"{_limits(muscle_artefacts._BRAIN)}, and their activity above "
                f"{muscle_artefacts._REMOVED.low:g} Hz was subtracted as muscle (components per "
                f"recording: {muscle})."
            )
    elif "ica" in steps:
        sentences.append(
            f"FastICA {cite(_FASTICA)} was fitted above 1 Hz, and the {_spelled(steps['ica'])} "
            f"components that MNE's tests found were removed ({removed} per recording)."
        )
    if any(log.interpolated for log in logs):
        sentences.append(
            f"Bad channels were interpolated by spherical splines {cite(_SPLINES)}, and entered "
            "no pair or network."
        )
    if reference := steps.get("reference"):
        target = _spelled(reference)
        target = _REFERENCES.get(target, target)
        sentences.append(f"The signals were re-referenced to {target}.")
    return sentences


def _selection_sentences(steps: dict[str, Any], logs: Sequence[PreprocessingLog]) -> list[str]:
    sentences = []
    epoched = any(log.epoch_seconds for log in logs)
    piece = "An epoch" if epoched else "A second"
    if duration := steps.get("event_duration"):
        length = "the time to the next" if duration == "next" else f"{_spelled(duration)} (seconds)"
        sentences.append(f"Events without a length were given {length}.")
    if steps.get("reject") == "auto":
        padding = "" if epoched else f", with {rejection._PADDING:g} s on each side,"
        sentences.append(
            f"{piece} was rejected{padding} if over {100 * artefact_detection._MANY:g} % of the "
            f"channels were flat, clipped, or above {artefact_detection.HIGH_AMPLITUDE:g} times "
            "their median range (that of the sleep stage, where scored)."
        )
        if _ran(logs, "checked_blinks"):
            sentences.append("It was also rejected if a blink remained above both eyes.")
        elif steps.get("ica") == "auto" and not _ran(logs, "checked_gain"):
            sentences.append("So was one in which Fp1 and Fp2 both stayed above that after ICA.")
    for name, side in (("reject", "above"), ("flat", "below")):
        if steps.get(name, "auto") != "auto":
            limit = f"{side} {_spelled(steps[name])} peak to peak (SI units)"
            sentences.append(f"{piece} was rejected if a channel was {limit}.")
    if "tmin" in steps:
        sentences.append(f"The first {_spelled(steps['tmin'])} s were dropped.")
    if "max_duration" in steps:
        seconds = _spelled(steps["max_duration"])
        by_event = isinstance(steps["max_duration"], Mapping)
        kept = f"clean seconds ({seconds})" if by_event else f"{seconds} clean seconds"
        sentences.append(f"At most the first {kept} were kept.")
    if "join" in steps:
        discontinuities = _span([max(len(log.joined) - 1, 0) for log in logs])
        sentences.append(
            f"The clean stretches were joined (discontinuities per recording: {discontinuities})."
        )
    if logs and ("reject" in steps or "flat" in steps):
        shares = [round(100 * one.seconds_kept / one.seconds) for one in logs]
        sentences.append(f"Of each recording, {_span(shares)} % was kept.")
    return sentences
