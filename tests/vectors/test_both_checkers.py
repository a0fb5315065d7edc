"""The second checker gives every vector's result, as the kernel does, and both agree on edits."""

import json
import os
import shutil
import subprocess

import pytest

from benchmarks.checkers.agreement import random_edits
from benchmarks.checkers.answers import (
    all_vectors,
    is_audit,
    kernel_answer,
    second_checker,
    shared_figures,
)
from benchmarks.checkers.planted import BUGS
from tests.audit.room import CLEAR, UPSET, Room, refusal
from tests.conftest import MODELS, ROOT

VECTORS = all_vectors()


@pytest.fixture(scope="module")
def second():
    if not shutil.which("node"):
        (pytest.fail if os.environ.get("STVRLA_NEED_BROWSERS") else pytest.skip)(
            "no node on the PATH"
        )
    with second_checker() as answer:
        yield answer


@pytest.fixture
def node(second, tmp_path):
    def run(script, *arguments):
        command = ["node", script, *map(str, arguments)]
        return subprocess.run(command, cwd=tmp_path, capture_output=True, encoding="utf-8")

    return run


def check(answer, vector):
    assert answer.get("refused") == vector.refused, answer
    if vector.accepted:
        assert shared_figures(answer["accepted"]) == shared_figures(vector.accepted)


@pytest.mark.parametrize("vector", [v for v in VECTORS if is_audit(v.files)], ids=lambda v: v.name)
def test_the_kernel_gives_each_audits_result(vector):
    check(kernel_answer(vector.files), vector)


def test_the_second_checker_gives_each_result(second):
    for vector in VECTORS:
        check(second(vector.files), vector)


def test_both_agree_on_files_with_one_edit(second):
    outcomes = random_edits(second, 200)
    assert not outcomes["DISAGREED"]
    assert outcomes["accepted"] > 10 and outcomes["refused"] > 100


def test_each_planted_bug_has_its_place():
    for bug in BUGS:
        assert (ROOT / "stvrla_opt" / bug.file).read_text("utf-8").count(bug.right) == 1, bug.title


@pytest.mark.parametrize(("paper", "status"), [(CLEAR, 0), (UPSET, 1)])
def test_an_audits_folder_has_a_checker_that_checks_it(cli, node, tmp_path, paper, status):
    room = Room(cli, tmp_path)
    room.begin(CLEAR, "--manifest", room.manifest())
    fingerprint = room.finish(paper)["fingerprint"]
    result = node("audit/check.mjs", "audit")
    assert (result.returncode, fingerprint in result.stdout) == (status, True), result.stderr
    (room.folder / "manifest.json").write_text("{}")
    assert node("audit/check.mjs", "audit").returncode == 1


@pytest.mark.parametrize("name", ["three-seats", "senate-like", "worked-example"])
def test_the_command_writes_a_checker_of_plans(cli, node, tmp_path, name):
    records = MODELS / f"{name}.json"
    assert [cli("checker", "--out", "own").returncode for _ in range(2)] == [0, 0]
    cli("solve", records, "--out", "plan.json")
    assert node("own/check.mjs", "plan.json", records).returncode == 0
    plan = json.loads((tmp_path / "plan.json").read_text())
    plan["assertions"].pop()
    (tmp_path / "plan.json").write_text(json.dumps(plan))
    assert node("own/check.mjs", "plan.json", records).returncode == 1
    assert node("own/check.mjs", "absent.json", records).returncode == 2


def test_the_command_replaces_no_file_of_the_users(cli, tmp_path):
    (tmp_path / "check.html").write_text("<p>Mine</p>")
    assert "is not replaced" in refusal(cli("checker", "--out", "."))
    assert not (tmp_path / "check.mjs").exists()
