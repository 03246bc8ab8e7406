"""From a frequency to dimensions: a catalogue, tuning, matching, optimisation and studies."""

from halfwave.analysis._bands import Band, Resonance, bandwidths, resonances
from halfwave.analysis._matching import LNetwork, l_networks
from halfwave.design._measures import Limit
from halfwave.design._optimize import Optimum, optimize
from halfwave.design._study import grid_study, tolerance_study
from halfwave.design._table import Study
from halfwave.design._tune import tune
from halfwave.design.catalogue._kinds import KINDS, new

__all__ = [
    "KINDS",
    "Band",
    "LNetwork",
    "Limit",
    "Optimum",
    "Resonance",
    "Study",
    "bandwidths",
    "grid_study",
    "l_networks",
    "new",
    "optimize",
    "resonances",
    "tolerance_study",
    "tune",
]
