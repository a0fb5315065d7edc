import pytest

from tests.audit.room import Room


@pytest.fixture
def room(cli, tmp_path):
    return Room(cli, tmp_path)
