"""Adding the variants that a recording's results lack."""

from collections import defaultdict

import pandas as pd

from mne_nonlinear import read_features
from mne_nonlinear.io.bids.signal_loading import Signals
from mne_nonlinear.variants import Request, run_variants

from ..derivatives.provenance import Record
from ..derivatives.result_files import write_variants
from ..settings.settings_files import Settings


def add_variants(
    inst: Signals, missing: dict[str, list[str]], settings: Settings, record: Record
) -> None:
    """Compute these variants of each measure, and record why any cannot be computed."""
    requests = {
        name: Request(
            read_features(record.file(name, "features.h5")).average(),
            settings.arguments(name),
            variants,
        )
        for name, variants in missing.items()
    }
    results: dict[str, dict[str, pd.DataFrame | str]] = defaultdict(dict)
    for name, variant, result in run_variants(inst, requests):
        results[name][variant] = result
    for name, own in results.items():
        write_variants(record, name, own)
    record.save()
