"""The definition of the stored format: every kind and key, with the class and field that it maps to.

The names, meanings and defaults here never change. If a class or field is renamed or restructured, its entry
maps to it with `field=`, or with `get=` and `make=`. A new key needs a default that keeps the meaning of
older files.
"""

from dataclasses import replace
from functools import partial
from operator import attrgetter
from typing import Any

from .. import couplers, coupling, media, network, realize, transforms
from ..cavities.filter import CavityFilter
from ..couplers.parallel import ParallelJunction
from ..couplers.printed_diplexer import PrintedDiplexer
from ..couplers.strips import PrintedLine, PrintedPair
from ..coupling.junction import CoupledJunction
from ..coupling.matrix import transmission_of
from ..coupling.rational import Factors
from ..fields.problem import Sweep
from ..fields.solved_board import CorrectedBoard, SolvedBoard
from ..media.planar import notch, open_loops, pieces, resonators
from ..media.planar.board import Board
from ..media.planar.common_feed import CommonFeed
from ..media.waveguide.iris_run import IrisRun
from ..media.waveguide.parts import Cavity, GuideSection, Iris
from ..media.waveguide.tee import Post
from ..media.waveguide.tee_junction import TeeJunction
from ..network import helical, mounting
from ..network.base import Reversed
from ..network.catalogue_parts import CatalogueCapacitor, CatalogueInductor, CataloguePart
from ..network.rlgc import RLGCLine
from ..network.tabulated import TabulatedBranch
from ..network.tapped import CoilTap, TappedTank
from ..power.stated import Limit
from ..prototype import Prototype, classic, flat_delay, monotonic, stop_bands
from ..prototype.finite_zeros import FiniteZeros, family_of
from ..realize.coaxial_cavities import CoaxialCavities
from ..realize.foreign import ForeignTopology
from ..spec.mask import MatchedSpec, Rejection, Spec
from ..thermal.corners import Override
from ..winding.coils import AirCore, Toroid, WoundInductor
from . import shapes
from .cavities import CONSTRUCTION, METAL, PLATING
from .kinds import INHERITED, Family, Key, Kind, SharedMedium, Table, Unnamed
from .limits import MOST_PARTS, MOST_REJECTIONS, MOST_ROWS
from .shapes import item_of, real_columns
from .terminations import termination_keys
from .values import ANY, INFINITY, Flag, ListOf, Number, Rows, Text, Whole, Word, WordOr

POSITIVE, SIZE, TEXT = Number(), Number(zero=True), Text()
HERTZ, FROM_DC, TWO = Number(1e-6, 1e15), Number(1e-6, 1e15, zero=True), ListOf(POSITIVE, 2, 2)
# Optional keys, each named for its default. A key is left out only where that means "none": no loss, no
# limit, no choice made.
OR_ZERO, OR_NONE, OR_FALSE = Key(SIZE, 0.0), Key(POSITIVE, None), Key(Flag(), False)
OR_INFINITE = Key(Number(infinite=True), INFINITY)


def kind(*classes: type, make: Any = None, **keys: Any) -> Kind:
    """A kind of object, with its keys given as keyword arguments."""
    return Kind(*classes, make=make, keys=keys)


def part(*classes: type, make: Any = None, **keys: Any) -> Kind:
    """A kind of object that ``parts()`` lists, and which is stored with its name."""
    return Kind(*classes, make=make, part=True, keys=keys)


BANDPASS = kind(transforms.Bandpass, low=HERTZ, high=HERTZ)
BAND = Family(
    lowpass=kind(transforms.Lowpass, cutoff=HERTZ),
    highpass=kind(transforms.Highpass, cutoff=HERTZ),
    bandpass=BANDPASS,
    bandstop=kind(transforms.Bandstop, low=HERTZ, high=HERTZ),
)
REJECTION = kind(Rejection, low=FROM_DC, high=replace(FROM_DC, infinite=True), loss_db=POSITIVE)
DRIFT = kind(Override, of=TEXT, coefficient=WordOr(TEXT, ListOf(ANY, 2, 2)))
RATING = kind(Limit, of=TEXT, quantity=TEXT, most=POSITIVE)
MASK = kind(
    Spec,
    MatchedSpec,
    make=shapes.build_mask,
    band=BAND,
    return_loss_db=OR_NONE,
    ripple_db=OR_NONE,
    edge_loss_db=OR_NONE,
    reject=Key(ListOf(REJECTION, 0, MOST_REJECTIONS), []),
    relative_rejection=OR_FALSE,
    max_loss_db=OR_NONE,
    flatness_db=OR_NONE,
    max_delay_variation=OR_NONE,
    pass_to=Key(HERTZ, None),
    z0=POSITIVE,
    z_load=POSITIVE,
    temperature=Key(ListOf(ANY, 2, 2), None),
    drift=Key(ListOf(DRIFT, 0, 20), []),
    power=OR_NONE,
    ratings=Key(ListOf(RATING, 0, MOST_ROWS), []),
    matching=replace(OR_FALSE, get=lambda mask: isinstance(mask, MatchedSpec)),
)

_MATERIALS: dict[str, Any] = {"er": POSITIVE, "tan_delta": OR_ZERO, "conductivity": OR_INFINITE}
_PLANAR = dict(
    **_MATERIALS,
    thickness=OR_ZERO,
    roughness=OR_ZERO,
    min_width=SIZE,
    min_gap=SIZE,
    via_diameter=POSITIVE,
    etch=Key(ANY, 0.0),
    material=Key(TEXT, None),
)
_SOLDER_MASK = Family(solder_mask=kind(media.SolderMask, thickness=POSITIVE, er=POSITIVE, tan_delta=SIZE))
PLANAR = Family(
    microstrip=kind(
        media.Microstrip,
        height=POSITIVE,
        solder_mask=Key(_SOLDER_MASK, None),
        housing=Key(Family(housing=kind(media.Housing, lid=POSITIVE, clearance=OR_NONE)), None),
        finish=Key(TEXT, None),
        **_PLANAR,
    ),
    stripline=kind(media.Stripline, spacing=POSITIVE, **_PLANAR),
    coplanar=kind(
        media.Coplanar, height=POSITIVE, gap=OR_NONE, opening=OR_NONE, grounded=OR_FALSE, **_PLANAR
    ),
)
GUIDE = Family(rectangular_guide=kind(media.RectangularGuide, a=POSITIVE, b=POSITIVE, **_MATERIALS))
_ROUND = kind(media.CircularGuide, radius=POSITIVE, **_MATERIALS)
MEDIUM = Key(SharedMedium(Family(**PLANAR.kinds, **GUIDE.kinds, circular_guide=_ROUND)), None)

_LUMPED = {
    "inductor_q": OR_INFINITE,
    "capacitor_q": OR_INFINITE,
    "self_resonance": OR_INFINITE,
    "skin_effect": OR_FALSE,
    "pad_capacitance": OR_ZERO,
    "ground_inductance": OR_ZERO,
}
_LINES = {"z_min": OR_ZERO, "z_max": OR_INFINITE}
_SIDE_BY_SIDE = {"width": OR_NONE, "feed": Key(TEXT, None)}
ARM = Word("shunt", "series")
_CRYSTAL = part(
    network.Crystal, frequency=HERTZ, motional_inductance=POSITIVE, holder_capacitance=SIZE, q=OR_INFINITE
)
TOPOLOGY = Family(
    "other",
    ladder=kind(realize.Ladder, first=ARM, balanced=OR_FALSE, **_LUMPED),
    coupled_resonators=kind(
        realize.CoupledResonators, coupling=TEXT, z_resonator=OR_NONE, tap=Key(TEXT, None), **_LUMPED
    ),
    crystal_ladder=kind(
        realize.CrystalLadder,
        crystal=Family(crystal=_CRYSTAL),
        matching=TEXT,
        min_load_capacitance=POSITIVE,
        **_LUMPED,
    ),
    stepped_impedance=kind(realize.SteppedImpedance, first=ARM, z_low=OR_NONE, z_high=OR_NONE, **_LINES),
    kuroda_stubs=kind(realize.KurodaStubs, first=ARM, **_LINES),
    stub_lowpass=kind(realize.StubLowpass, z_high=OR_NONE, **_LINES),
    highpass_stubs=kind(realize.HighpassStubs, **_LINES),
    quarter_wave_stubs=kind(realize.QuarterWaveStubs, **_LINES),
    half_wave_stubs=kind(realize.HalfWaveStubs, **_LINES),
    quarter_wave_coupled=kind(realize.QuarterWaveCoupled, z_resonator=OR_NONE, **_LINES),
    coupled_lines=kind(realize.CoupledLines, **_LINES),
    end_coupled=kind(realize.EndCoupled, **_LINES),
    coupled_notch=kind(realize.CoupledNotch, width=OR_NONE),
    hairpin=kind(realize.Hairpin, arm_gap=OR_NONE, **_SIDE_BY_SIDE),
    open_loop=kind(realize.OpenLoop, width=OR_NONE),
    interdigital=kind(realize.Interdigital, **_SIDE_BY_SIDE),
    combline=kind(
        realize.Combline,
        capacitance=WordOr(TEXT, POSITIVE),
        capacitor_q=Key(Number(infinite=True), None),
        package=TEXT,
        **_SIDE_BY_SIDE,
    ),
    waveguide_iris=kind(realize.WaveguideIris, thickness=SIZE, corner_radius=Key(SIZE, 0.0)),
    helical=kind(realize.Helical, shield=OR_NONE, q_fraction=POSITIVE),
    coupled_cavities=kind(
        realize.CoupledCavities,
        zeros=ListOf(Whole(0, 20), 1, 6, lone=True),
        q=Key(ListOf(OR_INFINITE.codec, 1, 6, lone=True), INFINITY),
        form=WordOr(TEXT, ListOf(ListOf(WordOr(TEXT, Whole(1, 100)), 2, 2), 0, 100)),
    ),
    coaxial_cavities=kind(
        CoaxialCavities,
        size=OR_NONE,
        height=OR_NONE,
        metal=METAL,
        plating=PLATING,
        q_fraction=POSITIVE,
        zeros=Key(Whole(0, 20), None),
    ),
    other=kind(ForeignTopology, called=Key(TEXT, field="name")),
)

APPROXIMATION = Word(
    "chebyshev", "butterworth", "legendre", "bessel", "gaussian", "elliptic", "inverse_chebyshev"
)
G, FEW_G, ZEROS = (
    ListOf(POSITIVE, 3, 102),
    ListOf(POSITIVE, 3, 22),
    Key(ListOf(OR_INFINITE.codec, 0, 100), []),
)
PROTOTYPE = Family(
    plain=kind(Prototype, g=G, zeros=ZEROS),
    butterworth=kind(classic.Butterworth, epsilon=POSITIVE, g=G),
    chebyshev=kind(classic.Chebyshev, epsilon=POSITIVE, moved_zero=Key(Number(0, 0.8), 0.0), g=G),
    legendre=kind(monotonic.Legendre, epsilon=POSITIVE, g=FEW_G),
    bessel=kind(flat_delay.Bessel, delay=POSITIVE, g=FEW_G),
    gaussian=kind(flat_delay.Gaussian, delay=POSITIVE, g=FEW_G),
    finite_zeros=kind(
        FiniteZeros,
        make=shapes.build_finite_zeros,
        family=Key(
            Word(elliptic=stop_bands.elliptic_roots, inverse_chebyshev=stop_bands.inverse_chebyshev_roots),
            get=family_of,
        ),
        epsilon=POSITIVE,
        omega_stop=Number(1.000001, 1e6),
        g=ListOf(POSITIVE, 3, 17),
        zeros=ZEROS,
    ),
)

TWO_PORT = Table(
    kind(
        network.Tabulated,
        make=shapes.build_two_port,
        z_source=Key(POSITIVE, get=attrgetter("data.z_source")),
        z_load=Key(POSITIVE, get=attrgetter("data.z_load")),
        one_path=replace(OR_FALSE, get=attrgetter("data.one_path")),
        rows=Key(Rows(9, 2, MOST_ROWS), get=lambda table: real_columns(table.data.frequencies, table.data.s)),
    )
)
_REACTIVE: dict[str, Any] = {"value": POSITIVE, "q": OR_INFINITE, "q_frequency": Key(HERTZ, None)}
_COIL = dict(**_REACTIVE, self_resonance=OR_INFINITE, skin_effect=OR_FALSE)
_TEM: dict[str, Any] = {"degrees": SIZE, "frequency": HERTZ, "q": OR_INFINITE}
_PAIR = dict(z_even=POSITIVE, z_odd=POSITIVE, **_TEM)
FORM = Family(
    toroid=kind(Toroid, core=Key(TEXT, field="name"), al=POSITIVE),
    air_core=kind(AirCore, diameter=POSITIVE, wire=POSITIVE, pitch=OR_NONE),
)


def _from_a_catalogue(cls: type[CataloguePart]) -> Kind:
    return part(
        cls,
        make=partial(shapes.build_catalogue_part, cls),
        part=Key(TEXT, get=lambda part: item_of(part).name),
        value=POSITIVE,
        acts_as=Key(POSITIVE, get=lambda part: item_of(part).value),
        table=Key(TWO_PORT, get=lambda part: item_of(part).data.table.two_port),
        measured=Key(ARM, get=lambda part: item_of(part).data.table.measured),
        edges=Key(ListOf(HERTZ, 1, 4), get=lambda part: item_of(part).edges),
        top=Key(HERTZ, get=lambda part: item_of(part).top),
    )


BRANCH = Family(
    resistor=part(network.Resistor, value=POSITIVE),
    capacitor=part(network.Capacitor, **_REACTIVE),
    inductor=part(network.Inductor, **_COIL),
    crystal=_CRYSTAL,
    wound_inductor=part(WoundInductor, **_COIL, form=FORM),
    catalogue_capacitor=_from_a_catalogue(CatalogueCapacitor),
    catalogue_inductor=_from_a_catalogue(CatalogueInductor),
    open_stub=part(network.OpenStub, z0=POSITIVE, **_TEM),
    short_stub=part(network.ShortStub, z0=POSITIVE, **_TEM),
    tabulated=part(TabulatedBranch, table=Key(TWO_PORT, field="two_port"), measured=ARM),
)
BRANCH.kinds |= {
    name: kind(cls, make=partial(shapes.build_combination, cls), branches=ListOf(BRANCH, 1, MOST_PARTS))
    for name, cls in {"in_series": network.InSeries, "in_parallel": network.InParallel}.items()
}
MASK.keys |= termination_keys(BRANCH)

METRES = Number(high=1e3)
_STRIP: dict[str, Any] = {"width": METRES, "length": METRES}
_GROUNDED = dict(**_STRIP, vias=Whole(1, 1000))
PIECE = Family(
    line=part(pieces.Strip, **_STRIP),
    open_stub=part(pieces.Stub, **_STRIP),
    short_stub=part(pieces.GroundedStub, **_GROUNDED),
    coupled_line=part(pieces.Pair, **_STRIP, gap=METRES),
    common_feed=part(CommonFeed, **_STRIP),
    gap=part(pieces.Gap, gap=METRES),
    notch_resonator=part(
        notch.NotchResonator, **_STRIP, gap=METRES, resonator_width=METRES, via_towards=TEXT
    ),
    open_strip=part(resonators.OpenStrip, **_STRIP),
    hairpin=part(resonators.HairpinResonator, **_STRIP, gap=METRES),
    interdigital_strip=part(resonators.InterdigitalResonator, **_GROUNDED),
    combline_strip=part(resonators.ComblineResonator, **_GROUNDED),
    side_gap=part(resonators.SideGap, gap=METRES),
    tap=part(resonators.Tap, length=METRES),
    capacitor=part(resonators.ChipCapacitor, value=POSITIVE, q=OR_INFINITE, package=TEXT),
    open_loops=part(
        open_loops.OpenLoops,
        arrangement=TEXT,
        **dict.fromkeys(("width", "split", "tap_offset", "lead_width", "lead_length"), METRES),
        **dict.fromkeys(("sides", "row_gaps", "cross_gaps"), ListOf(METRES, 1, 3)),
    ),
)
_BOARD: dict[str, Any] = {
    "medium": Key(PLANAR, INHERITED),
    "frequency": HERTZ,
    "feeds": ListOf(METRES, 2, 2),
    "parts": Key(ListOf(PIECE, 1, MOST_PARTS), field="pieces"),
}
BOARD = kind(Board, **_BOARD)
SWEEP = kind(
    Sweep,
    make=shapes.build_sweep,
    low=FROM_DC,
    high=HERTZ,
    error=SIZE,
    unknowns=Whole(1, 10**9),
    rows=Key(
        Rows(None, 1, 1000),
        get=lambda each: real_columns(each.curves.points, each.curves.weights, each.curves.values),
    ),
)
ESTIMATE = kind(
    CorrectedBoard,
    make=shapes.build_estimate,
    stand_in=Key(Unnamed(BOARD), field="surrogate"),
    degrees=Key(POSITIVE, get=attrgetter("correction.degrees")),
    rows=Key(
        Rows(None, 4, 10_000),
        get=lambda board: real_columns(board.correction.frequencies, board.correction.residual),
    ),
)
IN_A_GUIDE = Family(iris=part(Iris, aperture=POSITIVE, thickness=SIZE), cavity=part(Cavity, length=POSITIVE))
HELICAL_PART = Family(
    helix=part(helical.Helix, shield=METRES, turns=POSITIVE, screw=SIZE, q_fraction=OR_INFINITE),
    tap=part(helical.Tap, turns=POSITIVE),
    aperture=part(helical.Aperture, opening=METRES),
)
_IN_GUIDE = Key(GUIDE, INHERITED, "guide")

ELEMENT = Family(
    series=kind(network.Series, branch=BRANCH),
    shunt=kind(network.Shunt, branch=BRANCH),
    balanced_series=kind(mounting.Legs, branch=BRANCH),
    balanced_shunt=kind(mounting.Across, branch=BRANCH),
    grounded_shunt=kind(mounting.Grounded, branch=BRANCH, inductance=POSITIVE),
    tapped_tank=kind(
        TappedTank,
        coil=BRANCH,
        capacitor=BRANCH,
        tap=Family(coil_tap=part(CoilTap, ratio=POSITIVE, aspect=OR_NONE)),
        towards_load=OR_FALSE,
        inductance=OR_ZERO,
    ),
    pad=kind(mounting.Pad, capacitance=POSITIVE, legs=Whole(1, 2)),
    line=part(network.Line, z0=POSITIVE, **_TEM),
    coupled_line=part(network.CoupledLine, **_PAIR),
    coupled_section=part(network.CoupledSection, form=TEXT, **_PAIR),
    rlgc_line=part(
        RLGCLine,
        resistance=OR_ZERO,
        inductance=POSITIVE,
        conductance=OR_ZERO,
        capacitance=POSITIVE,
        length=POSITIVE,
    ),
    k_inverter=part(network.KInverter, k=POSITIVE),
    j_inverter=part(network.JInverter, j=POSITIVE),
    transformer=part(network.Transformer, ratio=POSITIVE),
    isolator=part(couplers.Isolator, z0=POSITIVE),
    tabulated=part(network.Tabulated, make=lambda table: table, table=Key(TWO_PORT, get=lambda table: table)),
    board=BOARD,
    solved_board=kind(
        SolvedBoard,
        make=shapes.build_solved_board,
        **_BOARD,
        ohms=ListOf(POSITIVE, 2, 3),
        top=HERTZ,
        focus=ListOf(FROM_DC, 2, 4),
        sweeps=Key(ListOf(SWEEP, 1, 100), None, result=True),
    ),
    estimated_board=kind(
        CorrectedBoard,
        make=shapes.build_estimated_board,
        **_BOARD,
        ohms=Key(ListOf(POSITIVE, 2, 3), get=attrgetter("correction.ohms")),
        top=Key(HERTZ, get=attrgetter("correction.top")),
        estimate=Key(ESTIMATE, None, get=lambda board: board, result=True),
    ),
    irises=kind(
        IrisRun,
        make=shapes.build_iris_run,
        medium=_IN_GUIDE,
        z0=POSITIVE,
        corner_radius=Key(SIZE, 0.0),
        parts=Key(ListOf(IN_A_GUIDE, 1, MOST_PARTS), get=IrisRun.members),
    ),
    helices=kind(helical.HelixRow, parts=Key(ListOf(HELICAL_PART, 3, MOST_PARTS), field="pieces")),
    waveguide=part(GuideSection, medium=_IN_GUIDE, length=SIZE),
)
ELEMENT.kinds |= {
    "reversed": kind(Reversed, element=ELEMENT),
    "negative": kind(network.Negative, element=ELEMENT),
}
CIRCUIT = kind(
    network.Circuit,
    z_source=POSITIVE,
    z_load=POSITIVE,
    reference_wave=Key(TEXT, None),
    elements=ListOf(ELEMENT, 0, MOST_PARTS),
)

TRANSMISSION = kind(
    Factors,
    make=shapes.build_transmission,
    lead=Key(ListOf(ANY, 2, 2), get=lambda each: (each.lead.real, each.lead.imag)),
    zeros=Key(Rows(2, 0, 100), get=lambda each: real_columns(each.roots.real, each.roots.imag)),
)
COUPLINGS = kind(
    coupling.CouplingMatrix,
    make=shapes.build_couplings,
    matrix=Rows(None, 3, 102),
    transmission=Key(TRANSMISSION, None, get=transmission_of, result=True),
)
COUPLED = kind(
    coupling.CoupledFilter,
    band=Family(bandpass=BANDPASS),
    z0=POSITIVE,
    z_load=POSITIVE,
    q=Key(ListOf(OR_INFINITE.codec, 1, 100, lone=True), INFINITY),
    couplings=COUPLINGS,
)
CAVITIES = kind(CavityFilter, **COUPLED.keys, construction=CONSTRUCTION)

BLOCK = Family(
    resistor=BRANCH.kinds["resistor"],
    line=ELEMENT.kinds["line"],
    coupled_four_port=part(network.CoupledFourPort, **_PAIR, z0=POSITIVE),
    printed_line=part(PrintedLine, drawn_length=OR_NONE, board=BOARD),
    printed_pair=part(PrintedPair, z0=POSITIVE, board=BOARD),
)
CONNECTION = kind(
    tuple,
    make=lambda nodes, part: (part, *nodes),
    nodes=Key(ListOf(TEXT, 2, 4), get=lambda each: each[1:]),
    part=Key(BLOCK, get=lambda each: each[0]),
)
COUPLER = kind(
    couplers.Coupler,
    make=shapes.build_coupler,
    called=Key(TEXT, field="name"),
    center=HERTZ,
    medium=replace(MEDIUM, get=shapes.medium_of),
    ports=Key(ListOf(TEXT, 3, 4), get=attrgetter("wiring.ports")),
    roles=ListOf(TEXT, 3, 4),
    z0=Key(ListOf(POSITIVE, 3, 4), get=attrgetter("wiring.z0")),
    connections=Key(ListOf(CONNECTION, 1, 50), get=attrgetter("wiring.connections")),
    notes=Key(ListOf(TEXT, 0, 20), []),
)

# The `results` package binds the kinds below that name no class.
TRIED_NOTES = Key(ListOf(TEXT, 0, 20), None, result=True)
TOLERANCE = kind(shapes.StatedTolerance, of=Key(TEXT, None), size=OR_ZERO, absolute=OR_ZERO)
_FOR_YIELD: dict[str, Any] = {
    "tolerance": Key(ListOf(TOLERANCE, 1, MOST_PARTS), None, get=shapes.tolerance_entries),
    "min_yield": Key(Number(high=1), None),
}
FILTER = kind(
    mask=Key(MASK, field="spec"),
    **_FOR_YIELD,
    medium=MEDIUM,
    topology=TOPOLOGY,
    approximation=APPROXIMATION,
    tuned=Flag(),
    drawn_for=Key(BAND, field="band"),
    prototype=PROTOTYPE,
    circuit=CIRCUIT,
    notes=TRIED_NOTES,
)
MATRIX_FILTER = kind(mask=Key(MASK, field="spec"), **_FOR_YIELD, circuit=COUPLED, notes=TRIED_NOTES)
CAVITY_FILTER = kind(
    mask=Key(MASK, field="spec"),
    **_FOR_YIELD,
    topology=Family(coaxial_cavities=TOPOLOGY.kinds["coaxial_cavities"]),
    circuit=CAVITIES,
    notes=TRIED_NOTES,
)
DIPLEXER = kind(
    masks=Key(ListOf(MASK, 2, 2), field="specs"),
    **_FOR_YIELD,
    topology=TOPOLOGY,
    approximation=APPROXIMATION,
    orders=ListOf(Whole(1, 100), 2, 2),
    circuits=ListOf(CIRCUIT, 2, 2),
    notes=TRIED_NOTES,
)
POST = kind(Post, diameter=METRES, offset=METRES)
JUNCTION = Family(
    parallel=kind(ParallelJunction, make=ParallelJunction.of, circuits=ListOf(CIRCUIT, 2, 6)),
    tee=kind(TeeJunction, make=TeeJunction.of, circuits=ListOf(CIRCUIT, 2, 2), post=POST),
    coupled=kind(CoupledJunction, filters=ListOf(COUPLED, 2, 6)),
    printed_tee=kind(
        PrintedDiplexer,
        make=shapes.build_printed_diplexer,
        ohms=ListOf(POSITIVE, 3, 3),
        centres=ListOf(HERTZ, 2, 2),
        board=Key(
            Family(**{name: ELEMENT.kinds[name] for name in ("board", "solved_board", "estimated_board")}),
            get=lambda joined: joined.elements[0],
        ),
    ),
)
MULTIPLEXER = kind(
    masks=Key(ListOf(MASK, 2, 6), field="specs"),
    **_FOR_YIELD,
    medium=MEDIUM,
    topology=TOPOLOGY,
    approximation=APPROXIMATION,
    orders=ListOf(Whole(1, 100), 2, 6),
    network=JUNCTION,
    notes=TRIED_NOTES,
)
DESIGN = Family(
    filter=FILTER,
    matrix_filter=MATRIX_FILTER,
    cavity_filter=CAVITY_FILTER,
    diplexer=DIPLEXER,
    multiplexer=MULTIPLEXER,
    circuit=CIRCUIT,
    coupled_filter=COUPLED,
    cavities=CAVITIES,
    coupler=COUPLER,
)
