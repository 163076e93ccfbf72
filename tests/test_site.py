"""The built site in Chromium, served from localhost under a sub-path.

SPARES_SITE names a site that is already built, and makes a missing Chromium an error. Without it,
a site is built here from the notebooks' stored outputs. SPARES_CHROMIUM names the browser.
"""

import os
import re
import shutil
import subprocess
import sys
import threading
from functools import partial
from html.parser import HTMLParser
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from urllib.parse import unquote, urldefrag, urljoin, urlparse

import pytest
from playwright.sync_api import expect, sync_playwright

from spares_core.cli import main

ROOT = Path(__file__).parents[1]
PAGES = re.findall(r"(?:root|file): (book/\S+)", (ROOT / "_toc.yml").read_text())
NOTEBOOKS = [page for page in PAGES if (ROOT / f"{page}.ipynb").exists()]
CHAPTERS = [page for page in NOTEBOOKS if page != "book/ledger"]
EXPLORABLE = [f"book/{name}" for name in ("guo", "muckstadt", "kim", "van-wijk", "song")]
PREFIX = "/courses/spares/"

PROSE = """() => {
    const copy = document.querySelector('article').cloneNode(true);
    copy.querySelectorAll('pre, code, mjx-container, style').forEach(node => node.remove());
    return copy.textContent;
}"""


@pytest.fixture(scope="module")
def browser():
    names = ("chromium", "chromium-browser", "google-chrome")
    path = os.environ.get("SPARES_CHROMIUM") or next(filter(None, map(shutil.which, names)), None)
    if path is None:
        stop = pytest.fail if "SPARES_SITE" in os.environ else pytest.skip
        stop("Chromium is not on PATH: install it, or set SPARES_CHROMIUM")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path)


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    if "SPARES_SITE" in os.environ:
        return Path(os.environ["SPARES_SITE"])
    folder = tmp_path_factory.mktemp("book")
    assert main(["book", str(folder)]) == 0
    config = folder / "_config.yml"
    config.write_text(config.read_text().replace("notebooks: force", "notebooks: 'off'"))
    builder = Path(sys.executable).with_name("jupyter-book")
    subprocess.run([builder, "build", folder, "--warningiserror", "--keep-going"], check=True)
    return folder / "_build" / "html"


class UnderPrefix(SimpleHTTPRequestHandler):
    def translate_path(self, path):
        inside = path.removeprefix(PREFIX) if path.startswith(PREFIX) else "not-in-the-site"
        return super().translate_path(inside)

    def log_message(self, *_):
        pass


@pytest.fixture(scope="module")
def address(browser, site):
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(UnderPrefix, directory=site)) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}{PREFIX}"
        server.shutdown()


@pytest.fixture
def visit(browser, address):
    """Open a page. Any console error, failed request or request off the site fails the test."""
    page, faults = browser.new_page(viewport={"width": 1300, "height": 900}), []

    def refuse(route):
        faults.append(f"request off the site: {route.request.url}")
        route.abort()

    page.route(lambda url: not url.startswith(address), refuse)
    page.on("console", lambda note: note.type == "error" and faults.append(note.text))
    page.on("pageerror", lambda error: faults.append(str(error)))
    page.on("response", lambda reply: reply.status >= 400 and faults.append(reply.url))

    def open_page(path):
        page.goto(address + path)
        page.wait_for_url(re.compile(r"\.html"))  # The root redirects.
        page.evaluate("window.MathJax?.startup?.promise")
        return page

    yield open_page
    page.close()
    assert not faults


@pytest.mark.parametrize("name", PAGES)
def test_page_is_typeset_and_fits_a_phone(visit, name):
    page = visit(f"{name}.html")
    assert not re.findall(r".{0,30}(?:\\[a-zA-Z(\[]|\$|\*\*|```).{0,30}", page.evaluate(PROSE))
    # MathJax prints an unknown command in red, and does not count it as an error.
    expect(page.locator("mjx-merror, mjx-mtext[style*='red']")).to_have_count(0)
    if name in CHAPTERS:
        assert page.locator("mjx-container").count() > 5
    for image in page.locator("article img").all():
        assert " " in image.get_attribute("alt")
        assert image.evaluate("image => image.naturalWidth") > 0

    page.set_viewport_size({"width": 390, "height": 800})
    page.evaluate("""() => {
        document.querySelectorAll('article details').forEach(fold => fold.open = true);
        document.querySelectorAll('.toggle-hidden').forEach(
            fold => fold.classList.remove('toggle-hidden'));
    }""")
    page.wait_for_function("document.documentElement.scrollWidth <= 390", timeout=5000)


@pytest.mark.parametrize("name", EXPLORABLE)
def test_slider_answers_the_keyboard(visit, name):
    figure = visit(f"{name}.html").locator(".explorable").first
    slider, shown = figure.locator("input"), figure.locator(".frame:visible")
    slider.press("Home")
    readout, picture = shown.inner_text(), shown.locator("img").get_attribute("src")
    slider.press("ArrowRight")
    expect(shown).to_have_count(1)
    assert shown.inner_text() != readout
    assert shown.locator("img").get_attribute("src") != picture
    assert slider.get_attribute("aria-valuetext") == shown.locator("p").text_content()


@pytest.mark.parametrize("name", CHAPTERS)
def test_solutions_start_folded_and_open(visit, name):
    page = visit(f"{name}.html")
    solutions = page.locator("div.solution")
    assert solutions.count() == page.locator("div.exercise").count() >= 4
    expect(page.locator("div.solution:not(.toggle-hidden)")).to_have_count(0)
    folded = solutions.first.bounding_box()["height"]
    solutions.first.locator("button.toggle-button").first.click()
    page.wait_for_function(f"document.querySelector('div.solution').offsetHeight > {2 * folded}")


def test_search_finds_palm(visit):
    page = visit("book/intro.html")
    page.locator(".search-button__button:visible").first.click()
    box = page.locator("input[type=search]:visible")
    box.fill("Palm")
    box.press("Enter")
    page.wait_for_url("**/search.html?q=Palm")
    expect(page.locator("#search-results a[href*='foundations']").first).to_be_visible()


def test_contents_open_on_a_phone(visit):
    page = visit("book/intro.html")
    page.set_viewport_size({"width": 390, "height": 800})
    page.locator(".primary-toggle:visible").first.click()
    page.locator(".bd-sidebar-primary").get_by_role("link", name="Depot and bases").click()
    page.wait_for_url("**/guo.html")


def test_root_leads_to_the_introduction(visit):
    assert visit("").url.endswith(f"{PREFIX}book/intro.html")


def test_chapters_download_unchanged(visit, site):
    for name in NOTEBOOKS:
        source = f"_sources/{name}.ipynb"
        assert (site / source).read_bytes() == (ROOT / f"{name}.ipynb").read_bytes()
        assert source in (site / f"{name}.html").read_text(encoding="utf-8")


class Links(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.targets, self.anchors = set(), {""}
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        for key, value in attributes:
            if key in ("href", "src"):
                self.targets.add(value)
            elif key == "id":
                self.anchors.add(value)


def test_no_internal_link_is_broken(site):
    pages = {f"{name}.html": Links(site / f"{name}.html") for name in PAGES}
    broken = []
    for name, links in pages.items():
        for link in links.targets:
            if urlparse(link).scheme:
                continue
            target, anchor = urldefrag(urljoin(name, link))
            target = unquote(urlparse(target).path)
            missing = target in pages and unquote(anchor) not in pages[target].anchors
            if missing or link.startswith("/") or not (site / target).is_file():
                broken.append((name, link))
    assert not broken
