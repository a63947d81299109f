"""How often the bounds from detection trials cover the truth, in a seeded simulation.

Run ``python benchmarks/coverage_detection.py``. It fails if a bound falls short of 95 % by more
than two standard errors.
"""

import argparse
import math
import sys

import numpy as np

import railcalc

TRUTHS = {
    "log": railcalc.DetectionCurve(-3.5 * math.log(4), 3.5),
    "linear": railcalc.DetectionCurve(-4.0, 1.0, "linear"),
}
GROWTH = railcalc.CrackGrowth(0.5, 11.44, life=100)
TARGET = 0.95


def simulate(truth, trials, repeats):
    """Return, for each set of trials that was not refused, whether each bound covered."""
    random = np.random.default_rng([1823, trials])
    interval = railcalc.inspection_interval(truth, GROWTH, TARGET)
    covered = []
    for _ in range(repeats):
        size = np.exp(random.uniform(math.log(1), math.log(15), trials))
        found = random.random(trials) < truth.probability(size)
        try:
            fit = railcalc.fit_detection(size, found, size_scale=truth.size_scale)
        except railcalc.InputError:
            continue
        # The interval's bound is at most the true one if any bounding curve falls short there.
        chances = (curve.chance_in_service(GROWTH, interval) for curve in fit.bounding_curves)
        covered.append(
            (fit.a90_95_mm >= truth.size_mm(0.9), any(chance <= TARGET for chance in chances))
        )
    return np.array(covered)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="100 repeats, not 1,000")
    repeats = 100 if parser.parse_args().quick else 1000
    print("scale   trials  refused  a90/95  interval")
    short = False
    for scale, truth in TRUTHS.items():
        for trials in (20, 30, 60, 134):
            covered = simulate(truth, trials, repeats)
            a90, interval = covered.mean(axis=0)
            refused = 1 - len(covered) / repeats
            print(f"{scale:7} {trials:6} {refused:8.1%} {a90:7.1%} {interval:9.1%}", flush=True)
            short |= min(a90, interval) < 0.95 - 2 * math.sqrt(0.95 * 0.05 / len(covered))
    return int(short)


if __name__ == "__main__":
    sys.exit(main())
