"""The manual's tables of flags, settings, measures and outputs, made from the code."""

import inspect

from bids_app.papers import GROUP_TABLES
from bids_app.settings.flags import build_parser
from bids_app.settings.keys import TABLES, TOP_KEYS, flags_of
from mne_nonlinear import describe_measure, list_measures


def _table(header, rows):
    lines = [header, ["---"] * len(header), *rows]
    return "".join(f"| {' | '.join(cells)} |\n" for cells in lines) + "\n"


def _keys(keys):
    flags = {name: f"`--{flag.replace('_', '-')}`" for flag, name in flags_of(keys).items()}
    rows = []
    for name, key in keys.items():
        default = "" if key.default in (None, {}, []) else f"`{str(key.default).lower()}`"
        rows.append([f"`{name}`", key.kind.words, default, key.meaning, flags.get(name, "")])
    return _table(["Key", "Takes", "Default", "Meaning", "Flag"], rows)


def _feature(described, name):
    feature = described.feature(name)
    traits = [feature.shown_unit()[1], "diagnostic" if feature.diagnostic else ""]
    traits = ", ".join(filter(None, traits))
    return f"`{name}` ({traits})" if traits else f"`{name}`"


def _measure(name, function):
    described = describe_measure(name)
    window = described.window or "the measure's"
    summary = inspect.getdoc(function).partition("\n")[0].removeprefix("Compute ")
    names = [*described.features, *described.derived]
    if described.gives == "channels" and all(described.feature(one).diagnostic for one in names):
        names.insert(0, name)  # its one feature has the measure's own name
    return [
        f"{{func}}`{name} <mne_nonlinear.compute_{name}>`",
        window if isinstance(window, str) else f"{window} s",
        "yes" if described.default else "no",
        summary[0].upper() + summary[1:],
        ", ".join(_feature(described, one) for one in names) or "a matrix for each band",
    ]


def write_tables(folder):
    """Write the files that the pages include."""
    measures = [_measure(*item) for item in sorted(list_measures().items())]
    outputs = [[f"`{name}.tsv`", table.meaning] for name, table in GROUP_TABLES.items()]
    pages = {
        "flags": f"```text\n{build_parser().format_help()}```\n",
        "settings": f"### Keys outside any table\n\n{_keys(TOP_KEYS)}"
        + "".join(f"### `[{name}]`\n\n{_keys(keys)}" for name, keys in TABLES.items()),
        "measures": _table(
            ["Measure", "Usual window", "Runs by default", "What it is", "Features"], measures
        ),
        "outputs": _table(["In `group/`", "What it holds"], outputs),
    }
    folder.mkdir(exist_ok=True)
    for name, text in pages.items():
        (folder / f"{name}.md").write_text(text, "utf-8")
