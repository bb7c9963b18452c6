"""The benchmarks' housing likelihood, by LAPACK's dense Cholesky.

Standard input has a line "x y z" for each row. The output is a line of JSON.
"""

import json
import sys
import time

import numpy as np
from scipy.linalg import cho_factor, cho_solve
from scipy.spatial.distance import cdist

variance, length, noise = map(float, sys.argv[1:])
rows = np.loadtxt(sys.stdin)
points, z = rows[:, :2] * 3**0.5 / length, (rows[:, 2] - rows[:, 2].mean()) / rows[:, 2].std()
n = len(z)
k = np.zeros((n, n))
for i in range(0, n, 64):  # one triangle, in strips
    t = cdist(points[i : i + 64], points[: i + 64])
    k[i : i + 64, : i + 64] = variance * (1 + t) * np.exp(-t)
k[np.diag_indices(n)] += noise

start = time.perf_counter()  # the filling is not counted
factor = cho_factor(k.T, overwrite_a=True, check_finite=False)
fit = z @ cho_solve(factor, z, check_finite=False)
likelihood = -fit / 2 - np.log(factor[0].diagonal()).sum() - n * np.log(2 * np.pi) / 2
print(json.dumps({"build_s": time.perf_counter() - start, "likelihood": likelihood}))
