"""POT's partial and unbalanced transport. Usage: plans.py partial|unbalanced FOLDER SIDE EPSILON VALUE ITERATIONS

VALUE is the mass or the penalty. It runs the given number of iterations, which the caller chooses for its accuracy.
"""

import sys
import time

import numpy as np
import ot


def main(model: str, folder: str, side: int, epsilon: float, value: float, iterations: int) -> None:
    cost = np.fromfile(f"{folder}/cost").reshape(side, side)
    supply, demand = np.fromfile(f"{folder}/amounts").reshape(2, side)
    if model == "partial":
        start = time.perf_counter()
        plan = ot.partial.entropic_partial_wasserstein(supply, demand, cost, epsilon, m=value, numItermax=iterations)
    else:
        # Before 0.9.4 the entropy term has no prior, so there the prior goes into the cost.
        if "reg_type" not in ot.sinkhorn_unbalanced.__code__.co_varnames:
            cost = cost - epsilon * np.log(np.outer(supply, demand))
        start = time.perf_counter()
        plan = ot.sinkhorn_unbalanced(supply, demand, cost, epsilon, value, numItermax=iterations, stopThr=0)
    print(time.perf_counter() - start)
    np.ascontiguousarray(plan).tofile(f"{folder}/answer")


main(sys.argv[1], sys.argv[2], int(sys.argv[3]), float(sys.argv[4]), float(sys.argv[5]), int(sys.argv[6]))
