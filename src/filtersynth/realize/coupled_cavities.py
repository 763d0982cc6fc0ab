"""Coupled resonators of any construction, which make the channels of a multiplexer as coupling matrices."""

import math
from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass
from functools import partial
from typing import Any

from .._support.validate import positive, store, whole_number
from ..coupling.chebyshev import MAX_ORDER
from ..coupling.patterns import Pairs, Pattern
from ..errors import SpecError
from ..transforms import Bandpass
from .refusing import RefusingTopology


@dataclass(frozen=True)
class CoupledCavities(RefusingTopology):
    """Coupling matrices on a common junction, for `synthesize_multiplexer`.

    This is the first design of a cavity duplexer. Each channel is a generalised Chebyshev band-pass, as
    `synthesize_matrix` makes it, and the matrices are then tuned together. The result gives resonant
    frequencies, couplings and external Qs, and no dimensions. For one filter, use `synthesize_matrix`.

    Parameters
    ----------
    zeros : int or sequence of int, default 0
        The number of finite transmission zeros of every channel, or one number for each. The search chooses
        their frequencies.
    q : float or sequence of float, default inf
        The unloaded Q of every resonator, or one Q for each channel.
    form : str or list of pairs, default "folded"
        The coupling topology of every channel, as for `synthesize_matrix`: "folded", "arrow", "triplets",
        "quadruplets", or cross couplings such as ``[(2, 4)]``. Resonator 1 is at the junction.

    Notes
    -----
    The junction is an ideal node that the matrices share as their source. It has no resonance, no length and
    no susceptance of its own. The pass bands need a gap between them.

    As in [1]_, each channel keeps the reflection zeros and the transmission zeros that it has alone. Here the
    entries that do so are found by least squares, and are then tuned against all the masks.

    References
    ----------
    .. [1] G. Macchiarella and S. Tamiazzo, "Novel approach to the synthesis of microwave diplexers", IEEE
       Transactions on Microwave Theory and Techniques, vol. 54, 2006.

    Examples
    --------
    >>> import filtersynth as fs
    >>> rx = fs.Spec.bandpass(1920e6, 1980e6, return_loss_db=20, reject=[(2110e6, 2170e6, 70)])
    >>> tx = fs.Spec.bandpass(2110e6, 2170e6, return_loss_db=20, reject=[(1920e6, 1980e6, 70)])
    >>> duplexer = fs.synthesize_multiplexer([rx, tx], fs.realize.CoupledCavities(zeros=1, q=4000))
    >>> duplexer.orders, duplexer.check().passed
    ((4, 4), True)
    >>> duplexer.circuits[0].couplings.matrix.shape
    (6, 6)
    """

    zeros: int | Sequence[int] = 0
    _: KW_ONLY
    q: float | Sequence[float] = math.inf
    form: str | Pairs = "folded"
    bands = (Bandpass,)

    def __post_init__(self) -> None:
        zeros = _one_or_each(self.zeros, lambda value: whole_number("zeros", value, 0, MAX_ORDER))
        store(self, zeros=zeros, q=_one_or_each(self.q, partial(positive, "q", infinite=True)))
        if not isinstance(self.form, str):
            if not isinstance(self.form, list | tuple) or Pattern.of("form", self.form).order:
                raise SpecError(
                    'form must be a name, such as "folded", or cross couplings, such as [(2, 4)].'
                )
            store(self, form=tuple(map(tuple, self.form)))

    def _refusal(self) -> SpecError:
        return SpecError(
            "CoupledCavities is for synthesize_multiplexer. For one filter, use "
            "synthesize_matrix(spec, zeros, q=..., form=...), which takes the same settings."
        )


def _one_or_each(given: Any, check: Callable[[Any], Any]) -> Any:
    """Check a setting that is one number, or one for each channel."""
    return tuple(map(check, given)) if isinstance(given, list | tuple) else check(given)
