"""Plants one small fault at a time in some files, and lists those that their tests let pass.

Exits with 1 if a survivor has no reason in benchmarks/mutation.toml. It forks, so it needs Unix.
"""

import argparse
import ast
import contextlib
import importlib
import os
import resource
import sys
import tempfile
import tomllib
from collections import Counter
from collections.abc import Iterator, Sequence
from importlib.machinery import SourceFileLoader
from pathlib import Path
from typing import Any, NamedTuple
from unittest.mock import patch

import pytest

ROOT = Path(__file__).parent.parent
REASONS = Path(__file__).with_suffix(".toml")

_PRELOADED = ("numpy", "msgspec", "typer", "jsonschema")
_MOST_BYTES = 4 * 2**30
_OPERATORS: dict[type, type] = {
    **{ast.Lt: ast.LtE, ast.LtE: ast.Lt, ast.Gt: ast.GtE, ast.GtE: ast.Gt},
    **{ast.Eq: ast.NotEq, ast.NotEq: ast.Eq, ast.In: ast.NotIn, ast.NotIn: ast.In},
    **{ast.Add: ast.Sub, ast.Sub: ast.Add, ast.Mult: ast.Add, ast.FloorDiv: ast.Mult},
    **{ast.Div: ast.Mult, ast.BitOr: ast.BitAnd, ast.BitAnd: ast.BitOr},
}
_FUNCTIONS = {"min": "max", "max": "min", "any": "all", "all": "any"}
_NOT_CODE = ("annotation", "returns", "decorator_list")


class Mutant(NamedTuple):
    path: Path
    scope: str
    node: ast.AST
    replacement: ast.AST

    @property
    def name(self) -> str:
        """It stays the same when other lines change."""
        before, after = (ast.unparse(n).split("\n")[0] for n in (self.node, self.replacement))
        if isinstance(self.node, ast.BoolOp) and isinstance(self.replacement, ast.BoolOp):
            (gone,) = (v for v in self.node.values if v not in self.replacement.values)
            return f"{self.scope}: without {ast.unparse(gone)}"
        if isinstance(self.node, ast.Expr) and isinstance(self.node.value, ast.Call):
            return f"{self.scope}: without require({ast.unparse(self.node.value.args[0])})"
        return f"{self.scope}: {before} -> {after}"


def _changed(node: Any, **fields: object) -> ast.AST:
    changed: ast.AST = type(node)(**dict(ast.iter_fields(node)) | fields)
    return changed


def _faults(node: ast.AST) -> Iterator[ast.AST]:
    match node:
        case ast.Compare(ops=operators):
            for i, operator in enumerate(operators):
                if swap := _OPERATORS.get(type(operator)):
                    yield _changed(node, ops=[*operators[:i], swap(), *operators[i + 1 :]])
        case ast.BinOp(op=binary) | ast.AugAssign(op=binary) if type(binary) in _OPERATORS:
            yield _changed(node, op=_OPERATORS[type(binary)]())
        case ast.BoolOp(values=values):
            for gone in values:
                yield _changed(node, values=[value for value in values if value is not gone])
        case ast.UnaryOp(op=ast.Not() | ast.USub() | ast.Invert()):
            yield node.operand
        case ast.Call(func=ast.Name(id=name)) if name in _FUNCTIONS:
            yield _changed(node, func=ast.Name(_FUNCTIONS[name], ast.Load()))
        case ast.Expr(value=ast.Call(func=ast.Name(id="require"))) | ast.Raise():
            yield ast.Pass()
        case ast.IfExp():
            yield from (node.body, node.orelse)
        case ast.Constant(value=int(number)) if not isinstance(number, bool):
            yield ast.Constant(number + 1)


def _mutants(path: Path, node: ast.AST, scope: str) -> Iterator[Mutant]:
    if isinstance(node, ast.JoinedStr | ast.Assert):
        return
    if isinstance(node, ast.FunctionDef | ast.ClassDef):
        scope = node.name
    for fault in _faults(node):
        yield Mutant(path, scope, node, fault)
    for field, value in ast.iter_fields(node):
        for child in value if isinstance(value, list) else [value]:
            if isinstance(child, ast.AST) and field not in _NOT_CODE:
                yield from _mutants(path, child, scope)


class _Planter(ast.NodeTransformer):
    def __init__(self, mutant: Mutant) -> None:
        self.mutant = mutant

    def visit(self, node: ast.AST) -> ast.AST:
        if node is not self.mutant.node:
            return self.generic_visit(node)
        fault = self.mutant.replacement
        return fault.values[0] if isinstance(fault, ast.BoolOp) and not fault.values[1:] else fault


class _Order:
    """A pytest plugin that runs the latest killers first, and notes the first test to fail."""

    def __init__(self, killers: Sequence[str], note: Path) -> None:
        self.rank, self.note = {name: -i for i, name in enumerate(killers, 1)}, note

    def pytest_collection_modifyitems(self, items: list[pytest.Item]) -> None:
        items.sort(key=lambda item: self.rank.get(item.nodeid, 0))

    def pytest_runtest_makereport(self, item: pytest.Item, call: pytest.CallInfo[None]) -> None:
        if call.excinfo and not call.excinfo.errisinstance(pytest.skip.Exception):
            self.note.write_text(item.nodeid)
            os._exit(1)


def _passes(
    tests: Sequence[str],
    seconds: int,
    killers: list[str],
    planted: tuple[Mutant, ast.Module] | None,
) -> tuple[bool, float]:
    """Whether the tests pass, in a process of their own, and the processor time that they took."""
    with tempfile.NamedTemporaryFile() as file:
        note = Path(file.name)
        if not (child := os.fork()):
            status = 1
            try:
                resource.setrlimit(resource.RLIMIT_CPU, (seconds, seconds))
                resource.setrlimit(resource.RLIMIT_AS, (_MOST_BYTES, _MOST_BYTES))
                for stream in (1, 2):
                    os.dup2(os.open(os.devnull, os.O_WRONLY), stream)
                with _plant(*planted) if planted else contextlib.nullcontext():
                    flags = [
                        "--assert=plain",
                        "--noconftest",
                        "-p",
                        "no:cacheprovider",
                        "-o",
                        "addopts=",
                    ]
                    status = pytest.main([*flags, *tests], [_Order(killers, note)])
            finally:
                os._exit(status)
        _, status, usage = os.wait4(child, 0)
        if killer := note.read_text():
            killers.append(killer)
    return status == 0, usage.ru_utime + usage.ru_stime


def _plant(mutant: Mutant, tree: ast.Module) -> contextlib.AbstractContextManager[object]:
    """The file on disk is never touched."""
    planted = ast.fix_missing_locations(_Planter(mutant).visit(tree))
    code, get_code = compile(planted, mutant.path, "exec"), SourceFileLoader.get_code

    def mutated(loader: SourceFileLoader, name: str) -> object:
        return code if Path(loader.path).resolve() == mutant.path else get_code(loader, name)

    return patch.object(SourceFileLoader, "get_code", mutated)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="+", type=Path, help="the files to plant faults in")
    parser.add_argument(
        "--tests", nargs="+", required=True, help="pytest's paths; no conftest runs"
    )
    parser.add_argument("--only", type=Path, help="an earlier run's output, to retry its survivors")
    arguments = parser.parse_args()
    os.environ["PYTEST_DISABLE_PLUGIN_AUTOLOAD"] = "1"
    for name in _PRELOADED:
        importlib.import_module(name)
    passed, seconds = _passes(arguments.tests, 600, [], None)
    if not passed:
        sys.exit("the tests fail with no fault planted")
    reasons = tomllib.loads(REASONS.read_text(encoding="utf-8"))
    only = arguments.only and arguments.only.read_text(encoding="utf-8")
    tally: Counter[str] = Counter()
    killers: list[str] = []
    for path in (file.resolve() for file in arguments.files):
        tree, file = ast.parse(path.read_text(encoding="utf-8")), path.relative_to(ROOT).as_posix()
        explained = {name for group in reasons.get(file, ()) for name in group["mutants"]}
        for mutant in _mutants(path, tree, "module"):
            line = f"{file}: {mutant.name}"
            if only is not None and f"{line} (" not in only:
                continue
            survives, _ = _passes(arguments.tests, 2 + int(3 * seconds), killers, (mutant, tree))
            fate = "explained" if mutant.name in explained else "survived"
            tally[fate if survives else "killed"] += 1
            if survives:
                print(f"{line} ({fate}, line {getattr(mutant.node, 'lineno', 0)})", flush=True)
    print(
        f"{tally.total():,} mutants: {tally['killed']:,} killed, {tally['explained']:,} explained, "
        f"{tally['survived']:,} survived."
    )
    return int(tally["survived"] > 0)


if __name__ == "__main__":
    sys.exit(main())
