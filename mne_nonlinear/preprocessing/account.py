"""What cleaning did to a recording."""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class Component:
    """An independent component that was removed.

    Attributes
    ----------
    index, of : int
        Its number, and the number of components.
    kind : str
        What it was taken for.
    pattern : dict
        Its weight at each channel.
    """

    index: int
    of: int
    kind: str
    pattern: dict[str, float]


@dataclass
class Account:
    """What :func:`clean` did.

    Attributes
    ----------
    seconds, seconds_kept : float
        The length of the data, and of what is left to analyse.
    bad_channels, other_channels : list of str
        The channels that are bad, and those of types that are not analysed.
    notes : list of str
        What a reader of the results should know.
    components : list of Component
        The independent components that were removed.
    removed : list of tuple
        The onset, duration and name of each mark that ends a clean stretch of a Raw.
    epoch_seconds : float | None
        The length of an epoch.
    """

    seconds: float
    seconds_kept: float
    bad_channels: list[str]
    other_channels: list[str]
    notes: list[str] = field(default_factory=list)
    components: list[Component] = field(default_factory=list)
    removed: list[tuple[float, float, str]] = field(default_factory=list)
    epoch_seconds: float | None = None
