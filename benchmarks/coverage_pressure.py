"""How often do the pressure fit's 95 % bounds cover the truth, and how often does it warn?

    python benchmarks/coverage_pressure.py [--quick]

The reliability index and the trips to a target both fall as the equivalent stress rises, so their
lower bounds cover exactly when its upper bound does. The simulation is seeded, so the counts are
the same every time.
"""

import argparse

import numpy as np

import railcalc

QUANTITIES = {
    "stress": lambda pressure: pressure.equivalent_stress_mpa(4, 10),
    "shape": lambda pressure: pressure.shape,
    "scale": lambda pressure: pressure.scale_kpa,
    "p99": lambda pressure: pressure.quantile_kpa(0.99),
}
# The number of ranges, the true shape, and the width of a class in units of the scale.
DESIGNS = (
    (5, 1.5, 0),
    (10, 1.5, 0),
    (10, 0.8, 0),
    (30, 1.5, 0),
    (30, 3.0, 0),
    (300, 1.5, 0),
    (30, 1.5, 0.5),
    (300, 1.5, 0.5),
    (10_000, 1.5, 0.25),
)


def outcomes(truth, ranges):
    """Return whether each bound covered, and whether the fit warned of a poor fit."""
    fit, found = railcalc.fit_pressure(ranges), []
    for quantity in QUANTITIES.values():
        low, high = fit.bounds(quantity)
        found += [low <= quantity(truth), high >= quantity(truth)]
    return [*found, any("poorly" in text for text in fit.warnings)]


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--quick", action="store_true", help="200 records a design, not 2,000")
    trials = 200 if parser.parse_args().quick else 2000
    print(f"Per cent of {trials} records; 95 % has a standard error of {21.8 / trials**0.5:.1f}.")
    print(f"{'':29}" + "".join(f"{name:>12}    " for name in QUANTITIES))
    heads = ("refused", *len(QUANTITIES) * ("lower", "upper"), "warns")
    print(" ranges  shape  class" + "".join(f"{head:>8}" for head in heads))
    for seed, (size, shape, width) in enumerate(DESIGNS):
        random, rows = np.random.default_rng(seed), []
        for _ in range(trials):
            ranges = random.weibull(shape, size)
            if width:
                ranges = width * (np.floor(ranges / width) + 0.5)
            try:
                rows.append(outcomes(railcalc.WeibullPressure(shape, 1), ranges))
            except railcalc.InputError:
                continue
        shares = "".join(f"{100 * x:8.1f}" for x in [1 - len(rows) / trials, *np.mean(rows, 0)])
        print(f"{size:7}{shape:7.1f}{width:7.2f}{shares}", flush=True)


if __name__ == "__main__":
    main()
