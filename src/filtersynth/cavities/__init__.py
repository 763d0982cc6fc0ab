"""Coaxial cavity filters: their dimensions, and the field solutions that find them.

- `body` holds every dimension, and makes the `solids` that the solvers, the drawing and the STEP file read.
- `proportions`, `layout` and `links` are the family of shapes, and `planning` chooses from it for a matrix.
- `axisymmetric` solves one resonator, and `tuner` makes its screw's curve. `grid` is the quick 3-D solver,
  and `cells` applies it to one window or feed. `sizing` adds these up, and solves for the dimensions.
- `occ`, `finite_elements` and `solved` solve the whole filter in NGSolve. Both 3-D solvers return `ports`.
- `construction` makes the finished `filter`, whose `screws`, `listing` and `aligning` serve the bench.
- `hardware`, `slices`, `shop_views` and `shop_notes` serve the machine shop.
"""
