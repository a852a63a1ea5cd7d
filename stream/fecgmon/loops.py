"""Small loops that the kernels share.

Give them slices. An index with an offset may be negative for all that numba knows, so a loop over
one does not vectorise, or does so with gathers that are slower still.
"""

import math

from fecgmon.compiled import kernel
from fecgmon.signals import Floats


@kernel
def copy(target: Floats, source: Floats) -> None:
    """Over the length of `target`. numba takes seconds to compile a slice assignment."""
    for index in range(len(target)):
        target[index] = source[index]


@kernel
def is_known(value: float) -> bool:
    """numba's `isfinite` tests `value - value`, which reordered arithmetic may turn into zero."""
    return abs(value) < math.inf


@kernel
def sum_of(line: Floats) -> float:
    """In float64, whatever the line holds."""
    total = 0.0
    for index in range(len(line)):
        total += line[index]
    return total


@kernel
def mean(line: Floats) -> float:
    return sum_of(line) / len(line)


@kernel
def dot(first: Floats, second: Floats) -> float:
    """Over the length of `first`."""
    total = 0.0
    for index in range(len(first)):
        total += first[index] * second[index]
    return total


@kernel
def product_and_energy(line: Floats, shape: Floats, count: int) -> tuple[float, float]:
    """`line` times `shape`, and times itself, over `count` values."""
    product = energy = 0.0
    for index in range(count):
        product += line[index] * shape[index]
        energy += line[index] ** 2
    return product, energy


@kernel
def add_scaled(target: Floats, source: Floats, gain: float) -> None:
    """Over the length of `target`."""
    for index in range(len(target)):
        target[index] += gain * source[index]


@kernel
def factorise(gram: Floats) -> None:
    """Cholesky's, in the lower triangle. At these sizes, LAPACK's is slower."""
    for row in range(len(gram)):
        for column in range(row + 1):
            rest = gram[row, column] - dot(gram[row, :column], gram[column])
            gram[row, column] = rest / gram[column, column] if column < row else rest**0.5


@kernel
def solve_lower(factor: Floats, values: Floats) -> None:
    """As `solve`, for the triangle alone."""
    for row in range(len(factor)):
        values[row] = (values[row] - dot(factor[row, :row], values)) / factor[row, row]


@kernel
def solve(factor: Floats, values: Floats) -> None:
    """Turns the right-hand side `values` into the solution."""
    solve_lower(factor, values)
    for row in range(len(factor) - 1, -1, -1):
        values[row] /= factor[row, row]
        add_scaled(values[:row], factor[row], -values[row])
