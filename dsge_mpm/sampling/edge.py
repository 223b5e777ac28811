"""A scale that follows the edge of determinacy, beside which a posterior may be a thin, curved sheet.

Near a unit root the higher-order terms grow without limit, so the likelihood turns on the log of the distance from the
edge, while the edge itself bends with the other parameters. No proposal on the usual scale follows that.

At a unit root D = det(f_lag + f_current + f_lead) is zero. D is linear in a quantity that enters one equation and not
the steady state, such as a Taylor coefficient, so two determinants give that quantity's edge e.
Its usual coordinate is then e + s sinh u. That is one-to-one whatever e is, so a poor edge costs time and no accuracy.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from dsge_mpm.errors import ZeroLikelihood
from dsge_mpm.numerics.jit import Floats
from dsge_mpm.sampling.transform import Transform

Determinant = Callable[[Floats], tuple[float, float]]  # θ → the sign of D and log |D|; it may raise ZeroLikelihood

_CLOSE = 0.1  # on the usual scale
_LINEAR = 1e-3  # how much of D may be left at the edge
_FINEST = 1 / 30  # of a mode's distance from the edge


@dataclass(frozen=True)
class Edge:
    """Which quantity is measured from its edge, and how."""

    place: int
    values: Floats  # (2,): those at which D is taken. The first stands in for an edge that cannot be found.
    unit: float  # s


class AlongEdge(Transform):
    """The `usual` scale, with u in place of one coordinate."""

    def __init__(self, usual: Transform, determinant: Determinant, edge: Edge) -> None:
        self.usual, self._determinant, self.edge = usual, determinant, edge

    def natural(self, x: Floats) -> tuple[Floats, Floats]:
        place, unit, shifted = self.edge.place, self.edge.unit, np.array(x)
        u = x[..., place].clip(-300, 300)
        shifted[..., place] = self._edges(self.usual.natural(x)[0]) + unit * np.sinh(u)
        theta, log_jacobian = self.usual.natural(shifted)
        return theta, log_jacobian + np.log(unit * np.cosh(u))

    def unbounded(self, theta: Floats) -> Floats:
        x, place = self.usual.unbounded(theta), self.edge.place
        x[..., place] = np.arcsinh((x[..., place] - self._edges(theta)) / self.edge.unit)
        return x

    def _edges(self, theta: Floats) -> Floats:
        """e on the usual scale. A chain repeats most of its draws, and each is done once."""
        rows, place = np.array(theta, ndmin=2), self.edge.place
        new = np.r_[True, (rows[1:] != rows[:-1]).any(axis=1)][: len(rows)]
        roots = np.array([_root(self._determinant, row, place, self.edge.values) for row in rows[new]])
        rows[:, place] = np.where(np.isfinite(roots), roots, self.edge.values[0])[np.cumsum(new) - 1]
        return self.usual.unbounded(rows)[:, place].reshape(theta.shape[:-1])


def edge_beside(usual: Transform, determinant: Determinant, x: Floats) -> Edge | None:
    """That of the quantity which is nearest to its edge at x, among those in which D is linear; if it is close."""
    theta, ahead = usual.natural(x)[0], usual.natural(x + 1.0)[0]
    near: list[tuple[float, int]] = []
    for place in range(len(x)):
        on_edge = np.array(theta)
        on_edge[place] = _root(determinant, theta, place, np.array([theta[place], ahead[place]]))
        if math.isfinite(on_edge[place]) and abs(_ratio(determinant, on_edge, theta)) < _LINEAR:
            near.append((float(abs(usual.unbounded(on_edge) - x)[place]), place))
    distance, place = min(near, default=(math.inf, 0))
    if distance > _CLOSE:
        return None
    return Edge(place, np.array([theta[place], ahead[place]]), max(_FINEST * distance, 1e-5))


def _root(determinant: Determinant, theta: Floats, place: int, values: Floats) -> float:
    """Where the line through D at two `values` of one quantity is zero; NaN if there is none."""
    first, second = np.array(theta), np.array(theta)
    first[place], second[place] = values
    ratio = _ratio(determinant, first, second)
    return math.nan if ratio == 1 else float(values[1] + (values[0] - values[1]) / (1 - ratio))


def _ratio(determinant: Determinant, theta: Floats, other: Floats) -> float:
    """D(θ) / D(other), or NaN."""
    try:
        (sign, size), (other_sign, other_size) = determinant(theta), determinant(other)
    except ZeroLikelihood:
        return math.nan
    return sign * other_sign * math.exp(size - other_size) if size - other_size < 700 else math.nan
