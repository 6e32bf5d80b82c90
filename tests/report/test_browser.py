"""Every model's report in headless Chromium, at desktop and phone widths."""

import shutil
from pathlib import Path

import pytest

from inspectopt.models.degradation.showing.answer import answer_of
from inspectopt.report.dossier.page import write_dossier
from tests.models.degradation.work_lists import walls
from tests.support import RELEASED

CHROMIUM = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
pytestmark = pytest.mark.skipif(CHROMIUM is None, reason="there is no Chromium on the PATH")


@pytest.fixture(scope="module")
def visit():
    """Opens a file, and gives its console messages, its requests for anything else, and its width."""
    with pytest.importorskip("playwright.sync_api").sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM)

        def visit(path, width):
            page, address = (
                browser.new_page(viewport={"width": width, "height": 800}),
                path.absolute().as_uri(),
            )
            messages, requests = [], []
            page.on("console", lambda message: messages.append(message.text))
            page.on("pageerror", lambda error: messages.append(error.message))
            page.on("request", lambda request: requests.append(request.url))
            page.goto(address)
            others = [url for url in requests if url != address and not url.startswith("data:")]
            return messages, others, page.evaluate("document.documentElement.scrollWidth")

        yield visit
        browser.close()


@pytest.mark.parametrize("model", RELEASED)
def test_a_report_is_silent_self_contained_and_fits(cli, visit, model):
    cli("report", shutil.copytree(RELEASED[model], model))
    for width in (1200, 360):
        assert visit(Path(model, "report.html"), width) == ([], [], width)


def test_the_visit_notices_a_faulty_page(tmp_path, visit):
    (path := tmp_path / "page.html").write_text('<img src="absent.png" width="900"><script>fault()</script>')
    messages, requests, width = visit(path, 360)
    assert messages
    assert requests == [(tmp_path / "absent.png").as_uri()]
    assert width > 360


def test_a_work_list_is_silent_self_contained_and_fits(tmp_path, visit):
    path = write_dossier(tmp_path, answer_of(walls(clock="dates")).page(), [("Command", "x" * 300)])
    for width in (1400, 360):
        assert visit(path, width) == ([], [], width)
