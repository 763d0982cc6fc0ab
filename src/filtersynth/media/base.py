"""What all media have in common."""


class Medium:
    """Something a filter is built in: a board, or a waveguide."""
