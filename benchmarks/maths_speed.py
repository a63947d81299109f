"""The speed of the fatigue maths beside other libraries.

Needs the ``benchmark`` extra. Times are CPU times, the best of several runs, taken in turn.
The exit status is 1 if a target is missed.
"""

import argparse
import math
import os
import sys
import time
import warnings
from functools import partial
from itertools import pairwise

os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"

import numpy as np
import pandas as pd
from scipy import integrate, optimize, stats

import railcalc
from railcalc import bundled_files

LN10 = math.log(10)
LOG_LOG = railcalc.SNCurve(15.0, -3.8, knee_cycles=2e6)
SEMILOG = railcalc.SNCurve.from_stress_line(1188.94, -158.05, knee_cycles=2e6)


def seconds(calls, rounds):
    """Return the least CPU time of each call."""
    best = dict.fromkeys(calls, math.inf)
    for _ in range(rounds):
        for name, call in calls.items():
            start, count = time.process_time(), 0
            while (spent := time.process_time() - start) < 0.05 or not count:
                call()
                count += 1
            best[name] = min(best[name], spent / count)
    return best


def verdict(met):
    return "met" if met else "MISSED"


def censored_fit(rounds):
    """Fit kong2013's 12 specimens, three of them run-outs."""
    import lifelines
    import surpyval

    path = bundled_files.folder("data") / "examples" / "kong2013_specimens.csv"
    tests = railcalc.read_table(path, ["stress_mpa", "cycles", "runout"])
    stress, cycles, runout = tests["stress_mpa"], tests["cycles"], tests["runout"]
    x = np.log(stress)
    frame = pd.DataFrame({"x": x, "cycles": cycles, "failed": ~runout})

    # Each returns the intercept, slope and scatter of ln N on ln S.
    def ours():
        curve = railcalc.fit_sn(stress, cycles, runout=runout).curve
        return curve.intercept * LN10, curve.slope, curve.scatter * LN10

    def with_surpyval():
        fit = surpyval.LogNormalAFT.fit(x=cycles, Z=x[:, None], c=runout.astype(int))
        return fit.params[0], -fit.params[2], fit.params[1]

    def with_lifelines():
        fit = lifelines.LogNormalAFTFitter().fit(frame, "cycles", "failed").params_
        return fit["mu_", "Intercept"], fit["mu_", "x"], math.exp(fit["sigma_", "Intercept"])

    def score(point):
        z = (np.log(cycles) - point[0] - point[1] * x) / point[2]
        pull = np.where(runout, stats.norm.pdf(z) / stats.norm.sf(z), z)
        return pull.sum(), pull @ x, pull @ z - np.sum(~runout)

    exact = optimize.root(score, with_lifelines(), tol=1e-14).x
    calls = {"railcalc": ours, "surpyval": with_surpyval, "lifelines": with_lifelines}
    errors = {name: np.abs(np.array(call()) / exact - 1).max() for name, call in calls.items()}
    print("Censored fit of 12 specimens; error against the root of the score. Target: 20 times.")
    return compare(seconds(calls, rounds), errors, 20)


def compare(times, errors, target):
    """Print each peer's time as a multiple of ours, and return whether all meet the target."""
    met = True
    for name, spent in times.items():
        line = f"  {name:24}{spent * 1e3:10.2f} ms   error {errors[name]:.0e}"
        if name != "railcalc":
            ratio = spent / times["railcalc"]
            good = ratio >= target and errors["railcalc"] <= max(errors[name], 1e-12)
            line += f"{ratio:8.1f} times   {verdict(good)}"
            met &= good
        print(line)
    return met


def quadrature(curve, mean, sd):
    """Return the damage of one cycle by adaptive quadrature, split at the knee."""
    knee, k = curve.fatigue_limit, -curve.slope

    def damage(s):
        if curve.model == "basquin":
            relative = (s / knee) ** (k if s >= knee else 2 * k - 1)
        else:
            relative = 10 ** ((s - knee) * (k if s >= knee else 2 * k))
        return relative * math.exp(-(((s - mean) / sd) ** 2) / 2)

    low = max(mean - 12 * sd, 0 if curve.model == "basquin" else -math.inf)
    edges = sorted({low, mean + 14 * sd, min(max(knee, low), mean + 14 * sd)})
    total = sum(integrate.quad(damage, a, b, epsabs=0, epsrel=1e-11)[0] for a, b in pairwise(edges))
    return total / (curve.knee_cycles * sd * math.sqrt(2 * math.pi))


def haibach_damage(rounds, checked):
    """Sum Haibach damage over 10,000 normal distributions, on both sides of the knee."""
    from pylife.materiallaws import WoehlerCurve

    rng = np.random.default_rng(1)
    mean, sd = rng.uniform(60, 260, 10_000), rng.uniform(5, 25, 10_000)
    settings = {"k_1": -LOG_LOG.slope, "ND": LOG_LOG.knee_cycles, "SD": LOG_LOG.fatigue_limit}
    woehler = WoehlerCurve(pd.Series(settings)).miner_haibach()

    def ours(curve=LOG_LOG):
        return 1 / railcalc.fatigue_life(curve, railcalc.Normal(mean, sd))

    def with_pylife(bins):
        # pyLife takes load collectives, not densities. One call for them all is its fastest route.
        z = np.linspace(-6, 8, bins)
        loads = np.maximum(mean[:, None] + np.outer(sd, z), 1e-9)
        lives = np.asarray(woehler.cycles(loads.ravel())).reshape(loads.shape)
        return (1 / lives) @ (stats.norm.pdf(z) * (z[1] - z[0]))

    def error(found, curve):
        exact = [quadrature(curve, m, s) for m, s in zip(mean[:checked], sd, strict=False)]
        return np.abs(found[:checked] / exact - 1).max()

    print(f"\nHaibach damage of 10,000 distributions; error against quadrature of {checked:,}.")
    print("Target: 10 times, and an error below 1e-06. pyLife has only the log-log curve.")
    calls = {"railcalc": ours, "pyLife, 1,000 bins": partial(with_pylife, 1000)}
    errors = {name: error(call(), LOG_LOG) for name, call in calls.items()}
    met = compare(seconds(calls, rounds), errors, 10)
    worst = errors["railcalc"]
    for name, call, curve in (
        ("pyLife, 61 bins", partial(with_pylife, 61), LOG_LOG),
        ("railcalc, semi-log", partial(ours, SEMILOG), SEMILOG),
    ):
        spent, found = seconds({name: call}, rounds)[name], error(call(), curve)
        worst = max(worst, found if curve is SEMILOG else 0)
        print(f"  {name:24}{spent * 1e3:10.2f} ms   error {found:.0e}   (for scale)")
    print(f"  error below 1e-06: {verdict(worst < 1e-6)}")
    return met and worst < 1e-6


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--quick", action="store_true", help="fewer runs, and fewer integrals checked"
    )
    quick = parser.parse_args().quick
    warnings.filterwarnings("ignore", module="lifelines|surpyval|autograd")
    met = [
        censored_fit(2 if quick else 7),
        haibach_damage(1 if quick else 3, 500 if quick else 10_000),
    ]
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
