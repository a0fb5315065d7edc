"""No title, name or path starts a line of its own, in any command or message."""

import pytest

from stvrla_opt.output import lines
from tests.cli.files import write_election

BREAKS = "\n\r\x0b\x0c\x1c\x85\u2028\u2029"
SEED = "31415926535897932384"


def forged(text):
    return text + "".join(f"{each}FORGED" for each in BREAKS)


def test_only_what_lines_made_keeps_its_breaks():
    inner = lines("a", None, "", "b\nc")
    assert lines(inner, f"{inner}.").split("\n") == ["a", "", "b\\nc", "a\\n\\nb\\nc."]


@pytest.mark.parametrize("file", ["e.json", "e\nFORGED.json"], ids=["plain", "forged"])
def test_no_text_of_the_users_starts_a_line(cli, tmp_path, file):
    a, b, c = map(forged, "ABC")
    ballots = {(a, b): 60, (b,): 50, (c, a): 10}
    try:
        write_election(tmp_path / file, ballots, ids=True, name=forged("T"))
    except OSError:
        pytest.skip("this system allows no line break in a file's name")
    title = ("--name", forged("Title"))
    answers = [
        ("count", file, *title),
        ("solve", file, "--all", "--out", "p"),
        ("solve", file, "--all-contests"),
        ("compare", file),
        ("verify", "p", file),
        ("explain", "p", "--outcome", f"{a},{c}"),
        ("margin", file, "--out", "m"),
        ("verify", "m", file),
        ("upset", file, *title),
        ("convert", file, "--out", f"{file}.copy"),
        ("simulate", "p", file, "--runs", 5),
        ("export", "p", file, "--out", f"{file}.assorters"),
        ("report", "p", "--out", f"{file}.html"),
        ("bench", file),
        ("survey", file, "--all"),
        ("audit", "start", "p", file, "--seed", SEED, "--out", f"{file}.audit"),
    ]
    errors = [
        ("count", file, "--winners", "Nobody"),
        ("count", file, "--winners", f"{a},{c}"),
        ("count", f"absent-{file}"),
        ("count", file, forged("extra")),
        ("count", file, forged("--flag")),
        ("bench", f"absent-{file}"),
    ]
    for arguments in (*answers, *errors):
        result = cli(*arguments)
        assert result.returncode == 2 * (arguments in errors), result.stderr
        for line in (result.stdout + result.stderr).splitlines():
            assert not line.startswith("FORGED"), arguments
            # A break of the program's own must not be spelled out either.
            assert "\\n" not in line.replace("\\nFORGED", ""), (arguments, line)
