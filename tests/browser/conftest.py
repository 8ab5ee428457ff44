"""Headless Chromium with no network. Without it these tests are skipped, unless CI_BROWSER=1 demands them."""

import os
import shutil
from importlib.util import find_spec

import pytest


@pytest.fixture(scope="module")
def browser():
    chromium = shutil.which("chromium")
    if not (chromium and find_spec("playwright")):
        stop = pytest.fail if os.environ.get("CI_BROWSER") == "1" else pytest.skip
        stop("needs playwright, and chromium on the PATH")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        launched = playwright.chromium.launch(executable_path=chromium, args=["--disable-gpu", "--disable-quic"])
        yield launched
        launched.close()


@pytest.fixture
def opened(browser):
    """Open a file. The test fails if the page logs an error or asks for anything else."""
    page, problems, files = browser.new_page(offline=True), [], []
    page.on("console", lambda message: message.type == "error" and problems.append(message.text))
    page.on("pageerror", lambda error: problems.append(error.stack))
    page.on("request", lambda request: request.url.startswith(("data:", *files)) or problems.append(request.url))

    def open_file(path):
        files.append(path.as_uri())
        page.goto(path.as_uri())
        return page

    yield open_file
    page.close()
    assert not problems
