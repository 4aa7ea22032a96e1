"""POT's Sinkhorn iteration between uniform masses. Usage: sinkhorn.py FOLDER SIDE EPSILON"""

import sys
import time

import numpy as np
import ot


def main(folder: str, side: int, epsilon: float) -> None:
    cost = np.fromfile(f"{folder}/cost").reshape(side, side)
    mass = np.full(side, 1 / side)
    start = time.perf_counter()
    plan = ot.sinkhorn(mass, mass, cost, epsilon, numItermax=1_000_000)
    print(time.perf_counter() - start)
    np.ascontiguousarray(plan).tofile(f"{folder}/answer")


main(sys.argv[1], int(sys.argv[2]), float(sys.argv[3]))
