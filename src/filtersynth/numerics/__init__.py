"""Numerical methods. They know nothing of filters."""
