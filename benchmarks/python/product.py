"""Times a product from Python beside the same in Go, which it runs. Run it from the repository's root."""

import re
import subprocess
import tempfile
import timeit
from pathlib import Path

import numpy as np

import mosaic

N, ROUNDS, PRODUCTS = 100_000, 5, 40


def main() -> None:
    """The sphere workload, from one file. The two take turns, and the best round counts."""
    i = np.arange(N)
    z, angle = 1 - (2 * i + 1) / N, i * np.pi * (3 - np.sqrt(5))
    points = np.column_stack([np.sqrt(1 - z * z) * np.cos(angle), np.sqrt(1 - z * z) * np.sin(angle), z])
    with tempfile.TemporaryDirectory() as folder:
        program, saved = Path(folder, "product"), Path(folder, "a.mosaic")
        subprocess.run(["go", "test", "-c", "-o", program, "./internal/app"], check=True)
        for format in ("h", "h2"):
            mosaic.build(points, "laplace", diagonal=np.sqrt(N) / (4 * np.pi), format=format).save(saved)
            names = {"a": mosaic.load(saved), "x": np.sin(i + 1)}
            go, python = [], []
            for _ in range(ROUNDS):
                flags = [
                    "-test.run=None",
                    "-test.bench=SavedProduct",
                    f"-test.benchtime={PRODUCTS}x",
                    f"-matrix={saved}",
                ]
                go += [
                    float(ns) / 1e9
                    for ns in re.findall(r"(\d+) ns/op", subprocess.check_output([program, *flags], text=True))
                ]
                python.append(timeit.timeit("a @ x", "a @ x", globals=names, number=PRODUCTS) / PRODUCTS)
            ours, theirs = 1e3 * min(python), 1e3 * min(go)
            print(f"{format}: Go {theirs:.2f} ms, Python {ours:.2f} ms, ratio {ours / theirs:.3f}")


if __name__ == "__main__":
    main()
