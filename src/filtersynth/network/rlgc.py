"""A line given by its constants per unit length."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .._support.types import Complexes, Numeric, Value
from .._support.validate import frequency_axis, positive_values, store
from ..errors import SpecError
from .base import SymmetricElement, fields_of
from .chain import Chain, column, rotate


@dataclass(frozen=True, kw_only=True)
class RLGCLine(SymmetricElement):
    """`length` metres of the line that has these ohms, henries, siemens and farads a metre. It is exact.

    >>> line = RLGCLine(inductance=250e-9, capacitance=100e-12, length=0.1)
    >>> line.z0(1e9).real.round(6)
    array([50.])
    """

    resistance: Value = 0.0
    inductance: Value
    conductance: Value = 0.0
    capacitance: Value
    length: Value
    symbol = "TL"
    distributed = True

    def __post_init__(self) -> None:
        for name in fields_of(self):
            loss = name in ("resistance", "conductance")
            store(self, **{name: positive_values(name, getattr(self, name), zero=loss)})

    def z0(self, frequencies: ArrayLike) -> Complexes:
        """The complex characteristic impedance in ohms, at frequencies (Hz) above zero."""
        axis = frequency_axis(frequencies)
        if not axis.all():
            raise SpecError("frequencies must be above zero: at 0 Hz a line may have no finite impedance.")
        reactance, susceptance = self._per_metre(axis)
        return np.asarray(np.sqrt(reactance / susceptance))

    def gamma(self, frequencies: ArrayLike) -> Complexes:
        """The propagation constant alpha + j beta, in nepers and radians a metre."""
        reactance, susceptance = self._per_metre(frequency_axis(frequencies))
        return np.asarray(1j * np.sqrt(reactance) * np.sqrt(susceptance))

    def _per_metre(self, frequencies: Numeric) -> tuple[Numeric, Numeric]:
        """The series impedance and the shunt admittance, over j."""
        omega = 2 * math.pi * frequencies
        reactance = omega * column(self.inductance) - 1j * column(self.resistance)
        return reactance, omega * column(self.capacitance) - 1j * column(self.conductance)

    def _advance(self, chain: Chain) -> None:
        reactance, susceptance = (each * column(self.length) for each in self._per_metre(chain.frequencies))
        angle = np.sqrt(reactance) * np.sqrt(susceptance)
        cos, sin, decay = rotate(angle.real, -angle.imag)
        sinc = np.where(angle == 0, 1.0, sin / angle)
        chain.multiply(cos, reactance * sinc, susceptance * sinc, cos)
        chain.transmit(decay, decay)
