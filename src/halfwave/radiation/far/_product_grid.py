"""Patterns on a grid of every theta with every phi, by trigonometric interpolation.

With theta running through a whole turn, Eθ and Eφ are periodic in both angles, and band-limited by the size of the
sources. A few thousand directions and two matrix products then give any grid to rounding error. From 2H + 2
evenly spaced nodes x_i, a function of H harmonics is

    f(x) = Σ_i f(x_i) [1/2 + Σ_n cos n(x − x_i)] / (H + 1),    n = 1 … H.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from halfwave.numerics._arrays import Complexes, Reals
from halfwave.radiation._bandwidth import bandwidth

_DIGITS = 12  # to which the interpolant equals the direct sum
_LARGEST_MATRIX = 10_000_000  # entries; it bounds the memory
_SMALLEST_GRID = 1000  # directions, under which a direct sum is quick enough


@dataclass(frozen=True, eq=False)
class ProductGrid:
    """1-D `theta` and `phi`, asked for in an array of `shape` in which theta runs fastest if `transposed`."""

    theta: Reals
    phi: Reals
    shape: tuple[int, ...]
    transposed: bool

    def restore(self, values: np.ndarray) -> np.ndarray:
        """From (theta, phi) to the caller's layout."""
        return (values.T if self.transposed else values).reshape(self.shape)


def as_product_grid(theta: Reals, phi: Reals) -> ProductGrid | None:
    """Recognise a grid, whether it is given by broadcasting, as a meshgrid, or flattened."""
    theta, phi = np.broadcast_arrays(theta, phi)
    if theta.size < _SMALLEST_GRID:
        return None
    flat = theta.ravel(), phi.ravel()
    for transposed in (False, True):
        slow, fast = flat[::-1] if transposed else flat
        period = int(np.argmax(slow != slow[0]))
        if period > 1 and len(slow) % period == 0:
            outer, inner = slow[::period], fast[:period]
            if (slow.reshape(-1, period) == outer[:, None]).all() and (fast.reshape(-1, period) == inner).all():
                thetas, phis = (inner, outer) if transposed else (outer, inner)
                return ProductGrid(thetas, phis, theta.shape, transposed)
    return None


def _nodes(harmonics: int) -> Reals:
    return (np.arange(2 * harmonics + 2) + 0.5) * (np.pi / (harmonics + 1))


def _interpolation(harmonics: int, angles: Reals) -> Reals:
    """The real matrix that takes values at the nodes to values at `angles`."""

    def waves(x: Reals) -> Reals:
        turns = np.broadcast_to(np.exp(1j * x)[:, None], (len(x), harmonics))
        return np.ascontiguousarray(np.cumprod(turns, axis=1)).view(float)

    return (0.5 + waves(angles) @ waves(_nodes(harmonics)).T) / (harmonics + 1)


class Interpolant:
    """The free-space field of sources within kr = `size` of the phase centre and kρ = `breadth` of its z axis."""

    def __init__(self, size: float, breadth: float) -> None:
        # The unit vectors add one harmonic. A small loop needs another, as its lowest one cancels.
        self._theta_harmonics, self._phi_harmonics = bandwidth(size, _DIGITS) + 2, bandwidth(breadth, _DIGITS) + 2
        self._samples: Reals | None = None

    def pays(self, grid: ProductGrid) -> bool:
        """Whether interpolating to `grid` fits in memory, and takes fewer direct sums than the grid itself."""
        rows, columns = 2 * self._theta_harmonics + 2, 2 * self._phi_harmonics + 2
        largest = max(rows * len(grid.theta), columns * len(grid.phi), columns * len(grid.theta), rows * rows)
        wanted = len(grid.theta) * len(grid.phi)
        return largest < _LARGEST_MATRIX and (self._samples is not None or rows * columns < wanted)

    def at_thetas(self, theta: Reals, field: Callable[[Reals, Reals], Complexes]) -> Complexes:
        """Shape (theta, nodes of phi, 2). `field` gives (..., 2) for angles that broadcast; it is asked once."""
        if self._samples is None:
            half = field(
                _nodes(self._theta_harmonics)[: self._theta_harmonics + 1, None], _nodes(self._phi_harmonics)
            )
            # Past the pole lies the opposite azimuth, with both unit vectors reversed.
            whole = np.concatenate([half, -np.roll(half[::-1], self._phi_harmonics + 1, axis=1)])
            self._samples = whole.reshape(len(whole), -1).view(float)
        return (
            (_interpolation(self._theta_harmonics, theta) @ self._samples).view(complex).reshape(len(theta), -1, 2)
        )

    def at_phis(self, phi: Reals, rings: Complexes) -> Reals:
        """From the result of `at_thetas` to the real and imaginary parts of Eθ and Eφ, shape (4, theta, phi)."""
        parts = np.ascontiguousarray(rings.view(float).transpose(2, 0, 1))
        return (parts.reshape(-1, parts.shape[2]) @ _interpolation(self._phi_harmonics, phi).T).reshape(
            4, -1, len(phi)
        )
