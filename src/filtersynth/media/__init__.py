"""Boards and waveguides: from geometry to circuit elements."""

from .base import Medium

__all__ = ["Medium"]
