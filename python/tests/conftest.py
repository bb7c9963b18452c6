import json
import subprocess
from pathlib import Path

import numpy as np
import pytest

ROOT = Path(__file__).resolve().parents[2]


@pytest.fixture
def rng():
    return np.random.default_rng(1)


@pytest.fixture(scope="session")
def samples():
    return ROOT / "samples"


@pytest.fixture(scope="session")
def program(tmp_path_factory):
    path = tmp_path_factory.mktemp("bin") / "mosaic"
    subprocess.run(["go", "build", "-o", path, "./cmd/mosaic"], cwd=ROOT, check=True)
    return path


@pytest.fixture
def command(program, tmp_path, monkeypatch):
    """Runs the mosaic command in an empty folder, and returns its JSON."""
    monkeypatch.chdir(tmp_path)
    return lambda line: json.loads(subprocess.check_output([program, *line.split(), "--json"]))
