"""`Alignment` and `AlignmentStep`: the bench procedure as data, and its printed form."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from .._support.tables import Table, Tabular, table_of
from .._support.text import engineering
from .._support.values import ByValue, hide_private

_WORDS = {
    "frequency": "resonator {}",
    "screw": "the screw of {}",
    "opening": "the wall at {}",
    **dict.fromkeys(["turns", "ratio"], "the tap {}"),
}


@dataclass(frozen=True, kw_only=True)
class AlignmentStep(ByValue):
    """One step of an `Alignment`: what to detune, what to adjust, and the readings to aim for.

    A value is named as `optimize` names it, such as "C2", "CAV1.length", "3.frequency" or "1-2.k". A step
    with neither a `tuner` nor a `coupling` sets the analyser's phase reference for the steps that follow.

    Attributes
    ----------
    detune : tuple of int
        The resonators to detune, counted from 1 at the source. All others are left to resonate.
    detuned_values : dict of str to float
        The values that stand for that in a simulation, such as a tiny inductance for a shorted coil.
    measure : {"S11", "S22", "S21"}
        What to measure, with both ports terminated.
    frequency : float
        The frequency (Hz) of the readings.
    tuner : str or None
        The value to adjust until the phase reads `phase_degrees`.
    coupling : str or None
        The value to adjust until the reading named by `coupling_reading` is right.
    coupling_reading : {"delay", "loss_db"} or None
        Which of those two readings sets `coupling`.
    phase_degrees : float
        The phase, from -180 to 180 degrees.
    delay : float
        The group delay (s).
    loss_db : float
        The return loss, or for S21 the insertion loss (dB).
    """

    detune: tuple[int, ...]
    detuned_values: dict[str, float]
    measure: str
    frequency: float
    tuner: str | None = None
    coupling: str | None = None
    coupling_reading: str | None = None
    phase_degrees: float
    delay: float
    loss_db: float


@hide_private
@dataclass(frozen=True, repr=False, kw_only=True)
class Alignment(ByValue, Tabular):
    """The procedure for tuning a built filter with a vector network analyser. Print it for the bench.

    Attributes
    ----------
    steps : tuple of AlignmentStep
        The steps, in order.
    passes : int
        How many times to go through them. It is 2 if couplings are adjusted, as they pull the resonators that
        were tuned before them, and otherwise 1.

    Notes
    -----
    The resonators are brought in one at a time, with those beyond them detuned, and each is tuned by the
    phase of the reflection, as in Dishal's method [1]_. The group delay of that reflection then shows the
    coupling into the resonator, as in Ness's method [2]_. In a lossless, synchronously tuned filter the phase
    alternates between 0 and 180 degrees, and the first two delays are ``4 Qe / w0`` and ``4 / (w0 Qe
    k12**2)``. The readings here are computed from the design itself, with its losses and parasitics.

    Each resonator is reached from the nearer port, along the strongest couplings. A band-stop filter's
    resonators are tuned each alone.

    References
    ----------
    .. [1] M. Dishal, "Alignment and adjustment of synchronously tuned multiple-resonant-circuit filters",
       Proceedings of the IRE, vol. 39, 1951.
    .. [2] J. B. Ness, "A unified approach to the design, measurement, and tuning of coupled-resonator
       filters", IEEE Transactions on Microwave Theory and Techniques, vol. 46, no. 4, 1998.
    """

    steps: tuple[AlignmentStep, ...]
    passes: int
    # What the builder does to detune each resonator, by its number.
    _detunings: Mapping[int, str] = field(default_factory=dict, compare=False)
    # The least and the greatest value of each tuner that has ends to its travel.
    _travels: Mapping[str, tuple[float, float]] = field(default_factory=dict, compare=False)
    # The same for screws whose travel is known only as ratios to the value as built.
    _reaches: Mapping[str, tuple[float, float]] = field(default_factory=dict, compare=False)
    # The builder's names for the values, where the filter has its own.
    _names: Mapping[str, str] = field(default_factory=dict, compare=False)
    _remarks: tuple[str, ...] = field(default=(), compare=False)

    def __repr__(self) -> str:
        return f"<Alignment: {len(self.steps)} steps>"


def value_in_words(key: str) -> str:
    """The builder's name for a value, such as "C2", "the screw of H1", "resonator 3" or "coupling 1-2"."""
    name, _, quantity = key.partition(".")
    if "-" in name:
        return f"coupling {name}"
    return _WORDS.get(quantity, "{}").format(name)


def _action(step: AlignmentStep, names: Mapping[str, str]) -> str:
    aims = (step.tuner, "phase"), (step.coupling, str(step.coupling_reading).removesuffix("_db"))
    actions = [f"{names.get(key) or value_in_words(key)} for {reading}" for key, reading in aims if key]
    return ", ".join(actions) or "the analyser for phase"


@table_of.register
def _table(alignment: Alignment) -> Table:
    rows = [
        [
            str(number),
            ", ".join(map(str, step.detune)) or "none",
            _action(step, alignment._names),
            f"{step.measure} at {engineering(step.frequency, 'Hz', 8)}",
            f"{step.phase_degrees:z.1f} deg".replace("-180.0", "180.0"),
            engineering(round(step.delay, 12) + 0.0, "s", 4),
            f"{step.loss_db:z.2f} dB",
        ]
        for number, step in enumerate(alignment.steps, start=1)
    ]
    how = "; ".join(f"{number}, {words}" for number, words in alignment._detunings.items())
    if len(ways := set(alignment._detunings.values())) == 1:
        (how,) = ways
    remarks = [
        f"To detune a resonator: {how}.",
        "Restore the resonators that a step does not list, and all of them at the end.",
        "Calibrate at the connectors, and keep both ports terminated. To adjust the analyser, set its port "
        "extension.",
        "The other readings are checks: the delay shows the couplings, and the loss shows the Q.",
        *["Couplings pull the resonators, so go through the steps twice."] * (alignment.passes > 1),
        *alignment._remarks,
    ]
    return Table(["step", "detune", "adjust", "measure", "phase", "delay", "loss"], rows, remarks)
