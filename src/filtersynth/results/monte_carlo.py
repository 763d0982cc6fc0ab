"""`monte_carlo`: the yield of a design whose parts or dimensions are not exact."""

import secrets
from concurrent.futures import Executor
from typing import Any

from numpy.typing import ArrayLike

from .._support.limits import MOST_TRIAL_POINTS, MOST_TRIALS, require_within
from .._support.types import Floats
from .._support.validate import choice, frequency_axis, instance, whole
from ..coupling import CoupledFilter
from ..errors import SpecError
from ..network import Circuit
from ..spec import Spec
from ..tolerance.result import YieldEstimate
from ..tolerance.running import run_trials, variation_of
from ..tolerance.stated import Tolerances
from ..tolerance.units import question_units
from ..tolerance.variation import DISTRIBUTIONS, medium_for
from .base import Result, tolerance_of
from .subject import subject_of


def monte_carlo(
    design: Result[Any] | Circuit | CoupledFilter,
    tolerance: Tolerances | None = None,
    *,
    trials: int = 10_000,
    seed: int | None = None,
    distribution: str = "uniform",
    frequencies: ArrayLike | None = None,
    spec: Spec | tuple[Spec, Spec] | None = None,
    executor: Executor | None = None,
    progress: bool | None = None,
) -> YieldEstimate:
    """Build `design` many times with random errors, and count the copies that meet the mask.

    Parameters
    ----------
    design
        Any result of synthesis, or a circuit or a `CoupledFilter` together with `spec`. A printed circuit,
        such as a transformer, takes the errors of making it, as a design does.
    tolerance
        A fraction (0.02 is 2 %) for every value of every part, each drawn on its own. Or a dict of them by
        kind ("capacitor"), by name ("L2") or by field ("line.degrees", "TL1.z0"); the most particular entry
        holds, and parts without one are exact. A design in a medium takes only a dict: for a board "etch"
        (metres), "height" and "er", each shared by the whole board; for a waveguide "machining" (metres).
        A coupling matrix takes "coupling", "external_q", "frequency" and "q", and the names of its parts.
        There a bare fraction applies to every coupling and external Q, and detunes each resonator by that
        fraction of the bandwidth. A `Tolerance` can stand for any fraction. By default it is what the design
        was made for, or else the usual tolerances that its report states.
    trials
        The number of copies, up to 100 million.
    seed
        A whole number that makes the run repeatable. By default a new one, which the result keeps.
    distribution
        "uniform" between plus and minus the tolerance, or "normal" with the tolerance as three standard
        deviations.
    frequencies
        Hertz at which to keep the envelope; by default the whole mask. The trials are judged at these, at
        every edge and nominal peak, and at more if these are too far apart.
    spec
        The mask to judge by, if not the design's own. A diplexer takes a pair.
    executor
        Any `concurrent.futures.Executor`, to share out the trials. The result is the same without it.
    progress
        Whether to show a bar, which needs the `progress` extra. By default one appears after two seconds,
        on a terminal or in a notebook, if the extra is installed.

    Returns
    -------
    YieldEstimate
        The yield, the failures of each requirement, and the errors that matter most.

    Examples
    --------
    >>> from filtersynth import synthesize
    >>> mask = Spec.lowpass(150e6, return_loss_db=15, reject=[(288e6, 40)])
    >>> design = synthesize(Spec.lowpass(155e6, return_loss_db=22, reject=[(288e6, 42)]))
    >>> monte_carlo(design, 0.01, trials=1000, seed=1, spec=mask).yield_fraction
    1.0
    """
    trials, shown = _sizes(trials, frequencies)
    network, masks, channels, orders, *_ = subject_of(design, spec)
    if isinstance(design, Result):
        tolerance, medium = tolerance_of(design) if tolerance is None else tolerance, design._medium
    elif tolerance is None:
        raise SpecError(f"A {type(design).__name__} has no tolerance of its own. Give one, such as 0.02.")
    else:
        medium = medium_for(network, tolerance) if isinstance(network, Circuit) else None
    varied = variation_of(network, medium, tolerance, choice("distribution", distribution, DISTRIBUTIONS))
    question_units(tolerance, varied.medium)
    seed = secrets.randbits(32) if seed is None else whole("seed", seed, 0, 2**128)
    if executor is not None:
        instance("executor", executor, Executor, "ProcessPoolExecutor(), or Dask's client.get_executor()")
    return run_trials(
        varied,
        channels,
        orders,
        masks[0],
        trials=trials,
        seed=seed,
        shown=shown,
        executor=executor,
        progress=progress,
    )


def _sizes(trials: int, frequencies: ArrayLike | None) -> tuple[int, Floats | None]:
    """The count of trials and any frequencies, if they are within the limits."""
    if type(trials) is int:
        advice = "That many know the yield to 0.01 %. For more, add up the passes of runs with other seeds."
        require_within(min(trials, 10**30), MOST_TRIALS, "trials", advice)
    trials = whole("trials", trials, 1, MOST_TRIALS)
    if frequencies is None:
        return trials, None
    shown = frequency_axis(frequencies)
    require_within(
        trials * shown.size, MOST_TRIAL_POINTS, "trials times frequencies", "Give fewer of either."
    )
    return trials, shown
