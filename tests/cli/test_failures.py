"""What holds for every command: repeated flags, failures, lost output and files in the way."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import PurePosixPath, PureWindowsPath

import pytest
import typer

from stvrla_opt import InputError
from stvrla_opt.cli import app
from stvrla_opt.output import command_text, refuse_overwrite
from tests.conftest import MODELS, ROOT

EXAMPLE = MODELS / "example-1.json"
RECORDS = MODELS / "audit" / "records.csv"
SEED = "31415926535897932384"


def commands(group=None, path=()):
    for name, command in (group or typer.main.get_command(app)).commands.items():
        if hasattr(command, "commands"):
            yield from commands(command, (*path, name))
        else:
            yield (*path, name), command


def is_refusal(result, text):
    return (result.returncode, result.stderr.count("\n")) == (2, 1) and text in result.stderr


def test_no_command_drops_a_repeated_flag(cli):
    flags = [
        (path, flag.opts[0])
        for path, command in commands()
        for flag in command.params
        if flag.param_type_name == "option" and not (flag.multiple or flag.is_flag)
    ]
    assert (("count",), "--contest") in flags and (("audit", "start"), "--seed") in flags
    for path, flag in flags:
        assert is_refusal(cli(*path, flag, "1", f"{flag}=2"), f"{flag} is given 2 times"), path


def test_a_switch_may_be_repeated_and_a_value_may_look_like_a_flag(cli):
    result = cli("count", EXAMPLE, "--json", "--json", "--name", "--name")
    assert json.loads(result.stdout)["name"] == "--name"


def test_every_command_insists_on_its_required_arguments(cli):
    for path, command in commands():
        if any(parameter.required for parameter in command.params):
            assert is_refusal(cli(*path), "Missing "), path
    assert is_refusal(cli("audit", "start", "p", "r", "--out", "a"), "Missing option '--seed'")


def test_no_arguments_show_the_help(cli):
    result = cli()
    assert result.returncode == 2
    assert "\n  solve " in result.stdout + result.stderr


@pytest.mark.parametrize(
    "error", [ZeroDivisionError("a\nb"), EOFError(), MemoryError(), OSError(5, "I/O error")]
)
def test_an_unexpected_error_is_one_line_and_never_an_answer(cli, monkeypatch, error):
    def fail(*_):
        raise error

    monkeypatch.delenv("STVRLA_TRACEBACK", raising=False)
    monkeypatch.setattr("stvrla_opt.counting.count", fail)
    result = cli("count", EXAMPLE)
    assert result.returncode == 2
    assert result.stderr.strip().startswith("Error: ") and "\n" not in result.stderr.strip()


@pytest.mark.skipif(sys.platform != "linux", reason="it needs /dev/full and a POSIX shell")
@pytest.mark.parametrize(
    "script",
    [
        '"$@" --version > /dev/full',
        '"$@" solve --help > /dev/full',
        '"$@" count "$FILE" --json > /dev/full',
        '"$@" --version >&-',
        '"$@" --version >&"$CLOSED"',
        'ulimit -f 1; PYTHONUNBUFFERED=1 "$@" convert "$FILE" > cut.json',
    ],
)
def test_output_that_is_lost_or_cut_off_is_a_failure(tmp_path, script):
    reader, writer = os.pipe()
    os.close(reader)
    result = subprocess.run(
        ["bash", "-c", script, "bash", sys.executable, "-B", "-m", "stvrla_opt"],
        cwd=tmp_path,
        env={**os.environ, "PYTHONPATH": str(ROOT), "FILE": str(RECORDS), "CLOSED": str(writer)},
        pass_fds=[writer],
        capture_output=True,
        text=True,
        check=False,
    )
    os.close(writer)
    assert result.returncode == 2
    assert result.stderr.splitlines()[-1].startswith("Error: cannot write all of the output")
    assert result.stderr.count("Error") == 1


def test_a_command_replaces_only_the_kind_of_file_that_it_writes(cli, tmp_path):
    writers = {
        "plan": [("solve", EXAMPLE, "--out")],
        "page": [("report", "plan", "--out"), ("solve", EXAMPLE, "--report")],
        "model": [("solve", EXAMPLE, "--export-model")],
        "margin": [("margin", EXAMPLE, "--out")],
        "election": [("convert", EXAMPLE, "--out"), ("upset", EXAMPLE, "--out")],
        "assorters": [("export", "plan", EXAMPLE, "--out")],
        "bench": [("bench", EXAMPLE, "--csv")],
        "survey": [("survey", EXAMPLE, "--csv")],
    }
    for kind, ways in writers.items():
        (tmp_path / kind).touch()
        for arguments in (*ways, ways[0]):
            assert cli(*arguments, kind).returncode == 0, arguments
    shutil.copy(RECORDS, tmp_path / "ballots")
    (tmp_path / "web").write_text("<!DOCTYPE html>\n<p>The county's own page")
    (tmp_path / "nested").write_text('{"mine": {"format": "stvrla-plan/2"}}')
    (tmp_path / "link").symlink_to("ballots")
    before = {path.name: path.read_bytes() for path in tmp_path.iterdir()}
    for kind, ways in writers.items():
        for arguments in ways:
            for other in before.keys() - {kind}:
                assert is_refusal(cli(*arguments, other), f"{other}: this "), (arguments, other)
    assert before == {path.name: path.read_bytes() for path in tmp_path.iterdir()}


def test_every_file_of_an_audit_is_guarded(cli, tmp_path):
    cli("solve", RECORDS, "--out", "plan.json")
    manifest = MODELS / "audit" / "manifest.csv"
    cli(
        "audit", "start", "plan.json", RECORDS, "--manifest", manifest, "--seed", SEED, "--out", "a"
    )
    present = [path for path in (tmp_path / "a").rglob("*") if path.is_file()]
    assert len(present) > 5
    later = ["check.html", "CHECK.MJS", "cards.json", "contests/2/plan.json", "originals/x/y.csv"]
    for path in [*present, *(tmp_path / "a" / name for name in later)]:
        with pytest.raises(InputError, match="belongs to the audit"):
            refuse_overwrite(path, [])
    assert cli("report", "a", "--out", "a/report.html").returncode == 0


@pytest.mark.parametrize(
    ("word", "for_sh", "for_windows"),
    [
        ("audit", "audit", "audit"),
        ("my audit", "'my audit'", '"my audit"'),
        ("R&D(2);a,b", "'R&D(2);a,b'", '"R&D(2);a,b"'),
        ("O'Neil", "'O'\"'\"'Neil'", '"O\'Neil"'),
        ('"Al" B\\', "'\"Al\" B\\'", '"""Al"" B\\\\"'),
        (PureWindowsPath("C:/audits/d1"), "'C:\\audits\\d1'", "C:\\audits\\d1"),
        (PurePosixPath("-a"), "./-a", "./-a"),
        ("", "''", '""'),
    ],
)
def test_a_printed_command_is_quoted_for_the_users_shell(word, for_sh, for_windows):
    assert command_text("check", word, windows=False) == f"check {for_sh}"
    assert command_text("check", word, windows=True) == f"check {for_windows}"
