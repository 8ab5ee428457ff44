"""Headless Chromium with no network. Without it these tests are skipped, unless CI_BROWSER=1 demands them."""

import os
import shutil
from contextlib import contextmanager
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


@pytest.fixture(scope="module")
def opened(browser):
    """Open a file in a new tab. It fails on closing if the page has logged an error or asked for anything else."""

    @contextmanager
    def open_file(path, **device):
        page, problems = browser.new_page(offline=True, **device), []
        page.set_default_timeout(120_000)  # A busy machine is no failure.
        own = ("data:", path.as_uri())
        page.on("console", lambda message: message.type == "error" and problems.append(message.text))
        page.on("pageerror", lambda error: problems.append(error.stack))
        page.on("request", lambda request: request.url.startswith(own) or problems.append(request.url))
        page.goto(path.as_uri())
        yield page
        page.close()
        assert not problems

    return open_file
