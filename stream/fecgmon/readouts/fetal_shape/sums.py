"""Small loops that the kernels share. Over slices they vectorise; over offset indices, not."""

import math

from fecgmon.compiled import kernel
from fecgmon.signals import Floats

#: A slope is the difference over this many samples: 4 ms, which favours the QRS's band.
SLOPE_LAG = 2


@kernel
def is_known(value: float) -> bool:
    """numba's `isfinite` tests `value - value`, which reordered arithmetic may turn into zero."""
    return abs(value) < math.inf


@kernel
def mean(line: Floats) -> float:
    total = 0.0
    for index in range(len(line)):
        total += line[index]
    return total / len(line)


@kernel
def dot(first: Floats, second: Floats) -> float:
    """Over the length of `first`."""
    total = 0.0
    for index in range(len(first)):
        total += first[index] * second[index]
    return total


@kernel
def add_scaled(target: Floats, source: Floats, gain: float) -> None:
    """Over the length of `target`."""
    for index in range(len(target)):
        target[index] += gain * source[index]


@kernel
def slope_product(first: Floats, second: Floats) -> float:
    """The mean product of two lines' slopes, over the length of `first`."""
    total = 0.0
    for index in range(len(first) - SLOPE_LAG):
        later = index + SLOPE_LAG
        total += (first[later] - first[index]) * (second[later] - second[index])
    return total / (len(first) - SLOPE_LAG)


@kernel
def factorise(gram: Floats) -> None:
    """Cholesky's, in the lower triangle. numba's own would import scipy at start-up."""
    for row in range(len(gram)):
        for column in range(row + 1):
            rest = gram[row, column] - dot(gram[row, :column], gram[column])
            gram[row, column] = rest / gram[column, column] if column < row else rest**0.5


@kernel
def solve(factor: Floats, values: Floats) -> None:
    """Turns the right-hand side `values` into the solution."""
    for row in range(len(factor)):
        values[row] = (values[row] - dot(factor[row, :row], values)) / factor[row, row]
    for row in range(len(factor) - 1, -1, -1):
        values[row] /= factor[row, row]
        add_scaled(values[:row], factor[row], -values[row])
