"""Helpers that every package uses: checks, warnings, units and tables. They know nothing of filters."""
