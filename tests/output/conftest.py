import shutil
from contextlib import ExitStack

import pytest

BROWSER = next(
    filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None
)


@pytest.fixture
def open_page():
    """Fails the test if a page raises, opens a dialog or asks for anything but itself."""
    if not BROWSER:
        pytest.skip("no Chromium")
    events = []
    with ExitStack() as stack:
        playwright = stack.enter_context(
            pytest.importorskip("playwright.sync_api").sync_playwright()
        )
        browser = stack.enter_context(playwright.chromium.launch(executable_path=BROWSER))
        context = browser.new_context(
            offline=True, permissions=["clipboard-read", "clipboard-write"]
        )

        def open_file(path):
            page, address = context.new_page(), path.as_uri()
            for kind in ("pageerror", "dialog", "console"):
                page.on(kind, lambda event: events.append(event))
            page.on("request", lambda request: request.url == address or events.append(request))
            page.goto(address)
            return page

        yield open_file
    assert not events
