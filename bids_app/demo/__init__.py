"""``mne-nonlinear-demo OUTPUT_DIR``: a simulated cohort with planted effects, end to end."""

import argparse
import os
from collections.abc import Sequence
from pathlib import Path

from .. import cli
from ..errors import AppError, Exit, escape_unprintable, say, writing

PLANTED = """\
The data are SIMULATED: 9 controls and 9 patients, each with a minute of rest and a short nap.
Planted in the patients:
  - a higher Hurst exponent at F3 and F4;
  - slow waves on the left, at T7, which change most measures there;
  - alpha at O2 and P4 that follows alpha at O1 and P3 by a quarter cycle;
  - shallower N3 sleep at C3.
From sub-03 on, the rest has blinks and a movement. Some have line noise, sub-04's C4 is broken,
and sub-05 has muscle at T8.
"""
_SETTINGS = """\
[preprocessing]
auto = true

[phase_locking]
bands = ["theta", "alpha"]

[graph_measures]
bands = ["theta", "alpha"]

[hurst]
scales = [16, 32, 64, 128, 256, 512]  # up to the period of the high-pass

[multiscale_entropy]
scales = 3

[ranges]
states = { rest = "rest" }

[group]
reference_group = "control"
score_column = "symptoms"
injured_column = "injured"
edge_threshold = 4
biomarker = true
marker_sizes = [1, 2]
predict = "group"
"""


def main(argv: Sequence[str] | None = None) -> int:
    """Simulate, run both levels, and say where the report is."""
    escape_unprintable()
    parser = argparse.ArgumentParser(
        "mne-nonlinear-demo", description="Simulate a small BIDS cohort and analyse it."
    )
    parser.add_argument(
        "output_dir", type=Path, metavar="OUTPUT_DIR", help="Where the data and the results go."
    )
    out = parser.parse_args(argv).output_dir.absolute()
    root, settings = out / "sourcedata" / "simulated", out / "code" / "demo.toml"
    print(PLANTED, flush=True)

    from ..derivatives.output_folder import check_output, write_file
    from .simulation import compile_kernels, write_cohort

    try:
        check_output(out, root)
        if any(out.glob("sub-*")) and not settings.exists():
            raise AppError(f"{out} holds other results. Choose an empty OUTPUT_DIR.")
        write_file(settings, _SETTINGS.encode())
        with writing():
            write_cohort(root, PLANTED)
    except AppError as error:
        say(f"mne-nonlinear-demo: error: {error.message}")
        return int(error.code)
    nprocs = min(os.cpu_count() or 1, 4)
    say("Compiling the measures, which is slow only the first time.")
    compile_kernels(nprocs)
    first = ["participant", "--nprocs", str(nprocs)]
    for arguments in (
        [*first, "--task", "nap", "--clean", "--measures", "sleep_markers"],
        [*first, "--task", "rest", "--config", str(settings)],
        ["group"],
    ):
        if code := cli.main([str(root), str(out), *arguments], suggest_next=False):
            return code
    return Exit.DONE
