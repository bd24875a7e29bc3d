"""Messages use the singular or the plural of a noun, and never both at once."""

import ast
import re
from pathlib import Path

import bids_app
import mne_nonlinear


def source_nodes():
    for package in (mne_nonlinear, bids_app):
        for path in Path(package.__file__).parent.rglob("*.py"):
            for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
                yield path.name, node


def is_text(node):
    return isinstance(node, ast.Constant) and isinstance(node.value, str)


def test_no_message_has_a_plural_in_brackets():
    found = [
        (name, node.value)
        for name, node in source_nodes()
        if is_text(node) and re.search(r"[a-z]\(e?s\)", node.value)
    ]
    assert found == []
