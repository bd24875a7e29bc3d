"""Turning off the telemetry of onnxruntime, which runs ICLabel.

By default it stores an identifier of the machine and reports to its maker. See its Privacy.md.
"""

import os
import sys

from .deferred_warnings import warn

_SWITCH = "ORT_DISABLE_TELEMETRY"


def turn_off_telemetry() -> None:
    """Set the switch that onnxruntime reads as it loads, and warn if it has loaded without."""
    if "onnxruntime" in sys.modules and os.environ.get(_SWITCH) != "1":
        warn(
            "onnxruntime was loaded before mne_nonlinear could turn off its telemetry, so it may "
            f"report to its maker. Set {_SWITCH}=1 before you start Python."
        )
    os.environ[_SWITCH] = "1"
