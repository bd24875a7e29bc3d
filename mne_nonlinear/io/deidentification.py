"""Keeping people's names and birth dates out of annotations, hypnograms and tables.

No list of names is complete. So free text is kept only if all its words are known to be harmless,
and any other text is replaced by a code.
"""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path

import mne
import pandas as pd

from . import edf_header
from .discontinuities import is_break, is_discontinuity
from .hypnograms import read_stages
from .stage_names import recognise
from .text_files import read_text, write_bytes
from .text_tables import write_table

_HARMLESS_WORDS = """
    acq ad adhd after alpha and apnea apnoea arousal artefact artifact asleep awake bad baseline
    before begin blink both boundary calibration case central close closed comment control controls
    correction cue dc desaturation drowsy ec ecg edge eeg emg end eo eog epilepsy event eye eyes
    false female go hc healthy hv hyperventilation hypopnea hypopnoea hz ictal impedance left lights
    male marker mci mdd mixed movement muscle new no nogo nrem obstructive of off offset on onset
    open patient patients pd photic post pre ptsd recording ref rem response rest resting right
    segment seizure skip sleep spike spindle stage standard start status stim stimulation stimulus
    stop subject sync target task trial trigger true unknown wake yes hypnogram
"""
_HARMLESS = frozenset(_HARMLESS_WORDS.split())
_DATE_OR_NUMBER = re.compile(
    r"\d{1,4}[-/._ ]\d{1,2}[-/._ ]\d{2,4}"  # 31.12.1980
    r"|[A-Za-z]{3,9}[-/., ]*(\d\d?\w{0,2},? )?(19|20)\d\d|\d-[A-Za-z]{3}-\d\d"  # Dec 1980
    r"|(?<![\d.,])\d{6}"
)
_IDENTIFYING_COLUMN = re.compile(
    r"name|birth|geb|naiss|nacim|address|street|phone|mail|initials|postcode|file|"
    r"(^|[\W_])(id|dob|born|mrn|nhs|ssn|zip|nom|prénom|nombre|date|subject|participant)($|[\W_])"
)


def _unknown_words(text: str) -> set[str]:
    words = set(re.findall(r"[^\W\d_]+", text.casefold())) - _HARMLESS
    return {word for word in words if len(word) > 1 or not word.isascii()}


def holds_date_or_number(text: str) -> bool:
    """Check for a date, or for a number as long as that of a hospital record."""
    return bool(_DATE_OR_NUMBER.search(text))


def _is_harmless(text: str) -> bool:
    return not _unknown_words(text) and not holds_date_or_number(text)


def identity_in_header(path: Path, info: mne.Info) -> list[str]:
    """Return the names and the birth date that a recording's header holds."""
    person = info["subject_info"] or {}
    fields = [person.get(key) for key in ("first_name", "middle_name", "last_name", "birthday")]
    if edf_header.is_edf(path):  # MNE reads this field only where it is laid out as in EDF+
        with path.open("rb") as file:
            fields = [*file.read(88)[8:].decode("latin-1").split()]
    texts = [str(one) for one in fields if one]
    return [text for text in texts if not _is_harmless(text)]


@dataclass
class Redactor:
    """The code of each text that was replaced, and the words that are known to be names."""

    codes: dict[str, str] = field(default_factory=dict)
    names: set[str] = field(default_factory=set)

    def learn_names(self, texts: Iterable[str]) -> None:
        """Remember the words of these texts as names."""
        self.names.update(*map(_unknown_words, texts))

    def holds_name(self, text: str) -> bool:
        """Check a text for a known name."""
        return bool(self.names & _unknown_words(text))

    def redact(self, text: str) -> str:
        """Return a harmless text as it is, and any other as a code such as ``note3``."""
        if _is_harmless(text):
            return text
        return self.codes.setdefault(text, f"note{len(self.codes) + 1}")

    def redact_recording(self, inst: mne.io.BaseRaw | mne.BaseEpochs) -> None:
        """Redact the annotations, the names of trials and the channels' labels, in place."""
        if inst.annotations:
            texts = dict.fromkeys(inst.annotations.description.tolist())
            inst.annotations.rename({text: self._redact_mark(text) for text in texts})
        if isinstance(inst, mne.BaseEpochs):
            inst.event_id = {self.redact(name): code for name, code in inst.event_id.items()}
        # Short names such as Oz and Po are electrodes too.
        long_names = {name for name in self.names if len(name) > 3}
        named = [label for label in inst.ch_names if long_names & _unknown_words(label)]
        inst.rename_channels({label: self.redact(label) for label in named})

    def _redact_mark(self, text: str) -> str:
        """Redact an annotation, so that a discontinuity, a bad span or a stage remains one."""
        if _is_harmless(text):
            return text
        if is_discontinuity(text):
            return "boundary"
        if is_break(text):
            return f"BAD_{self.redact(text)}"
        return recognise(text) or self.redact(text)

    def redact_table(self, table: pd.DataFrame) -> pd.DataFrame:
        """Drop the columns that identify people, and redact text that describes only one person."""
        kept = {}
        for name, cells in table.items():
            dated = any(map(holds_date_or_number, cells.dropna()))
            if not dated and not _IDENTIFYING_COLUMN.search(str(name)):
                kept[name] = self._redact_column(cells.dropna())
        return pd.DataFrame(kept, table.index)

    def _redact_column(self, cells: pd.Series) -> pd.Series:
        shared = cells.map(str.casefold).duplicated(keep=False)
        is_category = shared & ~cells.map(self.holds_name).astype(bool)
        return pd.concat([cells[is_category], cells[~is_category].map(self.redact)])


def write_stages_only(hypnogram: Path, raw: mne.io.BaseRaw, target: Path) -> None:
    """Write a hypnogram without its title, dates and remarks. ``target`` has no extension."""
    if hypnogram.suffix.lower() in (".txt", ".csv", ".tsv"):
        lines = [line.strip() for line in read_text(hypnogram).splitlines()]
        codes = {one: one if _is_harmless(one) else recognise(one) for one in set(lines)}
        if None not in codes.values():
            text = "".join(f"{codes[line]}\n" for line in lines)
            # The codes' meaning and the epochs' length are left to the settings of the analysis.
            write_bytes(target.with_suffix(".txt"), text.encode())
            return
    stages = read_stages(hypnogram, start=raw)
    rows = {"onset": stages.onset, "duration": stages.duration, "stage": list(stages.description)}
    write_table(target.with_suffix(".tsv"), pd.DataFrame(rows))
