"""The search for recordings, called as the app calls it."""

import argparse
import json

from bids_app.dataset.recording_search import find_recordings


def find(root, filters=None, people=None):
    if filters:
        (root / "filter.json").write_text(json.dumps(filters))
    flags = {"participant_label": people, "session_label": None, "task": None, "dry_run": True}
    path = filters and root / "filter.json"
    return find_recordings(argparse.Namespace(bids_dir=root, bids_filter_file=path, **flags))
