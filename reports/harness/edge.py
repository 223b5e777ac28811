"""A scale for the medium model on which the edge of the region with a unique stable solution is infinitely far.

Let inflation rise by one for ever. The Phillips curves then raise the output gap by some amount m, and the Fisher
equation raises the interest rate by one. The Taylor rule agrees where gam_pi + gam_x m = 1, so there the model has a
unit root, and below it many solutions. Beside that edge the posterior is a thin, curved sheet.
"""

from collections.abc import Sequence

import numpy as np

from dsge_mpm.numerics.jit import Floats
from dsge_mpm.sampling.transform import Transform

_DEPRECIATION, _ELASTICITY, _PRIVATE_SHARE = 0.025, 6.0, 0.8  # nk_medium.mod's calibration


def least_gam_pi(theta: Floats, names: Sequence[str], flexible: bool) -> Floats:
    """The edge, at θ (d,) or (n, d). The gap is that of output in the `flexible` model, and else that of hours."""
    at = dict(zip(names, np.moveaxis(theta, -1, 0), strict=True))
    beta, growth, alpha = 1 / (1 + at["rbeta"] / 100), np.exp(at["gz"] / 100), at["alpha"]
    cost = 1 - 1 / _ELASTICITY
    investment = alpha * cost * (growth - 1 + _DEPRECIATION) / (growth / beta - 1 + _DEPRECIATION)
    consumption = _PRIVATE_SHARE - investment
    wage_bill = (1 - alpha) * cost / consumption * (growth - beta * at["hab"]) / (growth - at["hab"])
    by_prices = (1 - beta) * (1 - at["ind_p"]) * at["phi_p"] / (_ELASTICITY - 1)
    by_wages = (1 - beta) * (1 - at["ind_w"]) * at["phi_w"] / ((_ELASTICITY - 1) * wage_bill)
    hours = (by_wages + by_prices * _PRIVATE_SHARE / consumption) / (1 + at["sig_L"])
    gap = hours + alpha / (1 - alpha) * by_prices if flexible else (1 - alpha) * hours
    return 1 - at["gam_x"] * gap


class EdgeScale(Transform):
    """The usual scale, but with the log of gam_pi's distance from the edge in place of gam_pi."""

    def __init__(self, usual: Transform, names: Sequence[str], flexible: bool) -> None:
        self.usual, self.names, self.flexible, self.place = usual, names, flexible, list(names).index("gam_pi")
        ends = usual.natural(np.outer([0.0, 1.0], np.ones(len(names))))[0][:, self.place]
        self._log_slope = float(np.log(ends[1] - ends[0]))  # gam_pi has no bounds, so its usual scale is linear

    def natural(self, x: Floats) -> tuple[Floats, Floats]:
        theta, log_jacobian = self.usual.natural(x)
        log_distance = np.minimum(x[..., self.place], 600.0)
        theta[..., self.place] = least_gam_pi(theta, self.names, self.flexible) + np.exp(log_distance)
        return theta, log_jacobian - self._log_slope + log_distance

    def unbounded(self, theta: Floats) -> Floats:
        x = self.usual.unbounded(theta)
        x[..., self.place] = np.log(theta[..., self.place] - least_gam_pi(theta, self.names, self.flexible))
        return x
