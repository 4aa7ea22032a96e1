"""What one would write in NumPy or SciPy in place of a solver. Usage: scripts.py NAME SETTINGS FOLDER

SETTINGS is JSON. Each script stops at the accuracy that the package is asked for. The median of five calls is printed.
"""

import json
import statistics
import sys
import time

import numpy as np
import scipy.sparse


def off_by(found, wanted):
    return np.max(np.abs(found / wanted - 1))


def proportional_fit(read, shape, margins):
    seed = read("seed").reshape(shape)
    others = [tuple(set(range(len(shape))) - set(axes)) for axes in margins]
    totals = [
        read(f"totals{k}").reshape([size if axis in axes else 1 for axis, size in enumerate(shape)])
        for k, axes in enumerate(margins)
    ]

    def fit():
        table, is_done = seed.copy(), False
        while not is_done:
            is_done = True
            for axes, wanted in zip(others, totals):
                sums = table.sum(axes, keepdims=True)
                is_done &= off_by(wanted, sums) < 1e-8
                table *= wanted / sums
        return table

    return fit


def scalings(kernel, transposed, amount, tolerance):
    """Sinkhorn's iteration, to equal sums."""
    left = amount / (kernel @ np.ones(kernel.shape[1]))
    while True:
        right = amount / (transposed @ left)
        sums = kernel @ right
        if off_by(left * sums, amount) < tolerance:
            return left, right
        left = amount / sums


def symmetric_scaling(kernel, amount, tolerance):
    scale = np.ones(kernel.shape[0])
    while True:
        sums = scale * (kernel @ scale)
        if off_by(sums, amount) < tolerance:
            return scale
        scale *= np.sqrt(amount / sums)


def balanced_map(read, bins):
    """Iterative correction, which takes the map's symmetry as known."""
    row, col, counts = read("row", np.int32), read("col", np.int32), read("counts")

    def balance():
        scale = symmetric_scaling(scipy.sparse.csr_matrix((counts, (row, col)), (bins, bins)), 1, 1e-8)
        return counts * scale[row] * scale[col]

    return balance


def between_points(read, dimensions, epsilon, debias):
    sources, sinks = (read(side).reshape(-1, dimensions) for side in ("sources", "sinks"))
    mass = 1 / len(sources)

    def gibbs(x, y):
        exponents = (2 / epsilon * x) @ y.T
        exponents -= np.einsum("ij,ij->i", x, x)[:, None] / epsilon
        exponents -= np.einsum("ij,ij->i", y, y) / epsilon
        return np.exp(exponents, out=exponents)

    def potential(scale):
        return epsilon * np.mean(np.log(scale / mass))

    def objective():
        kernel = gibbs(sources, sinks)
        value = sum(map(potential, scalings(kernel, kernel.T, mass, 1e-6)))
        if debias:
            value -= sum(potential(symmetric_scaling(gibbs(x, x), mass, 1e-6)) for x in (sources, sinks))
        return np.array([value])

    return objective


def gaussian_kernel(places, epsilon):
    return np.exp(-np.subtract.outer(places, places) ** 2 / epsilon)


def on_grid(read, shape, spacing, epsilon):
    supply, demand = (read(side).reshape(shape) for side in ("supply", "demand"))

    def objective():
        kernels = [gaussian_kernel(spacing * np.arange(side), epsilon) for side in shape]

        def blurred(values):
            for kernel in kernels:
                values = np.tensordot(values, kernel, (0, 0))
            return values

        left = supply / blurred(np.ones(shape))
        while True:
            right = demand / blurred(left)
            sums = blurred(right)
            if off_by(left * sums, supply) < 1e-6:
                return np.array([epsilon * np.sum(supply * np.log(left / supply) + demand * np.log(right / demand))])
            left = supply / sums

    return objective


def pot_barycenter(read, shape, count, epsilon):
    """With the fewest iterations that bring it within 1e-6 of ours. The same iteration on BLAS counts them sooner."""
    import ot

    masses, ours = np.array([read(f"mass{k}").reshape(shape) for k in range(count)]), read("ours").reshape(shape)
    down, across = (gaussian_kernel(np.linspace(0, 1, side), epsilon) for side in shape)
    right, iterations = 1 / (down @ np.ones(masses.shape) @ across), 0
    while iterations < 10_000:
        brought = down @ (masses / (down @ right @ across)) @ across
        mean = np.exp(np.log(brought).mean(0))
        right, iterations = mean / brought, iterations + 1
        if off_by(mean, ours) < 0.99e-6:
            break
    # Its default adds 1e-30 to sums that may be smaller than that, which changes the answer.
    settings = {"numItermax": iterations, "stopThr": 0, "stabThr": 0, "warn": False}
    return lambda: ot.bregman.convolutional_barycenter2d(masses, epsilon, **settings)


def entropy_pooling(read):
    targets = read("b")
    views = read("A").reshape(len(targets), -1)

    def posterior():
        multipliers = np.zeros(len(targets))
        while True:
            weights = np.exp(multipliers @ views - np.log(views.shape[1]))
            moments = views @ weights
            if off_by(moments, targets) < 1e-8:
                return weights
            multipliers += np.linalg.solve((views * weights) @ views.T, targets - moments)

    return posterior


def entropy_balance(read, covariates):
    values, treated = read("values").reshape(covariates, -1), read("treated") == 1

    def weigh():
        controls = values[:, ~treated] - values[:, treated].mean(1, keepdims=True)
        multipliers, spread = np.zeros(covariates), controls.std(1)
        while True:
            weights = np.exp(multipliers @ controls)
            weights /= weights.sum()
            means = controls @ weights
            if np.max(np.abs(means) / spread) < 1e-8:
                everyone = np.ones(len(treated))
                everyone[~treated] = weights * treated.sum()
                return everyone
            multipliers -= np.linalg.solve((controls * weights) @ controls.T - np.outer(means, means), means)

    return weigh


def raked_list(read, axes):
    """Raking of records, or of a list of cells: each has a code on every axis."""
    seed = read("seed")
    codes = [read(f"codes{k}", np.int32).astype(np.intp) for k in range(axes)]
    totals = [read(f"totals{k}") for k in range(axes)]

    def fit():
        cells, is_done = seed.copy(), False
        while not is_done:
            is_done = True
            for own, wanted in zip(codes, totals):
                sums = np.bincount(own, cells, len(wanted))
                is_done &= off_by(wanted, sums) < 1e-8
                cells *= (wanted / sums)[own]
        return cells

    return fit


def gras(read, rows):
    """Generalised RAS, for a table with negative entries."""
    seed, row_totals, column_totals = read("seed").reshape(rows, -1), read("rows"), read("columns")

    def factors(totals, positive, negative):
        return (totals + np.sqrt(totals**2 + 4 * positive * negative)) / (2 * positive)

    def fit():
        positive, negative = np.maximum(seed, 0), np.maximum(-seed, 0)
        left = np.ones(rows)
        while True:
            right = factors(column_totals, left @ positive, (1 / left) @ negative)
            last, left = left, factors(row_totals, positive @ right, negative @ (1 / right))
            if off_by(left, last) < 1e-8:
                scales = np.outer(left, right)
                return positive * scales - negative / scales

    return fit


def sparse_plan(read, side, epsilon):
    costs = scipy.sparse.csr_matrix((read("data"), read("indices", np.int32), read("indptr", np.int32)), (side, side))

    def plan():
        kernel = costs.copy()
        kernel.data = np.exp(-kernel.data / epsilon)
        left, right = scalings(kernel, kernel.T, 1 / side, 1e-8)
        return kernel.data * np.repeat(left, np.diff(kernel.indptr)) * right[kernel.indices]

    return plan


def stored_matrix(read, rows, is_dense):
    """By columns."""
    if is_dense:
        return read("data").reshape(-1, rows).T
    indptr = read("indptr", np.int32)
    return scipy.sparse.csc_matrix((read("data"), read("indices", np.int32), indptr), (rows, len(indptr) - 1))


def checked_optimum(read, rows, is_dense):
    matrix, b, c, x, u = stored_matrix(read, rows, is_dense), read("b"), read("c"), read("x"), read("u")

    def check():
        implied, objective = np.exp(c + matrix.T @ u - 1), x @ (c - np.log(x))
        errors = np.abs(matrix @ x - b) / np.maximum(abs(matrix) @ x, np.abs(b))
        assert errors.max() < 2e-8 and np.abs(x - implied).sum() < 1e-6 * x.sum()
        return np.array([objective])

    return check


def derivatives(read, rows):
    matrix, x, v = stored_matrix(read, rows, True), read("x"), read("v")

    def differentiate():
        rooted = matrix * np.sqrt(x)
        by_targets = np.linalg.solve(rooted @ rooted.T, matrix @ (x * v))
        return np.array([(x * (v - by_targets @ matrix)) @ v])

    return differentiate


def main(name: str, settings: str, folder: str) -> None:
    work = globals()[name](lambda file, kind=float: np.fromfile(f"{folder}/{file}", kind), **json.loads(settings))
    seconds = []
    while len(seconds) < 5 and sum(seconds) < 2:
        start = time.perf_counter()
        answer = work()
        seconds.append(time.perf_counter() - start)
    print(statistics.median(seconds))
    answer.tofile(f"{folder}/answer")


main(*sys.argv[1:])
