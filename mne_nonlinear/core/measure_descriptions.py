"""Descriptions of the measures and their features, so that general code needs no list of names."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal, TypeAlias

from .windows import Window

Need: TypeAlias = Literal["stages", "pairs"]
Basis: TypeAlias = Literal["waveform", "spectrum", "coupling"]

# The factor from SI, and the unit in which clinicians read each kind of sensor.
_SIGNAL_UNITS = {"mag": (1e15, "fT"), "grad": (1e13, "(fT/cm)"), "csd": (1e3, "(mV/m²)")}
_VOLTAGE = (1e6, "µV")


@dataclass(frozen=True)
class FeatureDescription:
    """What one feature is.

    Attributes
    ----------
    label : str
        Its name in the middle of a sentence, like ``'Hurst exponent'`` or ``'sample entropy'``.
    unit : str
        Its unit. ``{signal}`` stands for the signal's own, and may be followed by ``²``.
    diagnostic : bool
        Whether it only checks the analysis, as a fit's R² does. It is then never a finding.
    ratio : bool
        Whether it is a ratio of positive values, which is best compared in logarithms.
    family : str
        What it shares with features that are one finding, such as the scales of an entropy.
        :meth:`MeasureDescription.feature` fills it in.
    unitless_with : str
        The argument of the measure that takes the unit away, such as ``'relative'``.
    spectral : bool
        Whether it is a function of the power spectrum, so that a surrogate has the same value.
    """

    label: str
    unit: str = ""
    diagnostic: bool = False
    ratio: bool = False
    family: str = ""
    unitless_with: str = ""
    spectral: bool = False

    def shown_unit(self, sensor_type: str = "eeg") -> tuple[float, str]:
        """Return the unit for a reader, such as µV² where the values are in V².

        Parameters
        ----------
        sensor_type : str
            The channels' type, as MNE names it.

        Returns
        -------
        factor : float
            What to multiply the values by.
        unit : str
            The unit that they are then in.
        """
        if "{signal}" not in self.unit:
            return 1.0, self.unit
        factor, name = _SIGNAL_UNITS.get(sensor_type, _VOLTAGE)
        power = 2 if "{signal}²" in self.unit else 1
        return factor**power, self.unit.replace("{signal}", name)


@dataclass(frozen=True)
class MeasureDescription:
    """What a measure gives and needs. :func:`describe_measure` returns these.

    Attributes
    ----------
    name, label : str
        Its name in code, and in the middle of a sentence.
    window : float | 'whole' | None
        Its usual window on Raw, in seconds.
    features : dict of FeatureDescription
        By name, the main feature first. A name with ``*``, like ``'multiscale_entropy_*'``,
        describes a family; what the star matches fills the ``{}`` of the label. A bare ``'*'``
        describes any further feature, each as a family of its own.
    derived : dict of FeatureDescription
        Features made from others, like ``'*_ratio'``. The other's label fills the ``{}``.
    needs : tuple of str
        ``'stages'`` if its conditions are sleep stages, ``'pairs'`` if its channels are pairs.
    gives : 'channels' | 'edges'
        :class:`Features`, or a container of mne-connectivity.
    default : bool
        Whether the app runs it without ``--measures``.
    depends_on : 'waveform' | 'spectrum' | 'coupling'
        One channel's waveform, only its power spectrum, or the coupling between channels. Only
        the first kind is compared with a surrogate by :func:`compute_variants`.
    alternatives : dict of dict
        Other usual settings, each as a variant's name and its arguments.
    libraries : tuple of str
        The optional packages that compute it, whose versions the app records.
    """

    name: str
    label: str
    window: Window | None = None
    features: Mapping[str, FeatureDescription] = field(default_factory=dict)
    derived: Mapping[str, FeatureDescription] = field(default_factory=dict)
    needs: tuple[Need, ...] = ()
    gives: Literal["channels", "edges"] = "channels"
    default: bool = True
    depends_on: Basis = "waveform"
    alternatives: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    libraries: tuple[str, ...] = ()

    def feature(
        self, name: str, arguments: Mapping[str, object] | None = None
    ) -> FeatureDescription:
        """Describe one feature. One that the measure does not list is labelled by its name.

        Parameters
        ----------
        name : str
            The feature.
        arguments : dict | None
            The arguments that the measure was given, since some change the unit.

        Returns
        -------
        FeatureDescription
            With its label and family filled in.
        """
        found = self._listed(name) or self._made_from_another(name)
        found = found or FeatureDescription(name.replace("_", " "), family=name)
        if self.depends_on == "spectrum":
            found = replace(found, spectral=True)
        return replace(found, unit="") if (arguments or {}).get(found.unitless_with) else found

    def main_feature(self, names: Sequence[str]) -> str:
        """Choose the feature that stands for the measure where there is room for one.

        Parameters
        ----------
        names : list of str
            The features that were computed.

        Returns
        -------
        str
            The first described one that is no diagnostic.
        """
        findings = [name for name in names if not self.feature(name).diagnostic] or names
        described = [
            name for key in self.features for name in findings if _star(key, name) is not None
        ]
        return (described or findings)[0]

    def _listed(self, name: str) -> FeatureDescription | None:
        if name in self.features:
            return replace(self.features[name], family=self.features[name].family or name)
        if name == self.name:
            return FeatureDescription(self.label, family=name)
        if any(_star(pattern, name) for pattern in self.derived):
            return None
        for pattern, found in self.features.items():
            if part := _star(pattern, name):
                label = found.label.replace("{}", part.replace("_", " "))
                family = name if pattern == "*" else pattern
                return replace(found, label=label, family=found.family or family)
        return None

    def _made_from_another(self, name: str) -> FeatureDescription | None:
        for pattern, found in self.derived.items():
            if part := _star(pattern, name):
                owners = [one for one in (self, *DESCRIPTIONS.values()) if one._knows(part)]
                source = (owners or [self])[0].feature(part)
                return replace(
                    found,
                    label=found.label.replace("{}", source.label),
                    diagnostic=source.diagnostic,
                    spectral=source.spectral,
                    family=pattern.replace("*", source.family),
                )
        return None

    def _knows(self, name: str) -> bool:
        patterns = [self.name, *(pattern for pattern in self.features if pattern != "*")]
        return any(_star(pattern, name) is not None for pattern in patterns)


def _star(pattern: str, name: str) -> str | None:
    """Return what the pattern's star matches in a name, or None if the name does not fit."""
    match = re.fullmatch(re.escape(pattern).replace(r"\*", "(.+)"), name)
    return "".join(match.groups()) if match else None


DESCRIPTIONS: dict[str, MeasureDescription] = {}


def describe_measure(name: str) -> MeasureDescription:
    """Describe what a measure returns and needs.

    Parameters
    ----------
    name : str
        The measure. One that is not registered gets a bare description, since saved results
        may outlive the plugin that made them.

    Returns
    -------
    MeasureDescription
        Its labels, units and needs.

    Examples
    --------
    >>> import mne_nonlinear
    >>> mne_nonlinear.describe_measure("band_power").feature("band_power").shown_unit()
    (1000000000000.0, 'µV²')
    """
    return DESCRIPTIONS.get(name) or MeasureDescription(name, name.replace("_", " "))
