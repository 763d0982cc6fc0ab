"""The planar field solver: a layout and a board in, S out. docs/field-solver.md gives the method.

Lengths inside this package are in heights, from the metal to the ground, and `k` is radians of a wave in
free space to one height.
"""
