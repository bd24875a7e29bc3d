"""Reading the person, session, task and run from a file's name."""

import re
import unicodedata
from dataclasses import dataclass, field
from pathlib import Path

from mne_nonlinear.wording import list_names

from ..errors import AppError, Exit, say
from .source_files import ARRAYS, extension_of, stem_of

ENTITIES = {"subject": "sub", "session": "ses", "task": "task", "run": "run"}
_SHORT_FORMS = {"sub": "subject", "ses": "session", "participant_id": "subject"}


@dataclass
class SourceFile:
    """One recording. ``name`` is its path within SOURCE, and ``person`` is spelled as there."""

    path: Path
    name: str
    person: str
    labels: dict[str, str]  # of the BIDS entities, such as "sub" and "task"
    columns: dict[str, str]  # the pattern's other fields
    parts: list[Path] = field(default_factory=list)
    hypnograms: list[Path] = field(default_factory=list)

    @property
    def stem(self) -> str:
        """What the names of its BIDS files start with."""
        keys = [key for key in ENTITIES.values() if key in self.labels]
        return "_".join(f"{key}-{self.labels[key]}" for key in keys)

    @property
    def is_array(self) -> bool:
        """Whether it holds samples without a header."""
        return extension_of(self.path) in ARRAYS

    @property
    def participant_id(self) -> str:
        """Its person in the dataset."""
        return f"sub-{self.labels['sub']}"


def name_within(source: Path, path: Path) -> str:
    """Spell a path alike on every system: with slashes, and with accents as one character."""
    return unicodedata.normalize("NFC", path.relative_to(source).as_posix())


def as_label(text: str, entity: str) -> str:
    """Keep the letters and digits, which are all that BIDS allows in a label."""
    bare = re.sub(f"(?i)^{entity}[-_]", "", text)
    return re.sub("[^A-Za-z0-9]", "", unicodedata.normalize("NFKD", bare))


def describe_file(source: Path, path: Path, fields: dict[str, str], task: str) -> SourceFile:
    """Turn the fields of a file's name into its labels and columns."""
    name, fields = name_within(source, path), {"task": task} | fields
    fields.setdefault("subject", stem_of(Path(name)))
    labels = {key: as_label(fields[word], key) for word, key in ENTITIES.items() if word in fields}
    if not labels.get("run", "1").isdigit():
        raise AppError(
            f"{name} has the run {fields['run']!r}, but a run is a number. Write the letters in "
            "--pattern, as in R{run}, or use {task} or {session}."
        )
    columns = {word: text for word, text in fields.items() if word not in ENTITIES}
    return SourceFile(path, name, fields["subject"], labels, columns)


def match_pattern(
    pattern: str, names: dict[Path, str], prefer_long: bool
) -> dict[Path, dict[str, str]]:
    """Return the fields of each file that fits.

    ``{subject}_{task}`` can split ``Ann_Lee_rest`` in two ways. Tasks recur between people, so the
    way with fewer of them is taken, then that with fewer people, then ``prefer_long`` decides.
    """
    short, long = (_match_all(_compile(pattern, repeat), names) for repeat in ("+?", "+"))
    if not short:
        raise AppError(
            f"The pattern {pattern} fits no file. It is relative to SOURCE, which holds "
            f"{list_names(names.values(), 4) or 'nothing'}.",
            Exit.NO_MATCH,
        )
    chosen = min([long, short] if prefer_long else [short, long], key=_count_labels)
    if doubtful := [path for path in short if short[path] != long[path]]:
        read = ", ".join(f"{word} {text!r}" for word, text in chosen[doubtful[0]].items())
        say(
            f"Warning: The pattern fits {names[doubtful[0]]} in more than one way. It was read as "
            f"{read}. If that is wrong, write more of the name in --pattern."
        )
    return chosen


def _match_all(regex: re.Pattern[str], names: dict[Path, str]) -> dict[Path, dict[str, str]]:
    matches = {path: regex.fullmatch(name) for path, name in names.items()}
    return {path: match.groupdict() for path, match in matches.items() if match}


def _count_labels(matches: dict[Path, dict[str, str]]) -> tuple[int, int]:
    labels = {label for fields in matches.values() for label in fields.items()}
    people = sum(word == "subject" for word, _ in labels)
    return len(labels) - people, people


def _compile(pattern: str, repeat: str) -> re.Pattern[str]:
    text = unicodedata.normalize("NFC", pattern).replace("\\", "/").removeprefix("./")
    regex, words = "", set()
    for piece in re.split(r"(\{[A-Za-z]\w*\}|\*+)", text):
        word = piece.strip("{}").lower()
        word = _SHORT_FORMS.get(word, word)
        if piece.startswith("*"):
            regex += ".*?"
        elif re.fullmatch(r"\{[A-Za-z]\w*\}", piece):
            regex += f"(?P={word})" if word in words else f"(?P<{word}>[^/]{repeat})"
            words.add(word)
        elif "{" in piece or "}" in piece:
            raise AppError(f"In --pattern, a field is one word in braces, such as {{task}}: {text}")
        else:
            regex += re.escape(piece)
    return re.compile(regex, re.I)
