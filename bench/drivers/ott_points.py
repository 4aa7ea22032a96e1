"""OTT-JAX's Sinkhorn on a batched PointCloud. Usage: ott_points.py FOLDER SIDE EPSILON

It stops at an error of 1e-6 in the sum of the margins, which is looser than ours for each line. A short solve of the same
shape compiles it first. The answer is the two potentials.
"""

import sys
import time

import jax
import numpy as np

jax.config.update("jax_enable_x64", True)

from ott.geometry.pointcloud import PointCloud
from ott.problems.linear.linear_problem import LinearProblem
from ott.solvers.linear.sinkhorn import Sinkhorn

BATCH = 256


@jax.jit
def solve(sources: jax.Array, sinks: jax.Array, epsilon: float) -> jax.Array:
    geometry = PointCloud(sources, sinks, epsilon=epsilon, batch_size=BATCH)
    found = Sinkhorn(threshold=1e-6, max_iterations=100_000)(LinearProblem(geometry))
    return jax.numpy.concatenate([found.f, found.g])


def main(folder: str, side: int, epsilon: float) -> None:
    sources, sinks = (np.fromfile(f"{folder}/{name}").reshape(side, -1) for name in ("sources", "sinks"))
    solve(sources, sinks, 1e3).block_until_ready()
    start = time.perf_counter()
    potentials = np.asarray(solve(sources, sinks, epsilon))
    print(time.perf_counter() - start)
    potentials.tofile(f"{folder}/answer")


main(sys.argv[1], int(sys.argv[2]), float(sys.argv[3]))
