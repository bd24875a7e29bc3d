"""Which channels were interpolated: smoother than real ones, they enter no pair or network.

An ``Info`` has no field for this. A line of its description survives picks and saving.
"""

import json
import re

import mne

_LINE = re.compile(r"^Interpolated channels: (\[.*\])$", re.M)


def interpolated_channels(info: mne.Info) -> list[str]:
    """Return the channels of ``info`` that ``clean`` interpolated."""
    lines = _LINE.findall(info["description"] or "")
    named = {name for line in lines for name in json.loads(line)}
    return [name for name in info.ch_names if name in named]


def note_interpolated(info: mne.Info, names: list[str]) -> None:
    """Record, in place, that channels are interpolated."""
    line = f"Interpolated channels: {json.dumps(names)}"
    info["description"] = f"{info['description']}\n{line}" if info["description"] else line
