"""One Chromium for each module that asks for it, and a fresh page for each test."""

import pytest

from support.browser import chromium, visitor


@pytest.fixture(scope="module")
def browser():
    with chromium() as it:
        yield it


@pytest.fixture
def visit(browser):
    with visitor(browser) as it:
        yield it
