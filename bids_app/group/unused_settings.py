"""Settings and results that were given, and that change nothing in this study."""

from .study import Study

_BIOMARKER = ["markers", "marker_sizes", "n_folds"]


def note_unused(study: Study) -> None:
    """Say which settings have nothing to act on."""
    options, notes = study.options, study.notes
    has_tests_between = len(study.groups) > 0 or bool(study.score_columns)
    if study.covariates and not has_tests_between:
        notes.append("--covariates changes nothing without groups or a score.")
    if study.cohort.edge_measures and study.groups.empty:
        notes.append("Edges were not tested: they are only compared between groups.")
    if study.cohort.table.empty:
        flags = {"score_column": "--score-column", "regions": "--regions", "norms": "--norms"}
        notes += [
            f"{flag} changes nothing: the results are only matrices."
            for key, flag in flags.items()
            if options[key]
        ]
    if not options["biomarker"]:
        notes += [
            f"{key} in [group] changes nothing without --biomarker."
            for key in _BIOMARKER
            if options[key]
        ]
    for name in options["pool"]:
        if study.recordings[name].nunique(dropna=False) < 2:
            notes.append(f"--pool {name} changes nothing: the results do not differ in {name}.")
    nobody_is_joined = study.recordings["person"].eq(study.recordings["participant_id"]).all()
    if (column := options["person_column"]) and nobody_is_joined:
        notes.append(f"--person-column changes nothing: no two labels share a {column}.")
