"""Locks, outputs, full disks, killed runs, and text that must stay text."""

import errno
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from filelock import FileLock

from stvrla_opt import InputError
from stvrla_opt.output import write_atomically
from stvrla_opt.report import audit_text
from stvrla_opt.report.screen import SCREEN, height
from tests.audit.room import CLEAR, SEED, UPSET, Room, read_rows, refusal, write_rows
from tests.cli.files import write_election


def test_a_folder_that_is_held_is_left_alone(room):
    room.begin()
    before = room.contents()
    with FileLock(room.folder / ".lock"):
        assert "another stvrla-opt is working" in refusal(room.check("--size", 200))
    assert room.contents() == before
    assert len(room.state("--size", 200)["rounds"][0]["cards"]) == 200


def test_commands_that_run_at_once_leave_one_audit(room, cli_process):
    room.records(CLEAR)
    room.solve()
    apart, seeds = Room(cli_process, room.path), [SEED, SEED[::-1]]
    with ThreadPoolExecutor() as pool:
        started = list(pool.map(lambda seed: apart.start(seed=seed), seeds))
        list(pool.map(lambda size: apart.check("--size", size), (150, 200)))
    statuses = [each.returncode for each in started]
    assert sorted(statuses) == [0, 2]
    state = room.state()
    assert state["inputs"]["seed"] == seeds[statuses.index(0)]
    on_sheet = len(read_rows(room.folder / "round-1.csv")) - 1
    assert on_sheet == len(state["rounds"][0]["cards"]) >= 150


def test_no_output_overwrites_a_file_of_an_audit(room):
    room.begin()
    room.finish(CLEAR)
    (room.path / "link.json").symlink_to(room.folder / "plan.json")
    before = room.contents()
    for command in (
        ("solve", "e.csv", "--out", "audit/plan.json"),
        ("solve", "e.csv", "--out", "link.json"),
        ("solve", "e.csv", "--report", "audit/round-1.html"),
        ("convert", "e.csv", "--out", "audit/records.json"),
        ("upset", "e.csv", "--out", "audit/audit.json"),
        ("margin", "e.csv", "--out", "audit/plan.json"),
        ("export", "plan.json", "e.csv", "--out", "audit/checked/round-1.csv"),
        ("bench", "e.csv", "--csv", "audit/round-2.csv"),
        ("report", "audit", "--out", "audit/retrieval-1.html"),
    ):
        assert "belongs to the audit" in refusal(room.cli(*command))
    assert room.contents() == before


def test_no_output_replaces_a_file_of_an_input_folder(tmp_path):
    (tmp_path / "export").mkdir()
    (tmp_path / "export" / "cvr.json").write_text("{}")
    with pytest.raises(InputError, match="this is an input file"):
        write_atomically(tmp_path / "export" / "cvr.json", "plan", [tmp_path / "export"])


@pytest.mark.parametrize(
    ("number", "message"),
    [(errno.ENOSPC, "No space left"), (errno.EACCES, "has it open, close it")],
)
def test_a_write_that_fails_gives_one_message_and_loses_nothing(room, monkeypatch, number, message):
    def fail(*_):
        raise OSError(number, os.strerror(number))

    room.records(CLEAR)
    room.solve()
    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", fail)
        [line] = refusal(room.start()).splitlines()
    assert message in line and not room.folder.exists()
    room.start()
    room.fill()
    before = room.contents()
    with monkeypatch.context() as patch:
        patch.setattr(Path, "replace", fail)
        [line] = refusal(room.check()).splitlines()
    assert message in line and room.contents() == before
    assert room.state()["outcome"] == "confirmed"


def test_what_a_killed_run_left_is_cleared_up(room):
    ended = subprocess.Popen([sys.executable, "-c", ""])
    ended.wait()
    (room.folder / ".starting").mkdir(parents=True)
    (room.folder / ".starting" / "plan.json").write_text("{")
    (room.path / f".plan.json.{ended.pid}.tmp").write_text("{")
    room.begin()
    (room.folder / f".audit.json.{ended.pid}.tmp").write_text("{")
    room.check()
    assert [path.name for path in room.path.rglob(".*")] == [".lock"]


def test_control_characters_reach_no_file_and_no_terminal(room):
    name = "B\x1b[2Jee"
    ballots = {("A",): 400, (name,): 450, ("=C",): 150}
    header, *rows = read_rows(room.records(ballots))
    write_rows(room.path / "e.csv", [header, *([f"\x1b]0;{b}\x07", *rest] for b, *rest in rows)])
    room.solve()
    printed = room.start().stdout
    texts = [path.read_text("utf-8") for path in room.folder.glob("*") if path.suffix != ".json"]
    assert len(texts) > 3
    assert not any(char in text for text in [printed, *texts] for char in "\x1b\x07")
    listed = r"B\x1b[2Jee"
    assert f"  {listed}\n" in (room.folder / "instructions.txt").read_text()

    def number(row):
        return (int(row["Batch Name"][7:-4]) - 1) * 100 + int(row["Ballot Number"]) - 1

    state = room.finish({("A",): 400, (listed,): 450, ("'=C",): 150}, number)
    assert (state["outcome"], state["discrepancies"]) == ("confirmed", [])


@pytest.mark.parametrize("width", [None, 80])
def test_every_answer_fits_on_one_screen(room, monkeypatch, width):
    """With many boards, rounds, notes, assumptions and discrepancies."""
    monkeypatch.setattr("stvrla_opt.cli.audit.width", lambda: width)
    minor = {(f"Minor candidate {number}",): 1 for number in range(3)}
    notes = [f"Something about the file, number {number}." for number in range(9)]
    paper = {"not_votes": ["Void"]}
    fields = {"withdrawn": ["D"], "source": {"notes": notes}, "paper": paper, "rules": "nsw"}
    write_election(room.path / "e.json", CLEAR | minor, ids=True, **fields)
    room.solve("e.json", "--rules", "scottish", "--method", "general")
    answers = [room.start("e.json", "--split", 30, "--size", 40, "--accept-conflicts")]
    for number in range(1, 4):
        room.fill(UPSET | minor, f"round-{number}.csv")
        answers += [room.check("--dry-run"), room.check("--size", 40, "--records", "e.json")]
    assert [each.stderr for each in answers] == [""] * 7
    assert max(height(each.stdout.rstrip(), width) for each in answers) <= SCREEN
    assert height(room.check("--all").stdout, width) > SCREEN


def test_a_risk_over_the_limit_never_looks_as_if_it_met_it():
    assert audit_text.risk_text(0.050001) == "5.01%"
