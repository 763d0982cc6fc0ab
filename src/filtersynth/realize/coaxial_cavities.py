"""Machined rod resonators, coupled through windows and probes, and tapped at the ends."""

from dataclasses import dataclass

from .._support.validate import length_under_a_metre, positive, store, whole_number
from ..cavities.metals import require_metals
from ..errors import SpecError
from ..transforms import Bandpass
from .refusing import RefusingTopology

#: Three quadruplets make this many zeros.
MOST_ZEROS = 6


@dataclass(frozen=True, kw_only=True)
class CoaxialCavities(RefusingTopology):
    """A band-pass of machined rod resonators, each in its own cavity and with a tuning screw.

    It suits 400 MHz to 6 GHz and bandwidths of 0.5 to 10 %, with an unloaded Q of 1,500 to 8,000. It needs no
    medium, and takes orders 2 to 12. `synthesize` returns a `CavityDesign`, which has every dimension.

    Parameters
    ----------
    size : float, optional
        The inner width of each cavity, in metres. The Q is nearly proportional to it. By default it starts
        at 0.12 wavelength, within 15 to 50 mm, and grows until the mask is met, up to 0.22 wavelength or 150
        mm. If the mask has no `max_loss_db`, it grows until the loss is under 1 dB.
    height : float, optional
        The inner height, in metres. By default it is about a fifth of a wavelength, and at most 4.5 times the
        size. In a lower cavity the tuning screws reach further into the rods, which costs Q and power.
    metal : {"aluminium", "brass", "copper", "steel", "invar"}, default "aluminium"
        The metal of the housing, the rods and the screws. It sets the drift with temperature.
    plating : {"silver", "copper", "gold"} or None, default "silver"
        The plating, which sets the loss. None leaves the metal bare.
    q_fraction : float, default 0.75
        The unloaded Q as a fraction of that of smooth metal with perfect joints, at most 1. The default is
        for a well plated filter with tight screws. Use 0.5 for a first prototype.
    zeros : int, optional
        The number of transmission zeros. Use 0 for an in-line filter. By default a cross coupling is used if
        it saves more than one resonator, or if the `order` that is given needs it.

    Notes
    -----
    The coupling matrix is designed first, as by `synthesize_matrix`. A triplet makes one zero, and a
    quadruplet makes one on each side of the band. Positive couplings are windows, and negative ones are
    probes.

    By default the return loss gets up to 4 dB of the margin that the order leaves, as room for tuning. Real
    couplings vary with frequency, so the matrix is given a little more rejection than the mask asks for.

    Each window, probe and feed is then sized on a small 3-D field solution [1]_, which takes some seconds.
    With ``full_wave=True``, the whole filter is solved by finite elements and corrected by port tuning [2]_.
    That needs the ``cavities`` extra.

    References
    ----------
    .. [1] S. Dey and R. Mittra, "A locally conformal finite-difference time-domain (FDTD) algorithm for
       modeling three-dimensional perfectly conducting objects", IEEE Microwave and Guided Wave Letters, vol.
       7, 1997.
    .. [2] D. G. Swanson and R. J. Wenzel, "Fast analysis and optimization of combline filters using FEM",
       IEEE MTT-S International Microwave Symposium Digest, 2001.

    Examples
    --------
    >>> import filtersynth as fs
    >>> spec = fs.Spec.bandpass(3.4e9, 3.5e9, return_loss_db=20, reject=[(3.1e9, 25), (3.8e9, 25)])
    >>> design = fs.synthesize(spec, fs.realize.CoaxialCavities(size=0.018))
    >>> design.order, design.check().passed
    (3, True)
    """

    size: float | None = None
    height: float | None = None
    metal: str = "aluminium"
    plating: str | None = "silver"
    q_fraction: float = 0.75
    zeros: int | None = None
    bands = (Bandpass,)

    def __post_init__(self) -> None:
        require_metals(self.metal, self.plating)
        store(self, size=length_under_a_metre("size", self.size))
        store(self, height=length_under_a_metre("height", self.height))
        store(self, q_fraction=positive("q_fraction", self.q_fraction))
        if self.q_fraction > 1:
            raise SpecError(
                f"q_fraction is the share of smooth metal's Q, at most 1, got {self.q_fraction:g}. "
                "For a higher Q, use a larger size."
            )
        if self.zeros is not None:
            store(self, zeros=whole_number("zeros", self.zeros, 0, MOST_ZEROS))

    def _refusal(self) -> SpecError:
        return SpecError(
            "CoaxialCavities makes one filter from a mask, with synthesize(spec, CoaxialCavities()). For the "
            "coupling matrices of a cavity duplexer, use CoupledCavities."
        )
