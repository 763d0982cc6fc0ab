"""Hollow metal guides, their cavities, and irises solved by mode matching."""
