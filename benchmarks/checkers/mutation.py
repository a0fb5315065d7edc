"""Plants one small fault at a time in some files, and lists those that their tests let pass.

Exits with 1 if a survivor has no reason in mutation.toml. It forks, so it needs Unix.
"""

import argparse
import ast
import gc
import multiprocessing
import os
import resource
import sys
import tomllib
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from importlib.machinery import SourceFileLoader
from itertools import pairwise
from pathlib import Path
from types import CodeType, FunctionType
from typing import Any, NamedTuple
from unittest.mock import patch

import pytest

ROOT = Path(__file__).parents[2]
REASONS = Path(__file__).with_suffix(".toml")

_FLAGS = ("--assert=plain", "-p", "no:cacheprovider", "-o", "addopts=")
_PACKAGES = ("stvrla_opt", "tests", "benchmarks")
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
            return f"{self.scope}: without require({ast.unparse(self.node.value.args[1])})"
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
    if isinstance(node, ast.FunctionDef) and scope == "module":
        scope = node.name
    for fault in _faults(node):
        yield Mutant(path, scope, node, fault)
    for field, value in ast.iter_fields(node):
        for child in value if isinstance(value, list) else [value]:
            if isinstance(child, ast.AST) and field not in _NOT_CODE:
                yield from _mutants(path, child, scope)


def _planted(mutant: Mutant, tree: ast.Module) -> CodeType:
    """The module's code with the fault. This spoils the tree, but never the file."""
    fault = mutant.replacement
    if isinstance(fault, ast.BoolOp) and len(fault.values) == 1:
        fault = fault.values[0]

    class Planter(ast.NodeTransformer):
        def visit(self, node: ast.AST) -> ast.AST:
            return fault if node is mutant.node else self.generic_visit(node)

    Planter().visit(tree)
    return compile(ast.fix_missing_locations(tree), mutant.path, "exec")


def _codes(code: CodeType) -> Iterator[CodeType]:
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            yield from (inner, *_codes(inner))


def _in_a_fork(passes: Callable[[], bool], seconds: int) -> tuple[bool, float]:
    """The answer, which is no after any error or too long, and the processor time that it took."""
    if not (child := os.fork()):
        passed = False
        try:
            resource.setrlimit(resource.RLIMIT_CPU, (seconds, seconds))
            resource.setrlimit(resource.RLIMIT_AS, (_MOST_BYTES, _MOST_BYTES))
            for stream in (1, 2):
                os.dup2(os.open(os.devnull, os.O_WRONLY), stream)
            passed = passes()
        finally:
            os._exit(not passed)
    _, status, usage = os.wait4(child, 0)
    return status == 0, usage.ru_utime + usage.ru_stime


class _Trials:
    """A pytest plugin that collects the tests once, and runs them on each mutant."""

    def __init__(self, files: Sequence[Path], tests: Sequence[str], only: str | None) -> None:
        self.files, self.tests, self.only = files, tests, only
        self.tally: Counter[str] = Counter()
        self.items: list[pytest.Item] = []
        self.current = multiprocessing.RawValue("i")
        """The test that a fork has reached."""

    def pytest_runtestloop(self, session: pytest.Session) -> bool:
        self.items = session.items
        passed, seconds = _in_a_fork(self._run, 600)
        if not (passed and self.items) or session.testsfailed:
            pytest.exit("the tests fail with no fault planted", 2)
        for path in self.files:
            self._try_file(path, 3 + int(3 * seconds))
        return True

    def pytest_runtest_makereport(self, call: pytest.CallInfo[None]) -> None:
        if call.excinfo and not call.excinfo.errisinstance(pytest.skip.Exception):
            os._exit(1)

    def _run(self) -> bool:
        for number, (item, following) in enumerate(pairwise([*self.items, None])):
            self.current.value = number
            assert item is not None
            item.ihook.pytest_runtest_protocol(item=item, nextitem=following)
        return True

    def _try_file(self, path: Path, seconds: int) -> None:
        tree, file = ast.parse(path.read_text(encoding="utf-8")), path.relative_to(ROOT).as_posix()
        reasons = tomllib.loads(REASONS.read_text(encoding="utf-8"))
        explained = {name for group in reasons.get(file, ()) for name in group["mutants"]}
        functions = [f for f in gc.get_objects() if type(f) is FunctionType]
        functions = [f for f in functions if f.__code__.co_filename == str(path)]
        for mutant in _mutants(path, tree, "module"):
            line = f"{file}: {mutant.name}"
            if self.only is not None and f"{line} (" not in self.only:
                continue
            # What lies outside a function runs on import, so it needs every module loaded again.
            trial = partial(self._afresh, mutant, tree)
            if any(function.__name__ == mutant.scope for function in functions):
                trial = partial(self._swapped, mutant, tree, functions)
            if not _in_a_fork(trial, seconds)[0]:
                # The next mutant is likely to fall to the same test.
                self.items.insert(0, self.items.pop(self.current.value))
                self.tally["killed"] += 1
            else:
                fate = "explained" if mutant.name in explained else "survived"
                self.tally[fate] += 1
                print(f"{line} ({fate}, line {getattr(mutant.node, 'lineno', 0)})", flush=True)

    def _swapped(self, mutant: Mutant, tree: ast.Module, functions: list[FunctionType]) -> bool:
        """Quickly, by giving the loaded functions new code."""
        codes = {(c.co_qualname, c.co_firstlineno): c for c in _codes(_planted(mutant, tree))}
        for function in functions:
            old = function.__code__
            function.__code__ = codes.get((old.co_qualname, old.co_firstlineno), old)
        return self._run()

    def _afresh(self, mutant: Mutant, tree: ast.Module) -> bool:
        code, get_code = _planted(mutant, tree), SourceFileLoader.get_code

        def mutated(loader: SourceFileLoader, name: str) -> object:
            return code if Path(loader.path) == mutant.path else get_code(loader, name)

        for name in [name for name in sys.modules if name.split(".")[0] in _PACKAGES]:
            del sys.modules[name]
        with patch.object(SourceFileLoader, "get_code", mutated):
            return pytest.main([*_FLAGS, "-x", "--tb=no", *self.tests]) == 0


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="+", type=Path, help="the files to plant faults in")
    parser.add_argument("--tests", nargs="+", required=True, help="their tests, as for pytest")
    parser.add_argument("--only", type=Path, help="an earlier run's output, to retry its survivors")
    arguments = parser.parse_args()
    os.environ["PYTEST_DISABLE_PLUGIN_AUTOLOAD"] = "1"
    only = arguments.only and arguments.only.read_text(encoding="utf-8")
    trials = _Trials([file.resolve() for file in arguments.files], arguments.tests, only)
    if pytest.main([*_FLAGS, "-qq", "-s", *arguments.tests], [trials]) > 1:
        return 2
    tally = trials.tally
    print(
        f"{tally.total():,} mutants: {tally['killed']:,} killed, {tally['explained']:,} explained, "
        f"{tally['survived']:,} survived."
    )
    return int(tally["survived"] > 0)


if __name__ == "__main__":
    sys.exit(main())
