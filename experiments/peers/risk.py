"""Times a 50 × 50 grid of false accepts and rejects beside suncal, and compares the answers.

suncal is under the GPL and is no dependency of Trueness. Install it in an environment of its own, and run
`PYTHONPATH=platform:models python experiments/peers/risk.py` there.
"""

import time
from importlib import import_module
from importlib.metadata import version

import numpy as np
from scipy import stats

from trueness.quality import global_risk

LEAST_RATIO = 200


def main() -> int:
    peer = import_module("suncal.risk.risk")
    sds, us = (axis.ravel() for axis in np.meshgrid(np.linspace(0.2, 1.2, 50), np.linspace(0.02, 0.5, 50)))
    cases = [(stats.norm(0, sd), stats.norm(0, u)) for sd, u in zip(sds, us, strict=True)]
    start = time.process_time()
    theirs = np.array([(peer.PFA(*case, -1, 1), peer.PFR(*case, -1, 1)) for case in cases]).T
    their_time = (time.process_time() - start) / len(cases)
    start = time.process_time()
    risks = [global_risk(lower=-1, upper=1, mean=0, sd=sds, u=us) for _ in range(20)]
    our_time = (time.process_time() - start) / len(cases) / len(risks)
    gap = np.abs(theirs / [risks[0].false_accept, risks[0].false_reject] - 1)
    print(f"Processor time per case, for both risks: suncal {version('suncal')} {1e3 * their_time:.2f} ms, ", end="")
    print(
        f"Trueness {1e6 * our_time:.1f} µs; {their_time / our_time:.0f} times faster (at least {LEAST_RATIO} wanted)."
    )
    print(f"Relative difference: median {np.median(gap):.1e}, largest {gap.max():.1e}.")
    return int(their_time / our_time < LEAST_RATIO)


if __name__ == "__main__":
    raise SystemExit(main())
