"""The life of a line's rails under mixed traffic, as their surface roughens and is ground."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from railcalc.errors import InputError
from railcalc.maths import checks
from railcalc.maths.checks import Array
from railcalc.maths.damage import Normal, Spectrum, fatigue_life
from railcalc.maths.sn import SNCurve

_REFERENCE_AXLE_T = 16.0
_SD_MPA = 11.21
_COEFFICIENTS = (4.996, 0.222, 30.0)
_DAYS_A_YEAR = 365.25
_MOST_YEARS = 1000
_CHUNK = 2**16  # distributions at a time, which bounds memory
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(8)

# Takes tonnages since grinding, and yields the damage per MGT at each, a block of classes at a
# time: one row a class, one column a tonnage.
_Rates = Callable[[Array], Iterator[Array]]


def rail_foot_stress(
    irregularity: ArrayLike,
    speed_kmh: ArrayLike,
    *,
    axle_load_t: ArrayLike = _REFERENCE_AXLE_T,
    sd_mpa: ArrayLike = _SD_MPA,
    coefficients: tuple[float, float, float] = _COEFFICIENTS,
) -> Normal:
    """Return the bending stress range that an axle causes in the rail foot, in MPa.

    The mean is a·irregularity + b·speed + c, with ``coefficients`` (a, b, c). The defaults are
    those of kong2013's Table 1, for 50 kg/m rail on ballast. That equation has no axle load in
    it; here the mean and the sd both grow in proportion to the load, with 16 t as the reference.

    Examples
    --------
    >>> import railcalc
    >>> stress = railcalc.rail_foot_stress(7, 100, axle_load_t=[16, 20])
    >>> stress.mean.round(2), stress.sd.round(2)
    (array([ 87.17, 108.96]), array([11.21, 14.01]))
    """
    terms = checks.numbers("coefficients", coefficients, at_least=0)
    if terms.shape != (3,):
        raise InputError(
            f"coefficients is {coefficients!r}; give three numbers: MPa per unit of "
            "irregularity, MPa per km/h, and a constant in MPa."
        )
    z = checks.numbers("irregularity", irregularity, at_least=0)
    speed = checks.numbers("speed_kmh", speed_kmh, at_least=0)
    scale = checks.numbers("axle_load_t", axle_load_t, above=0) / _REFERENCE_AXLE_T
    sd = checks.numbers("sd_mpa", sd_mpa, above=0)
    try:
        np.broadcast_shapes(z.shape, speed.shape, scale.shape, sd.shape)
    except ValueError:
        raise InputError(
            f"irregularity, speed_kmh, axle_load_t and sd_mpa have shapes {z.shape}, "
            f"{speed.shape}, {scale.shape} and {sd.shape}; give single numbers or equal lengths."
        ) from None
    return Normal((terms[0] * z + terms[1] * speed + terms[2]) * scale, sd * scale)


@dataclass(frozen=True)
class LineLife:
    """What `line_life` finds.

    Attributes
    ----------
    remaining_mgt, remaining_years
        Until the damage reaches 1; infinite if nothing does damage.
    mgt_per_year
        The traffic, in a year of 365.25 days.
    peak_irregularity
        The highest irregularity that the rail reaches in that life.
    shares
        Each class's share of the damage. NaN under a measured spectrum, which does not tell the
        classes apart, and where nothing does damage.
    """

    remaining_mgt: float
    remaining_years: float
    mgt_per_year: float
    peak_irregularity: float
    shares: Array
    _damage: Callable[[Array], Array] = field(repr=False, compare=False)

    @property
    def damage_by_year(self) -> Array:
        """Each year's damage, d_i of Equation 6. The last year is partial; at most 1,000 years."""
        years = np.arange(math.ceil(min(self.remaining_years, _MOST_YEARS)) + 1)
        return np.diff(self._damage(np.minimum(years * self.mgt_per_year, self.remaining_mgt)))


def line_life(
    curve: SNCurve,
    axle_load_t: ArrayLike,
    speed_kmh: ArrayLike,
    axles_per_day: ArrayLike,
    *,
    irregularity: float,
    irregularity_growth_per_100_mgt: float = 0.0,
    grinding_interval_mgt: float = 0.0,
    sd_mpa: float = _SD_MPA,
    coefficients: tuple[float, float, float] = _COEFFICIENTS,
    spectrum: Spectrum | None = None,
    spectrum_axles: float | None = None,
) -> LineLife:
    """Return the life that a rail has left under mixed traffic (kong2013, Equations 6 to 10).

    Parameters
    ----------
    curve
        The S-N curve of the rail as it is now, in MPa, at the failure probability wanted.
    axle_load_t, speed_kmh, axles_per_day
        One value for each class of train. An axle is one stress cycle.
    irregularity, irregularity_growth_per_100_mgt, grinding_interval_mgt
        The irregularity starts at this value, grows in proportion to tonnage, and returns to it
        at each grinding. An interval of 0 is never. It is followed continuously, not in steps of
        a year, so the interval may be shorter than a year.
    sd_mpa, coefficients
        As in `rail_foot_stress`.
    spectrum, spectrum_axles
        Stress ranges measured under this traffic at the starting irregularity, and how many axles
        passed meanwhile. They stand in for the equation, which then only says by what factor the
        ranges rise as the irregularity grows.

    Returns
    -------
    LineLife
        With ``remaining_mgt``, ``remaining_years``, ``mgt_per_year``, ``peak_irregularity``,
        each class's ``shares`` of the damage, and ``damage_by_year``.

    Examples
    --------
    >>> import railcalc
    >>> curve = railcalc.SNCurve.from_stress_line(1188.94, -158.05, knee_cycles=2e6)
    >>> life = railcalc.line_life(curve, [16, 22], [100, 70], [4000, 500], irregularity=7)
    >>> print(f"{life.remaining_mgt:.0f} MGT, {life.remaining_years:.1f} years")
    617 MGT, 22.5 years
    >>> life.shares.round(2)
    array([0.79, 0.21])
    """
    load, speed, axles = _traffic(axle_load_t, speed_kmh, axles_per_day)
    start = checks.number("irregularity", irregularity, at_least=0)
    name = "irregularity_growth_per_100_mgt"
    growth = checks.number(name, irregularity_growth_per_100_mgt, at_least=0) / 100
    interval = checks.number("grinding_interval_mgt", grinding_interval_mgt, at_least=0) or math.inf
    sd = checks.number("sd_mpa", sd_mpa, above=0)
    mgt_per_day = float(load @ axles) / 1e6
    axles_per_mgt = axles / mgt_per_day
    mean_speed = np.average(speed, weights=load * axles)
    typical_mpa = rail_foot_stress(start, mean_speed, coefficients=coefficients).mean
    rise = coefficients[0] * growth  # MPa per MGT, under the reference axle

    def equation(mgt: Array) -> Iterator[Array]:
        step = max(_CHUNK // mgt.size, 1)
        for first in range(0, load.size, step):
            part = np.s_[first : first + step, None]
            stress = rail_foot_stress(
                start + growth * mgt,
                speed[part],
                axle_load_t=load[part],
                sd_mpa=sd,
                coefficients=coefficients,
            )
            yield axles_per_mgt[part] * _per_cycle(fatigue_life(curve, stress))

    rates: _Rates = equation
    if spectrum is not None or spectrum_axles is not None:
        if not isinstance(spectrum, Spectrum) or spectrum_axles is None:
            raise InputError(
                "Give spectrum (a Spectrum) together with spectrum_axles, the number of axles "
                "that passed while it was measured: without it, cycles cannot become tonnes."
            )
        if rise and not typical_mpa:
            raise InputError("The stress equation gives 0 MPa here; check the coefficients.")
        repeats = axles_per_mgt.sum() / checks.number("spectrum_axles", spectrum_axles, above=0)
        rates = _measured(curve, spectrum, repeats, rise and rise / typical_mpa)

    if rise:
        life, by_class, damage = _growing(rates, interval, mgt_per_sd=sd / rise)
    else:
        life, by_class, damage = _steady(rates)
    known = spectrum is None and by_class.sum() > 0
    shares = by_class / by_class.sum() if known else np.full(load.size, np.nan)
    peak = start + (growth * min(life, interval) if growth else 0)
    mgt_per_year = mgt_per_day * _DAYS_A_YEAR
    return LineLife(life, life / mgt_per_year, mgt_per_year, peak, shares, damage)


def _traffic(axle_load_t: ArrayLike, speed_kmh: ArrayLike, axles_per_day: ArrayLike) -> list[Array]:
    """Return the three checked columns; a single number holds for every class."""
    given = {
        "axle_load_t": checks.numbers("axle_load_t", axle_load_t, above=0),
        "speed_kmh": checks.numbers("speed_kmh", speed_kmh, at_least=0),
        "axles_per_day": checks.numbers("axles_per_day", axles_per_day, at_least=0),
    }
    classes = max(array.size for array in given.values())
    columns = {name: a if a.ndim else np.full(classes, a) for name, a in given.items()}
    checks.columns(**columns)
    if not columns["axles_per_day"].any():
        raise InputError("axles_per_day is zero for every class; give the line's traffic.")
    return list(columns.values())


def _per_cycle(cycles: Array) -> Array:
    """Return the damage of one cycle, kept finite where the life has underflowed to zero."""
    return 1 / np.maximum(cycles, 1e-100)


def _measured(curve: SNCurve, spectrum: Spectrum, repeats_per_mgt: float, rise: float) -> _Rates:
    """Return the rates of a spectrum whose ranges rise by the share ``rise`` each MGT."""

    def rates(mgt: Array) -> Iterator[Array]:
        cycles = (curve.cycles(spectrum.ranges * factor) for factor in 1 + rise * mgt)
        yield repeats_per_mgt * np.array([[spectrum.counts @ _per_cycle(n) for n in cycles]])

    return rates


def _total(rates: _Rates, mgt: Array) -> Array:
    return sum((block.sum(axis=0) for block in rates(mgt.ravel())), np.zeros(mgt.size))


def _steady(rates: _Rates) -> tuple[float, Array, Callable[[Array], Array]]:
    """Return the life, each class's damage and damage against tonnage, at a constant rate."""
    by_class = np.concatenate(list(rates(np.zeros(1)))).ravel()
    rate = float(by_class.sum())
    return 1 / rate if rate else math.inf, by_class, lambda mgt: rate * mgt


def _growing(
    rates: _Rates, interval: float, mgt_per_sd: float
) -> tuple[float, Array, Callable[[Array], Array]]:
    """Return the same where the rate rises between grindings, which all repeat the first."""
    from scipy import interpolate, optimize

    # The rate never falls, so a rail that has a rate of 1/t at tonnage t has failed by 2t.
    def first_failing(trials: Array) -> float:
        failing = np.flatnonzero(_total(rates, trials) * trials >= 1)
        return float(trials[failing[0] if failing.size else -1])

    roughly = first_failing(np.geomspace(2.0**-60, 2.0**60, 31))
    span = min(interval, 2 * first_failing(roughly / np.array([8, 4, 2, 1])))

    def panels(end: float) -> tuple[Array, Array, Array]:
        """Edges, Gauss nodes and weights, on panels over which the stress rises by half an sd."""
        count = math.ceil(np.clip(2 * end / mgt_per_sd, 8, 256))
        edges, half = np.linspace(0, end, count + 1), end / count / 2
        return edges, edges[:-1, None] + half * (_NODES + 1), np.tile(half * _WEIGHTS, count)

    def class_damage(end: float) -> Array:
        _, nodes, weights = panels(end)
        return np.concatenate([block @ weights for block in rates(nodes.ravel())])

    # The polynomial through each panel's nodes integrates to the Gauss rule, and between edges too.
    edges, nodes, _ = panels(span)
    values = _total(rates, nodes).reshape(nodes.shape) * edges[1]
    powers = np.linalg.solve(np.vander((_NODES + 1) / 2), values.T)
    steps = np.arange(edges.size)
    since_grinding = interpolate.PPoly(powers, steps).antiderivative()
    at_edges = since_grinding(steps)
    each = float(at_edges[-1])

    def damage(mgt: Array) -> Array:
        grindings, rest = np.divmod(mgt, span)
        return grindings * each + since_grinding(rest / edges[1])

    if each < 1e-300 or (each < 1 and span < interval):
        return math.inf, np.zeros(1), damage
    whole, left = divmod(1, each)
    panel = int(np.argmax(at_edges >= left))
    step = panel and optimize.brentq(lambda x: since_grinding(x) - left, panel - 1, panel)
    rest = float(step * edges[1])
    by_class = class_damage(rest) + (whole * class_damage(span) if whole else 0)
    return float(whole * span + rest), by_class, damage
