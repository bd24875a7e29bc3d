"""``mne-nonlinear BIDS_DIR OUTPUT_DIR participant|group``."""

import argparse
import tempfile
from collections.abc import Sequence

from .errors import AppError, Exit, escape_unprintable, say
from .precompiled import use_precompiled
from .settings.flags import build_parser


def main(argv: Sequence[str] | None = None, *, suggest_next: bool = True) -> int:
    """Run the app, and return its exit code."""
    escape_unprintable()
    parser = build_parser()
    args = parser.parse_args(argv)
    if args.nprocs < 1:
        parser.error(f"--nprocs must be at least 1, got {args.nprocs}")
    try:
        code = _run(args)
    except AppError as error:
        say(f"mne-nonlinear: error: {error.message}")
        return int(error.code)
    except KeyboardInterrupt:
        say("Interrupted. The same command goes on from here.")
        return 130
    if suggest_next and args.analysis_level == "participant" and not args.dry_run:
        _suggest_group_level(args, code)
    return int(code)


def _suggest_group_level(args: argparse.Namespace, code: Exit) -> None:
    """Print the next command. The group level finds the settings in OUTPUT_DIR by itself."""
    from .console_output import command_line

    words = ["mne-nonlinear", args.bids_dir, args.output_dir, "group"]
    for flag, labels in {"--task": args.task, "--session-label": args.session_label}.items():
        if labels:
            words += [flag, *labels]
    first = "Look at the reports" if code == Exit.DONE else "Deal with the problems above"
    say(f"{first}, then run the statistics:\n  {command_line(*words)}")


def _run(args: argparse.Namespace) -> Exit:
    args.bids_dir, args.output_dir = args.bids_dir.absolute(), args.output_dir.absolute()
    described = (args.bids_dir / "dataset_description.json").is_file()
    derived = args.bids_dir.is_dir() and "derivatives" in args.bids_dir.parts[-3:]
    if not described and not derived:
        from .importer.suggestion import suggest_import

        raise AppError(
            f"{args.bids_dir} is not a BIDS dataset: it has no dataset_description.json."
            + suggest_import(args.bids_dir),
            Exit.NOT_BIDS,
        )
    try:
        tempfile.TemporaryFile().close()
    except OSError as error:
        raise AppError(
            f"No temporary folder is writable. Set TMPDIR to one. ({error})", Exit.CANNOT_WRITE
        ) from None
    use_precompiled()
    if args.analysis_level == "participant":
        from .participant.participant_level import run_participant_level

        return run_participant_level(args)
    from .group_level import run_group_level

    return run_group_level(args)
