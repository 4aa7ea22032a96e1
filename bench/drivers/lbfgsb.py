"""SciPy's L-BFGS-B on the dual, with the exact gradient. Usage: lbfgsb.py FOLDER N M"""

import sys
import time

import numpy as np
from scipy.optimize import minimize


class Reached(Exception):
    """The residual has reached the tolerance, which L-BFGS-B has no test for."""


def main(folder: str, n: int, m: int) -> None:
    columns = np.fromfile(f"{folder}/A").reshape(n, m)
    b, c = np.fromfile(f"{folder}/b"), np.fromfile(f"{folder}/c")
    best = {"residual": np.inf, "u": np.zeros(m), "at": 0.0}

    def dual(u: np.ndarray) -> tuple[float, np.ndarray]:
        x = np.exp(c - 1 + columns @ u)
        gradient = x @ columns - b
        residual = np.max(np.abs(gradient) / b)
        if residual < best["residual"]:
            best.update(residual=residual, u=u.copy(), at=time.perf_counter())
        if residual <= 1e-8:
            raise Reached
        return x.sum() - b @ u, gradient

    start = time.perf_counter()
    try:
        options = {"ftol": 0, "gtol": 0, "maxiter": 20000, "maxfun": 40000}
        minimize(dual, np.zeros(m), jac=True, method="L-BFGS-B", options=options)
    except Reached:
        pass
    best["u"].tofile(f"{folder}/answer")
    print(best["at"] - start)


main(sys.argv[1], int(sys.argv[2]), int(sys.argv[3]))
