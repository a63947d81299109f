"""What do ten times the rows cost the ageing and the pressure fit, bounds included?

python benchmarks/scaling_ageing_pressure.py [--quick]
"""

import argparse
import time
import timeit
import tracemalloc

import numpy as np

import railcalc

LINE = railcalc.Arrhenius(-22.0, 9600)


def ageing(random, age):
    temperature = random.choice([70.0, 85.0, 100.0], age.size)
    age[: age.size // 10] = 0
    test = temperature, age * LINE.hours(temperature), random.normal(1 / (1 + 3 / 7 * age), 0.02)
    return lambda: railcalc.fit_ageing(*test, 30).life(25)


def pressure(random, rows):
    ranges = random.weibull(1.5, rows)
    return lambda: railcalc.fit_pressure(ranges).bounds(lambda each: each.shape)


CASES = {
    "ageing, 12 batches": lambda random, n: ageing(random, random.choice([0.3, 0.7, 1.3, 2], n)),
    "ageing, every time different": lambda random, n: ageing(random, random.uniform(0.1, 2, n)),
    "pressure, exact ranges": pressure,
}


def cost(job):
    """Return the CPU seconds and the peak megabytes of a job."""
    seconds = min(timeit.repeat(job, timer=time.process_time, number=1, repeat=3))
    tracemalloc.start()
    job()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return np.array([seconds, peak / 1e6])


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--quick", action="store_true", help="up to 100,000 rows, not a million")
    rows = 10**5 if parser.parse_args().quick else 10**6
    print(f"At {rows:,} rows, and as a multiple of the cost at {rows // 10:,}:")
    for name, make in CASES.items():
        small, large = (cost(make(np.random.default_rng(0), n)) for n in (rows // 10, rows))
        ratio = large / small
        print(f"{name:30}{large[0]:6.2f} s ({ratio[0]:4.1f}x){large[1]:6.0f} MB ({ratio[1]:4.1f}x)")


if __name__ == "__main__":
    main()
