"""Filter topologies, the classes for writing a new one, and the identities and inverters that they use."""

from ..parametric.limits import Limit
from ..parametric.tunable import Free, Tunable
from .boards import board_circuit, to_board
from .coaxial_cavities import CoaxialCavities
from .combline import Combline
from .coupled_cavities import CoupledCavities
from .coupled_lines import CoupledLines
from .coupled_notch import CoupledNotch
from .coupled_resonators import CoupledResonators
from .crystal_ladder import CrystalLadder
from .end_coupled import EndCoupled
from .hairpin import Hairpin
from .helical import Helical
from .highpass_stubs import HighpassStubs
from .interdigital import Interdigital
from .inverters import inverter_coupled, inverter_values, reactance_slope, susceptance_slope
from .kuroda_stubs import KurodaStubs
from .ladder import Ladder
from .open_loop import OpenLoop
from .practical_inverters import EquivalentInverter, equivalent_inverter, practical_inverter
from .quarter_wave_coupled import QuarterWaveCoupled
from .richards import kuroda, richards
from .stepped_impedance import SteppedImpedance
from .stub_lowpass import StubLowpass
from .stubs import HalfWaveStubs, QuarterWaveStubs
from .topology import Target, Topology
from .waveguide_iris import WaveguideIris, iris_circuit

__all__ = [
    "CoaxialCavities",
    "Combline",
    "CoupledCavities",
    "CoupledLines",
    "CoupledNotch",
    "CoupledResonators",
    "CrystalLadder",
    "EndCoupled",
    "EquivalentInverter",
    "Free",
    "Hairpin",
    "HalfWaveStubs",
    "Helical",
    "HighpassStubs",
    "Interdigital",
    "KurodaStubs",
    "Ladder",
    "Limit",
    "OpenLoop",
    "QuarterWaveCoupled",
    "QuarterWaveStubs",
    "SteppedImpedance",
    "StubLowpass",
    "Target",
    "Topology",
    "Tunable",
    "WaveguideIris",
    "board_circuit",
    "equivalent_inverter",
    "inverter_coupled",
    "inverter_values",
    "iris_circuit",
    "kuroda",
    "practical_inverter",
    "reactance_slope",
    "richards",
    "susceptance_slope",
    "to_board",
]
