"""Designs of every kind for the tests of saving, and the outputs that must survive saving and loading."""

import dataclasses
import functools
import warnings

import numpy as np

import filtersynth as fs
from filtersynth import Circuit, Spec, couplers, coupling, matching, media, network, prototype, realize
from filtersynth.media.planar.board import Board
from filtersynth.media.planar.pieces import Strip
from filtersynth.media.waveguide.iris_run import IrisRun
from filtersynth.media.waveguide.parts import Iris
from filtersynth.network import Capacitor, Inductor, InParallel, InSeries, Resistor, Series, Shunt, Tabulated
from filtersynth.network.impedances import ImpedanceTable
from filtersynth.results.base import with_deferred_notes
from filtersynth.spec.mask import as_matched_spec
from filtersynth.transforms import Bandpass
from tests.support.cavity_filters import cavity_design
from tests.support.loads import measured, parallel_rc
from tests.support.multiplexers import HF_VHF_UHF, masks

RO = media.Microstrip.laminate("RO4003C", height=0.508e-3, roughness=1e-6)
BURIED = media.Stripline.laminate("RO4350B", spacing=1.626e-3, roughness=0.5e-6)
BARE = media.Microstrip(3.55, 0.508e-3)
WR90 = media.RectangularGuide.standard("WR-90", conductivity=5.8e7)
LOW = Spec.lowpass(30e6, return_loss_db=18, reject=[(90e6, 200e6, 20)])
LOW_GHZ = Spec.lowpass(2e9, return_loss_db=15, reject=[(4e9, 12)])
NARROW = Spec.bandpass(2.35e9, 2.45e9, return_loss_db=15, reject=[(2e9, 20)])
WIDE = Spec.bandpass(2e9, 3e9, return_loss_db=15, reject=[(1e9, 15)])
VHF = Spec.bandpass(140e6, 150e6, return_loss_db=18, reject=[(0, 100e6, 25), (220e6, np.inf, 20)])
X_BAND = Spec.bandpass(9.9e9, 10.1e9, return_loss_db=20, reject=[(9.4e9, 25)])
CAVITIES = Spec.bandpass(1.92e9, 1.98e9, return_loss_db=20, reject=[(2.03e9, 2.2e9, 35)])
ADVICE = functools.partial(tuple, ["A note that only another design could show."])


@dataclasses.dataclass(frozen=True)
class CoilsAndPads(realize.Topology):
    """A user's own topology, of the library's elements."""

    bands = (fs.transforms.Lowpass,)

    def tunable(self, target):
        g, cutoff = np.array(target.prototype.g[1:-1]), target.band.cutoff

        def build(henries, degrees):
            elements = [None] * g.size
            elements[::2] = [Series(Inductor(value)) for value in henries]
            elements[1::2] = [network.Line(15.0, angle, cutoff) for angle in degrees]
            return Circuit(elements)

        henries, degrees = g[::2] * 50 / (2 * np.pi * cutoff), np.degrees(g[1::2] * 15 / 50)
        return realize.Tunable(build, {"henries": realize.Free(henries), "degrees": realize.Free(degrees)})


def catalogue(points=6):
    """Coils and capacitors with their parasitics, as `standard_values` takes them."""
    sweep = np.geomspace(10e6, 400e6, points)
    coils = {f"{n} nH": InSeries(Inductor(n * 1e-9), Resistor(0.5)) for n in (220, 270, 330)}
    chips = {f"{n} pF": InSeries(Capacitor(n * 1e-12), Inductor(5e-10)) for n in (68, 82, 100)}
    return {
        "inductors": {name: Circuit([Series(part)]).response(sweep) for name, part in coils.items()},
        "capacitors": {name: Circuit([Shunt(part)]).response(sweep) for name, part in chips.items()},
    }


def ladder():
    return fs.synthesize(LOW, realize.Ladder(inductor_q=100), order=3, spare="balanced")


@functools.cache
def full_wave():
    mask = Spec.bandpass(5.8e9, 6.2e9, return_loss_db=15, reject=[(5e9, 8)])
    return fs.synthesize(mask, realize.CoupledLines(), medium=BARE, order=2, full_wave=True)


def estimated():
    """A full-wave design with a part changed, and with its correction thinned to keep the file small."""
    design = full_wave()
    (board,) = design.circuit.with_values({"CL2.length": 1.005 * design.parts()[1]["length"]}).elements
    few = {name: getattr(board.correction, name)[::-60][::-1] for name in ("frequencies", "residual")}
    board = dataclasses.replace(board, correction=dataclasses.replace(board.correction, **few))
    return dataclasses.replace(design, circuit=Circuit([board]))


def printed_diplexer():
    bands = (2.4e9, 2.5e9), (5.725e9, 5.875e9)
    specs = [Spec.bandpass(*band, return_loss_db=15) for band in bands]
    return fs.synthesize_multiplexer(specs, realize.Interdigital(), medium=RO, orders=(2, 2))


def mixed():
    """A design whose circuit is in other media than its own."""
    slotted = media.Coplanar(4.4, 1.6e-3, gap=0.2e-3)
    strip = Board(slotted, (Strip(2e-3, 5e-3),), (2e-3, 2e-3), 6e9)
    filled = media.RectangularGuide(0.03, 0.01, er=2.1, tan_delta=3e-4)
    irises = IrisRun(filled, (Iris(0.02, 0.0),), ())
    elements = [*full_wave().circuit.elements, *estimated().circuit.elements, strip, irises]
    pipe = media.CircularGuide(0.02, er=2.1, conductivity=5.8e7, tan_delta=3e-4)
    return dataclasses.replace(full_wave(), medium=pipe, circuit=Circuit(elements))


def optimized():
    design = ladder()
    circuit = fs.optimize(design.circuit, LOW, {("C1", "C2"): (20e-12, 200e-12), "L1": (1e-7, 6e-7)})
    return dataclasses.replace(design, circuit=circuit)


def with_data():
    design, sweep = ladder(), np.linspace(0, 300e6, 4)
    cable = Tabulated(Circuit([network.Line(50, 10, 100e6, q=50)]).response(sweep))
    resistor = Tabulated(Circuit([Series(Resistor(0.2))]).response(sweep)).branch("series")
    elements = [cable, Series(resistor), *design.circuit.elements, cable.reversed()]
    return dataclasses.replace(design, circuit=Circuit(elements))


def one_path():
    """A coil that was measured in one direction only."""
    design = ladder()
    first, coil, last = design.circuit.elements
    response = Circuit([coil]).response(np.linspace(1e6, 300e6, 5))
    part = Tabulated(fs.Response(response.frequencies, response.s * [1, 0])).branch("series")
    return dataclasses.replace(design, circuit=Circuit([first, Series(part), last]))


def etched():
    """A strip on each kind of board, each with an error of etching."""
    boards = RO, BURIED, media.Coplanar(4.4, 1.6e-3, opening=3e-3)
    strips = [
        Board(dataclasses.replace(each, etch=-2e-5), (Strip(1e-3, 5e-3),), (1e-3, 1e-3), 2e9)
        for each in boards
    ]
    return Circuit(strips)


def stepped_up():
    """A design put together by its user, whose transformer matches the mask's unequal terminations."""
    mask = as_matched_spec(Spec.lowpass(30e6, ripple_db=0.2, z_load=200))
    elements = [*ladder().circuit.elements, network.Line(50, 5, 30e6, q=80), network.Transformer(0.5)]
    own = prototype.Prototype((1, 1, 1.1, 1, 1), zeros=(np.inf, 4, np.inf))
    return dataclasses.replace(ladder(), spec=mask, prototype=own, circuit=Circuit(elements, 50, 200))


def lossy_directional():
    ideal = couplers.coupled_line(2e9, coupling_db=20)
    ((pair, *nodes),) = ideal.wiring.connections
    return dataclasses.replace(
        ideal, wiring=network.Wiring([(dataclasses.replace(pair, q=150), *nodes)], nodes)
    )


def ideal_parts():
    lossy = {"q": 80, "q_frequency": 1e9}
    coil = Inductor(5e-9, self_resonance=9e9, skin_effect=True, **lossy)
    return Circuit(
        [
            Shunt(InParallel(Resistor(900), InSeries(coil, Capacitor(1e-13, **lossy)))),
            Shunt(network.OpenStub(60, 20, 1e9, q=200)),
            Series(network.ShortStub(40, 15, 1e9, q=200)),
            network.CoupledLine(120, 30, 90, 1e9, q=300),
            network.CoupledSection(80, 31, 90, 1e9, form="adjacent_joined", q=300),
            network.CoupledSection(80, 31, 45, 1e9, form="through_open"),
            media.RLGCLine(resistance=2, inductance=250e-9, conductance=1e-4, capacitance=1e-10, length=0.1),
            network.KInverter(45),
            network.JInverter(0.02),
            network.Negative(Shunt(Capacitor(2e-13))),
            network.Transformer(1.2),
            couplers.Isolator(40),
        ],
        50,
        35,
    )


def synthesis(mask, topology, **options):
    return lambda: fs.synthesize(mask, topology, **options)


def textbook(mask, topology, order=3, **options):
    return synthesis(mask, topology, order=order, tune=False, **options)


REAL = {"inductor_q": 120, "capacitor_q": 900, "self_resonance": 3e9, "skin_effect": True}
PARASITICS = {"pad_capacitance": 2e-13, "ground_inductance": 3e-10}
LIMITS = {"z_min": 2, "z_max": 900}
EDGES = Spec.lowpass(10e6, edge_loss_db=3, max_loss_db=4, max_delay_variation=3e-8, reject=[(40e6, 20)])
HIGH = Spec.highpass(1e9, ripple_db=0.1, pass_to=2e9, reject=[(0.3e9, 20)], relative_rejection=True)
COPLANAR = {"thickness": 17e-6, "tan_delta": 0.02, "conductivity": 5.8e7, "roughness": 1e-6}


def triplexer():
    made = fs.synthesize_multiplexer(masks(HF_VHF_UHF, 15, 20), orders=(3, 2, 3))
    return with_deferred_notes(dataclasses.replace(made, tolerance=0.01, min_yield=0.5), ADVICE)


def coaxial_cavities():
    plain = cavity_design(zeros=(-2.5, 2.5), metal="brass", post=5e-3)
    solved = dataclasses.replace(plain.circuit.construction, full_wave=True, solution_misses=True)
    design = dataclasses.replace(
        plain,
        topology=dataclasses.replace(plain.topology, size=30e-3, height=30e-3, zeros=2),
        circuit=dataclasses.replace(plain.circuit, construction=solved),
        tolerance=0.005,
        min_yield=0.5,
    )
    return with_deferred_notes(design, ADVICE)


def cavity_duplexer():
    bands = [("band", 1920e6, 1980e6), ("band", 2110e6, 2170e6)]
    cavities = realize.CoupledCavities((1, 0), q=4000, form=[(1, 3)])
    return fs.synthesize_multiplexer(masks(bands, 20, 40), cavities, orders=(3, 3))


DESIGNS = {
    "ladder": ladder,
    "strays": synthesis(LOW, realize.Ladder(first="series", **REAL, **PARASITICS), order=3),
    "balanced": synthesis(LOW, realize.Ladder(balanced=True, pad_capacitance=1e-13), order=3),
    "unequal": synthesis(Spec.lowpass(30e6, ripple_db=0.2, z_load=200), realize.Ladder(), order=4),
    "temperature": synthesis(
        dataclasses.replace(LOW, temperature=(-40, 85), drift={"inductor": 35e-6, "metal": "brass"}),
        realize.Ladder(),
        order=3,
    ),
    "reactive": synthesis(
        Spec.bandpass(95e6, 105e6, return_loss_db=15, z0=40 + 10j, z_load=parallel_rc(200, 5e-12)),
        realize.Ladder(),
        order=2,
    ),
    "tabulated_ends": synthesis(
        Spec.lowpass(
            100e6,
            return_loss_db=15,
            z0=measured(parallel_rc(50, 5e-12), np.linspace(0, 300e6, 31)),
            z_load=ImpedanceTable(np.linspace(0, 1e9, 5), np.linspace(0, 0.4j, 5), 50.0),
        ),
        realize.Ladder(),
        order=3,
    ),
    "power": synthesis(
        dataclasses.replace(LOW, power=100, ratings={"capacitor": {"peak_voltage": 500}}),
        realize.Ladder(),
        order=3,
    ),
    "bandstop": textbook(Spec.bandstop(80e6, 120e6, return_loss_db=14), realize.Ladder(), 2),
    "elliptic": synthesis(LOW, realize.Ladder(), approximation="elliptic", order=3),
    "inverse_chebyshev": synthesis(LOW, realize.Ladder(), approximation="inverse_chebyshev"),
    **{
        name: synthesis(EDGES, realize.Ladder(), approximation=name, order=3)
        for name in ("bessel", "gaussian")
    },
    **{name: synthesis(LOW, realize.Ladder(), approximation=name) for name in ("butterworth", "legendre")},
    "resonators": synthesis(VHF, realize.CoupledResonators(z_resonator=100, **REAL, **PARASITICS), order=3),
    "unequal_resonators": synthesis(
        Spec.bandpass(140e6, 150e6, ripple_db=0.1, z_load=75), realize.CoupledResonators(), order=2
    ),
    "tapped_coils": lambda: fs.standard_values(
        fs.synthesize(VHF, realize.CoupledResonators("tapped", tap="coil", **REAL, **PARASITICS), order=3),
        capacitors="free",
        inductors=fs.AirCore(5e-3, 0.8e-3),
    ),
    "notch": synthesis(
        Spec.bandstop(148e6, 157e6, return_loss_db=15), realize.CoupledResonators(inductor_q=250), order=2
    ),
    "crystal_ladder": synthesis(
        Spec.bandpass(8_999_200, 9_001_600, return_loss_db=15),
        realize.CrystalLadder(fs.network.Crystal(8_998_000, 15e-3, 4e-12, 120_000), **REAL, **PARASITICS),
        order=3,
    ),
    "e_series": lambda: fs.standard_values(ladder(), capacitors="E24", inductors="E12"),
    "catalogue": lambda: fs.standard_values(ladder(), **catalogue()),
    "toroid": lambda: fs.standard_values(ladder(), capacitors="E24", inductors=fs.Toroid("T37-6")),
    "air_core": lambda: fs.standard_values(
        DESIGNS["strays"](), capacitors="E24", inductors=fs.AirCore(6e-3, 0.5e-3, 0.8e-3)
    ),
    "optimized": optimized,
    "with_data": with_data,
    "one_path": one_path,
    "stepped_up": stepped_up,
    "own_topology": synthesis(LOW_GHZ, CoilsAndPads(), order=3),
    "stepped": synthesis(
        LOW_GHZ, realize.SteppedImpedance(z_low=18, z_high=110, **LIMITS), medium=RO, order=3
    ),
    "coplanar": textbook(
        LOW_GHZ,
        realize.SteppedImpedance(z_low=30, z_high=90),
        medium=media.Coplanar(4.4, 1.6e-3, opening=6e-3, grounded=True, **COPLANAR),
    ),
    "kuroda": synthesis(LOW_GHZ, realize.KurodaStubs(**LIMITS), order=3),
    "stub_lowpass": synthesis(LOW_GHZ, realize.StubLowpass(z_high=110, **LIMITS), order=3),
    "highpass_stubs": synthesis(HIGH, realize.HighpassStubs(**LIMITS), order=3),
    "quarter_wave_stubs": synthesis(WIDE, realize.QuarterWaveStubs(**LIMITS), medium=RO, order=3),
    "half_wave_stubs": synthesis(WIDE, realize.HalfWaveStubs(**LIMITS), medium=BURIED, order=2),
    "quarter_wave_coupled": synthesis(NARROW, realize.QuarterWaveCoupled(z_resonator=40, **LIMITS), order=2),
    "ideal_coupled_lines": synthesis(NARROW, realize.CoupledLines(**LIMITS)),
    "coupled_lines": synthesis(
        NARROW, realize.CoupledLines(), medium=media.Microstrip.laminate("FR-4", height=1.6e-3)
    ),
    "end_coupled": synthesis(
        Spec.bandpass(9.95e9, 10.05e9, return_loss_db=15),
        realize.EndCoupled(**LIMITS),
        medium=media.Microstrip(9.8, 0.635e-3, min_gap=20e-6),
        order=2,
    ),
    "coupled_notch": synthesis(
        Spec.bandstop(2.3e9, 2.5e9, return_loss_db=12), realize.CoupledNotch(width=0.5e-3), medium=RO, order=2
    ),
    "hairpin": synthesis(
        NARROW, realize.Hairpin(width=1e-3, arm_gap=1e-3, feed="coupled"), medium=RO, order=2
    ),
    "interdigital": synthesis(NARROW, realize.Interdigital(width=2e-3, feed="tap"), medium=BURIED, order=2),
    "combline": synthesis(
        NARROW, realize.Combline(width=1.5e-3, feed="tap", capacitor_q=200), medium=RO, order=2
    ),
    "open_loop": synthesis(NARROW, realize.OpenLoop(width=1e-3), medium=RO, order=3),
    "waveguide": synthesis(X_BAND, realize.WaveguideIris(1e-3), medium=WR90),
    "milled": synthesis(X_BAND, realize.WaveguideIris(1e-3, corner_radius=3e-3), medium=WR90, order=2),
    "tee": lambda: fs.synthesize_multiplexer(
        [Spec.bandpass(f, f + 50e6, return_loss_db=12) for f in (9.5e9, 10.5e9)],
        realize.WaveguideIris(1e-3),
        medium=WR90,
        orders=(1, 1),
    ),
    "full_wave": full_wave,
    "estimated": estimated,
    "mixed": mixed,
    "printed_diplexer": printed_diplexer,
    "matrix": lambda: fs.synthesize_matrix(CAVITIES, 1, q=3000),
    "matrix_with_notes": lambda: with_deferred_notes(design_of("matrix"), ADVICE),
    "diplexer_with_notes": lambda: with_deferred_notes(design_of("diplexer"), ADVICE),
    "triplets": lambda: fs.synthesize_matrix(CAVITIES, 2, order=5, form="triplets"),
    "etched": etched,
    "diplexer": lambda: fs.synthesize_diplexer(
        Spec.lowpass(150e6, return_loss_db=15, reject=[(430e6, 440e6, 25)]),
        Spec.highpass(420e6, return_loss_db=15, pass_to=900e6, reject=[(144e6, 148e6, 25)]),
    ),
    "for_yield": synthesis(
        Spec.lowpass(30e6, vswr=1.4, flatness_db=0.5, reject=[(90e6, 200e6, 20)]),
        realize.Ladder(inductor_q=80),
        min_yield=0.9,
        tolerance={"capacitor": fs.Tolerance(0.02, 0.25e-12), "inductor": 0.05},
    ),
    "matrix_for_yield": lambda: fs.synthesize_matrix(CAVITIES, 1, min_yield=0.5, tolerance=0.005),
    "diplexer_for_yield": lambda: fs.synthesize_diplexer(*design_of("diplexer").specs, min_yield=0.5),
    "triplexer": triplexer,
    "cavity_duplexer": cavity_duplexer,
    "coaxial_cavities": coaxial_cavities,
    "bare_cavities": lambda: cavity_design(order=2).circuit,
    "named_microstrip": textbook(LOW_GHZ, realize.SteppedImpedance(z_low=30, z_high=90), medium=RO),
    "named_stripline": textbook(LOW_GHZ, realize.SteppedImpedance(z_low=30, z_high=80), medium=BURIED),
    "named_coplanar": textbook(
        LOW_GHZ,
        realize.SteppedImpedance(z_low=40, z_high=90),
        medium=media.Coplanar.laminate("FR-4", height=1.6e-3, opening=6e-3),
    ),
    "as_built": textbook(
        LOW_GHZ,
        realize.SteppedImpedance(z_low=30, z_high=90),
        medium=dataclasses.replace(
            RO, solder_mask=media.SolderMask(), housing=media.Housing(4e-3, 3e-3), finish="ENIG"
        ),
    ),
    "helical": textbook(
        Spec.bandpass(144e6, 146e6, return_loss_db=18), realize.Helical(shield=0.03, q_fraction=0.6)
    ),
    "ideal_parts": ideal_parts,
    "transformer": lambda: matching.quarter_wave(
        50, 75, center=2e9, medium=media.Coplanar(4.4, 1.6e-3, opening=4e-3)
    ),
    "guide_section": lambda: media.RectangularGuide(0.02, 0.01, er=2.1, tan_delta=3e-4).section(0.05),
    "coupled_filter": lambda: coupling.CoupledFilter(
        prototype.butterworth(2), Bandpass(0.99e9, 1.01e9), q=[900, np.inf]
    ),
    "wilkinson": lambda: couplers.wilkinson(2e9, split_db=2, medium=RO),
    "branch_line": lambda: couplers.branch_line(2e9, medium=RO),
    "rat_race": lambda: couplers.rat_race(2e9),
    "directional": lossy_directional,
    "printed_directional": lambda: couplers.coupled_line(2e9, coupling_db=20, medium=BURIED),
}


def design_of(name):
    """Make the named design, ignoring warnings. Some miss their masks, which does not matter here."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", fs.FilterWarning)
        return DESIGNS[name]()


def visible_outputs(design, folder):
    """Everything that a user can see of a design: its response, parts, printed forms and exported files."""
    masked = hasattr(design, "check")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", fs.FilterWarning)
        response = design.response() if masked else design.response(np.linspace(0.1e9, 11e9, 23))
        found = {
            "s": response.s.tobytes(),
            "parts": design.parts(),
            "text": str(design),
            "repr": repr(design),
        }
        found |= {"html": design._repr_html_(), "report": design.check() if masked else None}
        exports = {"s": lambda path: fs.write_touchstone(response, path)}
        elements = getattr(getattr(design, "circuit", None), "elements", ())
        if len(elements) == 1 and isinstance(elements[0], Board):
            found["layout"] = layout = design.layout()
            exports |= {"kicad_mod": layout.to_kicad, "svg": layout.to_svg}
        if hasattr(design, "to_spice"):
            exports["cir"] = design.to_spice
        for suffix, export in exports.items():
            path = folder / (f"export.s{response.s.shape[-1]}p" if suffix == "s" else f"export.{suffix}")
            try:
                found[path.name] = export(path).read_bytes()
            except fs.FilterError as error:
                found[path.name] = str(error)
    return found
