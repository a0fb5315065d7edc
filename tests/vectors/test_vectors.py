"""The kernel gives each plan's vector its result, and each requirement has a vector."""

import re

import pytest

from benchmarks.checkers.vectors import VECTORS, load_vectors
from stvrla_opt.kernel.proving import prove_files
from stvrla_opt.kernel.refusal import Refusal
from tests.conftest import ROOT
from tests.vectors.figures import accepted

ALL = [vector for path in sorted(VECTORS.glob("*.json")) for vector in load_vectors(path.stem)]
OF_PLANS = [vector for vector in ALL if vector.files.keys() == {"plan.json", "records.json"}]


@pytest.mark.parametrize("vector", OF_PLANS, ids=lambda vector: vector.name)
def test_the_kernel_gives_the_result(vector):
    files = vector.files["plan.json"], vector.files["records.json"]
    if vector.refused:
        with pytest.raises(Refusal) as refusal:
            prove_files(*files)
        assert refusal.value.requirement == vector.refused
    else:
        rankings = [each["ranking"] for each in vector.accepted["scores"]]
        assert accepted(*files, rankings) == vector.accepted


def ids_in(paths, pattern):
    return {found for path in paths for found in re.findall(pattern, path.read_text("utf-8"))}


def test_the_specification_the_kernel_and_the_vectors_have_the_same_requirements():
    specified = ids_in((ROOT / "docs" / "spec").glob("*.md"), r"\*\*([A-Z]\d+)\*\*")
    kernel = (ROOT / "stvrla_opt" / "kernel").rglob("*.py")
    assert ids_in(kernel, r'"([A-Z]\d+)"') == specified
    assert {vector.refused for vector in ALL} - {None} == specified
