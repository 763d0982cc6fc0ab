"""One of each topology, as `compare` tries them."""

from .coupled_lines import CoupledLines
from .coupled_resonators import CoupledResonators
from .end_coupled import EndCoupled
from .kuroda_stubs import KurodaStubs
from .ladder import Ladder
from .quarter_wave_coupled import QuarterWaveCoupled
from .stepped_impedance import SteppedImpedance
from .stubs import HalfWaveStubs, QuarterWaveStubs
from .topology import Topology

CATALOGUE: tuple[Topology, ...] = (
    Ladder(),
    CoupledResonators(),
    KurodaStubs(),
    SteppedImpedance(),
    QuarterWaveStubs(),
    HalfWaveStubs(),
    QuarterWaveCoupled(),
    EndCoupled(),
    CoupledLines(),
)
