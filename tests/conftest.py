import os
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
MODELS = ROOT / "models"


@pytest.fixture(scope="session")
def data():
    """The folder of public data, holding `elections/`, `baselines/` and `reference/`."""
    folder = Path(os.environ.get("STVRLA_DATA", ROOT.parent / "shared"))
    if not (folder / "elections").is_dir():
        pytest.skip("the real elections are absent; set STVRLA_DATA to their folder")
    return folder


@pytest.fixture
def cli(tmp_path):
    """Run the command line in a scratch folder, as a user would."""

    def run(*arguments):
        result = subprocess.run(
            [sys.executable, "-m", "stvrla_opt", *map(str, arguments)],
            cwd=tmp_path,
            env={**os.environ, "PYTHONPATH": str(ROOT)},
            capture_output=True,
            encoding="utf-8",
            check=False,
        )
        assert "Traceback" not in result.stderr, result.stderr
        return result

    return run
