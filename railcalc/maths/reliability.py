"""Second-moment reliability: a normal strength against an independent normal load."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from railcalc.errors import InputError
from railcalc.maths import checks
from railcalc.maths.checks import Values


def reliability_index(
    resistance_mean: ArrayLike, load_mean: ArrayLike, resistance_sd: ArrayLike, load_sd: ArrayLike
) -> Values:
    """Return Cornell's β, the mean safety margin over its standard deviation (yong1988, Eq. 9).

    Examples
    --------
    >>> import railcalc
    >>> print(railcalc.reliability_index(20, 10, 3, 4))
    2.0
    """
    resistance = checks.numbers("resistance_mean", resistance_mean)
    load = checks.numbers("load_mean", load_mean)
    spread = np.hypot(
        checks.numbers("resistance_sd", resistance_sd, at_least=0),
        checks.numbers("load_sd", load_sd, at_least=0),
    )
    if np.any(spread == 0):
        raise InputError(
            "Neither strength nor load scatters, so β is undefined; give some scatter."
        )
    return (resistance - load) / spread


def failure_probability(beta: ArrayLike) -> Values:
    """Return Φ(−β), the chance that load exceeds strength (yong1988, Equation 8).

    Examples
    --------
    >>> import railcalc
    >>> print(f"{railcalc.failure_probability(3.09):.4f}")
    0.0010
    """
    return special.ndtr(-checks.numbers("beta", beta))


def cornell_safety_factor(
    beta: ArrayLike, resistance_cov: ArrayLike, load_cov: ArrayLike
) -> Values:
    """Return the ratio of mean strength to mean load that gives β (yong1988, Equation 17).

    ``resistance_cov`` and ``load_cov`` are coefficients of variation.

    Examples
    --------
    >>> import railcalc
    >>> print(f"{railcalc.cornell_safety_factor(2, 0.15, 0.4):.2f}")
    2.00
    """
    index = checks.numbers("beta", beta)
    resistance = checks.numbers("resistance_cov", resistance_cov, at_least=0)
    load = checks.numbers("load_cov", load_cov, at_least=0)
    if np.any(index * resistance >= 1) or np.any(index * load <= -1):
        raise InputError(
            "No safety factor gives this β with so much scatter; β must lie between "
            "−1/load_cov and 1/resistance_cov."
        )
    root = np.sqrt(resistance**2 + load**2 - (index * resistance * load) ** 2)
    # Equation 17 and its conjugate are equal; each is free of 0/0 for one sign of β.
    scatter = np.where(index >= 0, resistance, load)
    ratio = (1 + np.abs(index) * root) / (1 - (index * scatter) ** 2)
    return ratio ** np.where(index >= 0, 1, -1)


def albrecht_safety_factor(beta: ArrayLike, scatter: ArrayLike, exponent: ArrayLike = 1) -> Values:
    """Return Albrecht's safety factor, 10^(β·scatter/exponent) (yong1988, Equations 18 and 19).

    ``scatter`` is the standard deviation of the margin in log₁₀ of cycles. The factor is on life
    by default, and on stress range if ``exponent`` is the S-N curve's m.

    Examples
    --------
    >>> import railcalc
    >>> print(f"{railcalc.albrecht_safety_factor(2, 0.5, exponent=3):.3f}")
    2.154
    """
    margin = checks.numbers("beta", beta) * checks.numbers("scatter", scatter, at_least=0)
    return 10 ** (margin / checks.numbers("exponent", exponent, above=0))
