"""Checking the text of a shop drawing."""

import re

import numpy as np


def count_separate_texts(drawing):
    """The number of texts in the SVG, of which no two may overlap."""
    boxes = []
    pattern = r'translate\((\S+) (\S+)\) rotate\((\S+)\) scale\((\S+)\)" text-anchor="(\w+)">(.*)<'
    for x, y, angle, scale, anchor, text in re.findall(pattern, drawing._repr_svg_()):
        # A monospaced letter is 0.6 of its size wide, and about as high as its size.
        corners = np.array([0.2j, 0.61 * len(text) - 0.8j]) - 0.305 * len(text) * (anchor == "middle")
        corners = complex(float(x), float(y)) + corners * 20 * float(scale) * np.exp(
            1j * np.radians(float(angle))
        )
        boxes.append([*sorted(corners.real), *sorted(corners.imag)])
    left, right, top, bottom = np.array(boxes).T
    assert (
        (left[:, None] < right) & (left < right[:, None]) & (top[:, None] < bottom) & (top < bottom[:, None])
    ).sum() == len(boxes)
    return len(boxes)
