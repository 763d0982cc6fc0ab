"""Coaxial cavity filters: their dimensions, and the field solutions that find them."""
