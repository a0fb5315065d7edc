"""The manual's commands work, and imports run one way."""

import ast
import json
import re
import shlex
import shutil
import subprocess
import sys
from collections import defaultdict
from pathlib import Path

import pytest

from tests.audit.room import CLEAR, Room
from tests.conftest import MODELS, ROOT

LAYERS = [
    *("kernel", "errors", "wording", "output", "collector", "rules", "election"),
    *("formats", "counting", "assertions", "drift", "meek", "risk"),
    *("plan", "check", "search", "checker", "audit", "report", "surveying", "api", "cli"),
]
BARRED = {
    "drift": {"ortools", "networkx"},
    "check": {"ortools", "networkx"},
    "audit": {"ortools", "stvrla_opt.search"},
    "report": {"ortools", "stvrla_opt.search"},
}
PAGES = sorted([ROOT / "README.md", *(ROOT / "docs").rglob("*.md"), *MODELS.rglob("*.md")])


def imports_of(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, f"{path} has a relative import"
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def test_each_part_imports_only_from_those_before_it():
    package = ROOT / "stvrla_opt"
    for path in package.rglob("*.py"):
        part = path.relative_to(package).parts[0].removesuffix(".py")
        if part in ("__init__", "__main__", "legacy"):
            continue
        allowed = {"__version__", *LAYERS[: LAYERS.index(part) + 1]}
        allowed |= set() if part == "kernel" else {"legacy"}
        for name in imports_of(path):
            top, _, rest = name.partition(".")
            assert top != "stvrla_opt" or rest.split(".")[0] in allowed, f"{path} imports {name}"
            assert not name.startswith(tuple(BARRED.get(part, ()))), f"{path} imports {name}"


WATCHED = """
import json, sys
from stvrla_opt.cli import run
called = set()
def note(frame, event, _):
    code = frame.f_code
    if code.co_flags & 1 and not code.co_name.startswith("<"):  # neither a module nor a class
        called.add(code.co_filename)
sys.settrace(note)
try:
    run(sys.argv[1:])
finally:
    loaded = [getattr(module, "__file__", None) or "" for module in list(sys.modules.values())]
    print(json.dumps([loaded, list(called)]))
"""


def test_the_architecture_page_counts_what_an_observers_check_loads(cli, tmp_path):
    room = Room(cli, tmp_path)
    room.begin(CLEAR, "--manifest", room.manifest())
    room.finish(CLEAR)
    command = [sys.executable, "-c", WATCHED, "audit", "check", room.folder, "--records"]
    printed = subprocess.check_output([*command, tmp_path / "e.csv"], cwd=ROOT)
    loaded, called = (list(map(Path, names)) for names in json.loads(printed.splitlines()[-1]))
    page = (ROOT / "docs/development/architecture.md").read_text(encoding="utf-8")
    stated = [int(n.replace(",", "")) for n in re.findall(r"(?<=\| )[\d,]+(?= \|)", page)]
    package, found = ROOT / "stvrla_opt", []
    for paths, folder in [(loaded, package), (called, package), (loaded, package / "kernel")]:
        texts = [path.read_text("utf-8") for path in paths if path.is_relative_to(folder)]
        found += [len(texts), sum(bool(line) for text in texts for line in text.splitlines())]
    assert found == pytest.approx(stated, rel=0.1), str(found)


def test_the_architecture_page_names_code_that_exists():
    page = (ROOT / "docs/development/architecture.md").read_text(encoding="utf-8")
    homes = [ROOT, ROOT / "stvrla_opt", ROOT / "stvrla_opt" / "search"]
    for name in re.findall(r"`(\w[\w/]*(?:/|\.py))`", page):
        assert any((home / name).exists() for home in homes), name


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"), re.M | re.S)


def commands(page):
    lines = (line for block in blocks(page, "sh") for line in block.splitlines())
    return [line for line in lines if line.startswith("stvrla-opt ")]


@pytest.mark.parametrize("page", list(filter(commands, PAGES)), ids=lambda page: page.name)
def test_the_commands_of_each_page_run(cli, tmp_path, page):
    shutil.copytree(MODELS, tmp_path / "models")
    for line in commands(page):
        result = cli(*shlex.split(line, comments=True)[1:])
        assert result.returncode == line.endswith("# exit 1"), f"{line}\n{result.stderr}"


@pytest.mark.parametrize("name", ["reference/api.md", "guides/researcher.md"])
def test_the_python_of_a_page_runs(tmp_path, monkeypatch, name):
    shutil.copytree(MODELS, tmp_path / "models")
    monkeypatch.chdir(tmp_path)
    names = {}
    exec("\n".join(blocks(ROOT / "docs" / name, "python")), names)
    assert names["plan"].status == "full"


def test_no_two_types_have_one_name():
    homes = defaultdict(list)
    for path in (ROOT / "stvrla_opt").rglob("*.py"):
        for node in ast.parse(path.read_text(encoding="utf-8")).body:
            targets = node.targets if isinstance(node, ast.Assign) else []
            for name in [getattr(node, "name", ""), *(getattr(t, "id", "") for t in targets)]:
                if re.fullmatch(r"[A-Z]\w*[a-z]\w*", name):
                    homes[name].append(path.name)
    assert {name: paths for name, paths in homes.items() if paths[1:]} == {}


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), re.M)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_between_pages_lead_somewhere(page):
    text = page.read_text(encoding="utf-8")
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", text):
        path = page.parent / target if target else page
        assert path.exists() and (not anchor or anchor in anchors(path)), f"{target}#{anchor}"
