"""Monte Carlo on the mass example of JCGM 101 (9.3), beside suncal and bare numpy.

suncal is under the GPL, so it is no dependency of the package. Install it in an environment of its own and run:

    OMP_NUM_THREADS=1 PYTHONPATH=platform python experiments/peers/monte_carlo.py

The exit status is 1 if a target is missed.
"""

import resource
import statistics
import subprocess
import sys
import time
from collections.abc import Callable

import numpy as np

from trueness.uncertainty import Input, evaluate_budget

MODEL = "(m + dm)*(1 + (a - 1.2)*(1/w - 1/r)) - 100000"
NORMAL = {"m": (100_000.0, 0.05), "dm": (1.234, 0.02)}
RECTANGULAR = {"a": (1.2, 0.1), "w": (8000.0, 1000.0), "r": (8000.0, 50.0)}
TRIALS, MANY_TRIALS, ROUNDS = 10**6, 10**8, 15
MEMORY_LIMIT = 10**9

Result = tuple[float, float, float]
"""u, and the ends of the symmetric 95 % interval."""


def ours(trials: int = TRIALS) -> Result:
    """The whole budget: parsing, both GUM orders, both intervals and the check."""
    inputs = {name: Input.stated(*given) for name, given in NORMAL.items()}
    inputs |= {name: Input.within(*given) for name, given in RECTANGULAR.items()}
    simulated = evaluate_budget(MODEL, inputs, trials=trials).monte_carlo
    assert simulated is not None
    return simulated.u, simulated.low, simulated.high


def bare_numpy() -> Result:
    rng = np.random.default_rng(0)
    m, dm = (rng.normal(value, u, TRIALS) for value, u in NORMAL.values())
    a, w, r = (rng.uniform(value - limit, value + limit, TRIALS) for value, limit in RECTANGULAR.values())
    y = (m + dm) * (1 + (a - 1.2) * (1 / w - 1 / r)) - 100_000
    low, high = np.quantile(y, [0.025, 0.975])
    return float(y.std(ddof=1)), float(low), float(high)


def prepared_suncal() -> Callable[[], Result]:
    """Its model is built beforehand, outside the timing."""
    import suncal

    model = suncal.Model(f"y = {MODEL}")
    for name, (value, u) in NORMAL.items():
        model.var(name).measure(value).typeb(dist="normal", std=u)
    for name, (value, limit) in RECTANGULAR.items():
        model.var(name).measure(value).typeb(dist="uniform", a=limit)

    def run() -> Result:
        result = model.monte_carlo(samples=TRIALS)
        interval = result.expand("y", conf=0.95)
        return float(result.uncertainty["y"]), float(interval.low), float(interval.high)

    return run


def median_seconds(contenders: dict[str, Callable[[], Result]]) -> dict[str, float]:
    """Processor time, and they take turns, so that a busy machine favours none."""
    times: dict[str, list[float]] = {name: [] for name in contenders}
    for _ in range(ROUNDS):
        for name, run in contenders.items():
            start = time.process_time()
            run()
            times[name].append(time.process_time() - start)
    return {name: statistics.median(seconds) for name, seconds in times.items()}


def many_trials() -> tuple[float, int]:
    """The processor time and the peak bytes of a process that does nothing else."""
    subprocess.run([sys.executable, __file__, "--many"], check=True)
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)


def described(result: Result) -> str:
    return "u = {:.5f}, interval {:.4f} to {:.4f}".format(*result)


def main() -> int:
    if sys.argv[1:] == ["--many"]:
        print(f"{MANY_TRIALS:,} trials: {described(ours(MANY_TRIALS))}")
        return 0
    elapsed, peak = many_trials()
    print(f"{MANY_TRIALS:,} trials: {elapsed:.1f} s, peak memory {peak / 1e6:.0f} MB")
    contenders: dict[str, Callable[[], Result]] = {"trueness": ours, "suncal": prepared_suncal(), "numpy": bare_numpy}
    results = {name: run() for name, run in contenders.items()}
    seconds = median_seconds(contenders)
    for name, result in results.items():
        print(f"{TRIALS:,} trials, {name:<9}{1000 * seconds[name]:5.0f} ms   {described(result)}")
    return int(seconds["trueness"] > seconds["suncal"] or peak >= MEMORY_LIMIT)


if __name__ == "__main__":
    sys.exit(main())
