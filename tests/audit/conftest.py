import pytest

from tests.audit.county import County
from tests.audit.room import Room


@pytest.fixture
def room(cli, tmp_path):
    return Room(cli, tmp_path)


@pytest.fixture
def county(cli, tmp_path):
    return County(cli, tmp_path)
