"""What every command prints alike: progress, warnings with their count, and commands to type."""

import os
import re
import shlex
import sys
import time
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import timedelta
from typing import TypeVar

from tqdm import tqdm

from mne_nonlinear.wording import counted, list_names

from .errors import say

_Item = TypeVar("_Item")
_SECONDS_BETWEEN_LINES = 30
_BAR = "{desc}: {n} of {total} |{bar}| {remaining} left"


def with_progress(finished: Iterable[_Item], total: int, title: str) -> Iterator[_Item]:
    """Pass finished items on, with a bar on a terminal and a line every so often in a log."""
    if sys.stderr.isatty():
        yield from tqdm(finished, title, total, leave=False, bar_format=_BAR, smoothing=0)
        return
    start = last_line = time.monotonic()
    for count, item in enumerate(finished, 1):
        now = time.monotonic()
        if count < total and (count == 1 or now - last_line >= _SECONDS_BETWEEN_LINES):
            left = timedelta(seconds=round((now - start) / count * (total - count)))
            say(f"{title}: {count} of {total}, {left} left")
            last_line = now
        yield item


def say_above_bar(message: str) -> None:
    """Print a message without breaking the progress bar."""
    tqdm.write(message, file=sys.stderr)


@dataclass(frozen=True, order=True)
class _Warned:
    recording: str
    text: str
    measure: str


class WarningTally:
    """Gathers the recordings' warnings, to print each kind once with its count."""

    def __init__(self) -> None:
        self._by_kind: dict[str, list[_Warned]] = defaultdict(list)

    def add(self, recording: str, text: str, names: Iterable[str] = (), measure: str = "") -> None:
        """Count a warning with those that differ from it only in numbers, or in ``names``."""
        kind = _kind_of(text.replace(recording, "*"), names)
        self._by_kind[kind].append(_Warned(recording, text, measure))

    def print(self) -> None:
        """Print each kind of warning. Where the texts differ, one recording's is the example."""
        for alike in self._by_kind.values():
            first, recordings = min(alike), sorted({one.recording for one in alike})
            whom = first.recording
            if len(recordings) > 1:
                whom = f"{counted(len(recordings), 'recording')} ({list_names(recordings, 2)})"
            texts = {one.text.replace(one.recording, "*") for one in alike}
            if len(texts) > 1:
                whom += ", as in the first" if len(recordings) > 1 else ", with others like it"
            measures = list_names((one.measure for one in alike if one.measure), 4)
            say(f"Warning for {whom}: {measures + ': ' if measures else ''}{first.text}")


def _kind_of(text: str, names: Iterable[str]) -> str:
    """Put one star for each name, number or list of them, and drop plural endings."""
    longest_first = sorted(names, key=len, reverse=True)
    words = [rf"(?<!\w){re.escape(name)}(?!\w)" for name in longest_first]
    text = re.sub("|".join([*words, r"-?\d+(e[+-]\d+)?"]), "*", text)
    text = re.sub(r"\*([-'.,/ ]+\*)*'?( and \* more)?", "*", text)
    return re.sub(r"s\b", "", text)


def command_line(*words: object) -> str:
    """Return a command as it is typed into this system's shell."""
    return " ".join(_quoted(str(word)) for word in words)


def _quoted(word: str) -> str:
    if os.name == "nt":
        return word if re.fullmatch(r"[\w.:\\-]+", word) else f'"{word}"'
    return shlex.quote(word)
