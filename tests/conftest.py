import io
import os
import subprocess
import sys
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path

import pytest

from stvrla_opt.cli import run
from tests.audit.county import County
from tests.audit.room import Room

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
def cli(tmp_path, monkeypatch):
    """Run the command line in a scratch folder, within this process, which saves its start-up."""

    def call(*arguments):
        out, err = (io.TextIOWrapper(io.BytesIO(), "utf-8", "backslashreplace") for _ in range(2))
        with monkeypatch.context() as patch, redirect_stdout(out), redirect_stderr(err):
            patch.chdir(tmp_path)
            with pytest.raises(SystemExit) as end:
                run(list(map(str, arguments)))
        printed = (stream.detach().getvalue().decode() for stream in (out, err))
        return subprocess.CompletedProcess(arguments, end.value.code or 0, *printed)

    return call


@pytest.fixture
def cli_process(tmp_path):
    """The same in a process of its own, as a user would run it."""

    def call(*arguments):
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

    return call


@pytest.fixture
def room(cli, tmp_path):
    return Room(cli, tmp_path)


@pytest.fixture
def county(cli, tmp_path):
    return County(cli, tmp_path)
