from .comparisons import controls_first as in_order  # noqa: F401  # TEMP-ALIAS
