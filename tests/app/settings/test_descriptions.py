"""Every setting, flag, argument of a measure and output table is described for the manual."""

import argparse
import inspect
import re

import pytest

from bids_app.group.output_tables import TABLES as OUTPUT_TABLES
from bids_app.settings.flags import build_parser
from bids_app.settings.keys import TABLES, TOP_KEYS
from bids_app.settings.settings_files import load_settings
from mne_nonlinear import list_measures

MEANINGS = {
    (table, name): key.meaning
    for table, keys in {"": TOP_KEYS, **TABLES}.items()
    for name, key in keys.items()
}
EXAMPLES = {
    setting: found[1]
    for setting, meaning in MEANINGS.items()
    if (found := re.search(r"Example: `(.+)`", meaning))
}


def undescribed(descriptions):
    """Return the names whose description is no sentence, or only points to another."""
    return [
        name
        for name, text in descriptions.items()
        if len((text or "").split()) < 5
        or not text.endswith(".")
        or text.startswith(("As ", "The same,", "See "))
    ]


def test_an_empty_or_token_description_is_found():
    poor = {"a": None, "b": "", "c": "As the flag.", "d": "The same, within each group."}
    assert undescribed(poor | {"e": "The length of an epoch in seconds."}) == list(poor)


def test_every_setting_is_described():
    assert undescribed(MEANINGS) == []


def test_every_flag_is_described():
    listed = [one for one in build_parser()._actions if one.help != argparse.SUPPRESS]
    assert undescribed({one.dest: one.help for one in listed if one.dest != "help"}) == []


def test_every_output_table_is_described():
    assert undescribed({name: table.meaning for name, table in OUTPUT_TABLES.items()}) == []


@pytest.mark.parametrize("measure", list_measures())
def test_every_key_of_a_measures_table_is_described(measure):
    function = list_measures()[measure]
    section = inspect.getdoc(function).partition("\nParameters\n")[2].partition("\nReturns\n")[0]
    entries = re.findall(r"^([\w*, ]+?)(?: : .*)?\n    \S", section, re.MULTILINE)
    described = set(re.findall(r"\w+", " ".join(entries)))
    assert set(inspect.signature(function).parameters) <= described


@pytest.mark.parametrize(("table", "name"), EXAMPLES)
def test_the_example_of_a_setting_is_accepted(tmp_path, table, name):
    file = tmp_path / "my.toml"
    file.write_text(f"[{table}]\n{EXAMPLES[table, name]}")
    settings = load_settings(build_parser().parse_args(["a", "b", "group", "--config", str(file)]))
    assert name in settings.given[table]
