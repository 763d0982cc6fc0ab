"""Coaxial cavity filters: the search for their matrix and their size, and the full-wave correction."""
