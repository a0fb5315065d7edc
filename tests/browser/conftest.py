import pytest

from tests.browser.board import Board
from tests.browser.drivers import PROGRAMS, running


@pytest.fixture(scope="package", params=PROGRAMS)
def browser(request, tmp_path_factory):
    with running(request.param, tmp_path_factory.mktemp(request.param)) as started:
        yield started


@pytest.fixture
def open_page(browser):
    """Opens a file in a new tab. No page may throw or log anything."""
    tabs = []

    def open_tab(path):
        tabs.append(browser.new_tab())
        tabs[-1].resize(1280, 720)
        tabs[-1].open(path)
        return tabs[-1]

    browser.faults.clear()
    yield open_tab
    for tab in tabs:
        tab.close()
    assert browser.faults == []


@pytest.fixture
def board(open_page, room):
    """Opens a page of the audit. All boards share one computer."""
    return lambda name="round-1.html": Board(open_page(room.folder / name), room)
