"""Every dimension of a coaxial cavity filter, in metres, and the solids that they make.

The rods stand on the floor, and the screws hang from the lid. Resonators are counted from 1 at the source.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from .solids import CoaxialPort, Cylinder, Gap, Interior, Pocket, Region, above

#: The diameter of a feed's post, and how far its top is above the pin's axis, in diameters of the pin.
POST_DIAMETER, POST_OVERHANG = 1.6, 1.0


@dataclass(frozen=True)
class Screw:
    """A metric screw, whose flat tip is `depth` below the lid.

    `depths` rise from one end of its travel to the other. At each, `ratios` has the frequency or the coupling
    that the screw sets, over the value at `depth`.
    """

    diameter: float
    pitch: float
    depth: float
    depths: tuple[float, ...] = ()
    ratios: tuple[float, ...] = ()

    @property
    def thread(self) -> str:
        """The thread's designation, such as "M4 x 0.5"."""
        return f"M{1e3 * self.diameter:g} x {1e3 * self.pitch:g}"


@dataclass(frozen=True)
class Cavity:
    """The pocket and the rod, which are the same for every resonator.

    The pocket is square with rounded corners, which may make it round. `wall` is the metal between two
    pockets. The rod is bored from its open end, to let the screw in.
    """

    width: float
    height: float
    corner_radius: float
    wall: float
    rod_diameter: float
    rod_length: float
    bore_diameter: float
    bore_depth: float

    @property
    def pitch(self) -> float:
        """The distance between the rods of neighbouring cavities."""
        return self.width + self.wall

    @property
    def edge_radius(self) -> float:
        """The radius that the rim and the screw's tip are rounded to. The solids leave it out."""
        return self.bore_diameter / 25

    def pocket(self, centre: complex) -> Pocket:
        """The air of the pocket, before anything is put in it."""
        return Pocket(centre, self.width, self.width, 0.0, self.height, self.corner_radius)

    def rod(self, centre: complex) -> tuple[Cylinder, Cylinder]:
        """The rod and its bore. The bore runs on to the lid, so that no two surfaces coincide."""
        floor = self.rod_length - self.bore_depth
        return (
            Cylinder(above(centre, 0.0), above(centre, self.rod_length), self.rod_diameter),
            Cylinder(above(centre, floor), above(centre, self.height), self.bore_diameter),
        )

    def gap(self, centre: complex) -> Gap:
        """The port between the rod's rim and the lid."""
        return Gap(centre, self.bore_diameter, self.rod_diameter, self.rod_length, self.height)

    def screw(self, place: complex, screw: Screw) -> Cylinder:
        """The part of a screw that is below the lid."""
        return Cylinder(above(place, self.height - screw.depth), above(place, self.height), screw.diameter)


@dataclass(frozen=True)
class Resonator:
    """The place of a rod in the plan, and its tuning screw."""

    x: float
    y: float
    screw: Screw

    @property
    def centre(self) -> complex:
        return complex(self.x, self.y)


@dataclass(frozen=True)
class Probe:
    """A round bar on the line between two rods, `height` above the floor. It touches no other metal."""

    diameter: float
    length: float
    height: float


@dataclass(frozen=True)
class Window:
    """An opening `between` two resonators, cut `depth` down from the lid, with a screw in its middle.

    Open to the floor, it gives a positive coupling. A short one that holds a `probe` gives a negative one.
    """

    between: tuple[int, int]
    width: float
    depth: float
    screw: Screw
    probe: Probe | None = None

    @property
    def name(self) -> str:
        """The name of its coupling, such as "1-2"."""
        return "{}-{}".format(*self.between)


@dataclass(frozen=True)
class Feed:
    """A connector's pin, which enters along x through a `hole` in an end wall, `height` above the floor.

    The pin taps the rod. For a weak coupling it ends in a grounded post instead, whose axis is `post` from
    the wall.
    """

    pin: float
    hole: float
    height: float
    post: float | None = None


@dataclass(frozen=True)
class Body:
    """A whole filter, whose floor, lid and outer walls are `shell` thick.

    Its `feeds` are the source's, at -x of the first resonator, and the load's, at +x of the last. Part of a
    filter may have fewer.
    """

    cavity: Cavity
    resonators: tuple[Resonator, ...]
    windows: tuple[Window, ...]
    feeds: tuple[Feed, ...]
    shell: float

    def place_of(self, window: Window) -> tuple[complex, complex]:
        """The middle of a window, and the unit vector from its first resonator to its second."""
        first, second = (self.resonators[number - 1].centre for number in window.between)
        return (first + second) / 2, (second - first) / abs(second - first)

    def opening(self, window: Window) -> Pocket:
        """The air of a window. It runs from rod to rod, and so through whatever wall is between them."""
        first, second = (self.resonators[number - 1].centre for number in window.between)
        (middle, direction), top = self.place_of(window), self.cavity.height
        return Pocket(middle, abs(second - first), window.width, top - window.depth, top, 0.0, direction)

    def probe(self, window: Window) -> Cylinder | None:
        """The bar of a window's probe, if it has one."""
        if (probe := window.probe) is None:
            return None
        middle, direction = self.place_of(window)
        start, end = (above(middle + side * direction * probe.length / 2, probe.height) for side in (-1, 1))
        return Cylinder(start, end, probe.diameter)

    def feed_solids(self, index: int) -> tuple[Cylinder, Cylinder, Cylinder | None]:
        """The hole, the pin and any post of a feed. The hole and the pin start at the outer face."""
        feed, cavity, outward = self.feeds[index], self.cavity, (-1, 1)[index]
        centre = self.resonators[-index].centre

        def on_axis(distance: float) -> tuple[float, float, float]:
            return above(centre + outward * distance, feed.height)

        outside, post = on_axis(cavity.width / 2 + self.shell), None
        # The pin ends within the rod's wall, short of the bore.
        reach = (cavity.rod_diameter + cavity.bore_diameter) / 4
        if feed.post is not None:
            reach = cavity.width / 2 - feed.post
            foot, top = centre + outward * reach, feed.height + POST_OVERHANG * feed.pin
            post = Cylinder(above(foot, 0.0), above(foot, top), POST_DIAMETER * feed.pin)
        return Cylinder(outside, on_axis(0.0), feed.hole), Cylinder(outside, on_axis(reach), feed.pin), post

    def hollows(self) -> list[Pocket | Cylinder]:
        """What is cut out of the block: the pockets, the windows and the feeds' holes."""
        return [
            *(self.cavity.pocket(each.centre) for each in self.resonators),
            *map(self.opening, self.windows),
            *(self.feed_solids(index)[0] for index in range(len(self.feeds))),
        ]

    def interior(self) -> Interior:
        """The air with its ports, with the screws at their nominal depths."""
        gaps = (self.cavity.gap(each.centre) for each in self.resonators)
        ports = (
            CoaxialPort(self.feed_solids(index)[0].start, 0, feed.pin, feed.hole)
            for index, feed in enumerate(self.feeds)
        )
        regions = (*(Region(each, True) for each in self.hollows()), *self._contents())
        return Interior(regions, tuple(gaps), tuple(ports))

    @property
    def bounds(self) -> tuple[complex, complex]:
        """The lower left and the upper right corner of the block, in the plan."""
        centres = np.array([each.centre for each in self.resonators])
        reach = (self.cavity.width / 2 + self.shell) * (1 + 1j)
        return (
            complex(centres.real.min(), centres.imag.min()) - reach,
            complex(centres.real.max(), centres.imag.max()) + reach,
        )

    def _contents(self) -> Iterator[Region]:
        cavity = self.cavity
        for each in self.resonators:
            rod, bore = cavity.rod(each.centre)
            yield from (Region(rod, False), Region(bore, True))
        metal = [
            *(cavity.screw(each.centre, each.screw) for each in self.resonators),
            *(cavity.screw(self.place_of(each)[0], each.screw) for each in self.windows),
            *map(self.probe, self.windows),
            *(solid for index in range(len(self.feeds)) for solid in self.feed_solids(index)[1:]),
        ]
        yield from (Region(solid, False) for solid in metal if solid is not None)
