"""The rendered book, and a live JupyterLab, in Chromium."""

import json
import os
import secrets
import shutil
import subprocess
import sys
import threading
import time
from functools import cache, partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import unquote, urlsplit

import nbformat
import pytest
from bs4 import BeautifulSoup
from playwright.sync_api import expect, sync_playwright
from support import NOTEBOOKS, ROOT

pytestmark = pytest.mark.browser

HTML = ROOT / "_build" / "html"
PAGES = sorted(path.stem for path in [*NOTEBOOKS, *(ROOT / "book").glob("*.md")])
WITH_PLAYERS = [path.stem for path in NOTEBOOKS if ".player(" in path.read_text("utf-8")]
expect.set_options(timeout=60_000)


def unavailable(reason):
    (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)


@pytest.fixture(scope="module")
def browser():
    names = [os.environ.get("CHROMIUM", ""), "chromium", "chromium-browser", "google-chrome"]
    path = next(filter(None, map(shutil.which, names)), None)
    if not path:
        unavailable("Chromium is not on PATH. Install it, or set CHROMIUM to its executable.")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path)


@pytest.fixture(scope="module")
def site():
    if not HTML.is_dir():
        unavailable("The book is not rendered. Run make html first.")
    with ThreadingHTTPServer(
        ("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=HTML)
    ) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}"
        server.shutdown()


@pytest.fixture
def page(browser):
    """A page of phone width, which may reach only this machine and collects its `problems`."""
    page = browser.new_page(viewport={"width": 390, "height": 800})
    page.problems = []

    def refuse(route):
        page.problems.append(f"outside request: {route.request.url}")
        route.abort()

    page.route(lambda url: urlsplit(url).hostname != "127.0.0.1", refuse)
    page.on(
        "console", lambda message: message.type == "error" and page.problems.append(message.text)
    )
    page.on("pageerror", lambda error: page.problems.append(str(error)))
    yield page
    page.close()


@cache
def anchors(path):
    return {
        tag["id"] for tag in BeautifulSoup(path.read_text("utf-8"), "html.parser").select("[id]")
    }


@pytest.mark.parametrize("name", PAGES)
def test_page(page, site, name):
    page.goto(f"{site}/book/{name}.html")
    page.evaluate("window.MathJax?.startup?.promise")
    page.evaluate("document.querySelectorAll('details').forEach(fold => fold.open = true)")
    page.wait_for_load_state("networkidle")
    assert page.problems == []
    assert page.evaluate("document.documentElement.scrollWidth") <= 390

    assert page.locator(".math:not(:has(mjx-container)), mjx-merror").count() == 0
    assert page.locator("mjx-mtext[style*='color: red']").count() == 0
    prose = page.evaluate(
        """() => {
          const copy = document.querySelector("article").cloneNode(true);
          copy.querySelectorAll("pre, code, script, .math").forEach(node => node.remove());
          return copy.textContent;
        }"""
    )
    assert [mark for mark in ("$", "\\", "{glue", ":::") if mark in prose] == []
    assert not any(
        "at 0x" in text or "<Figure" in text
        for text in page.locator(".cell_output").all_inner_texts()
    )

    for image in page.locator("article img").all():
        assert image.evaluate("image => image.naturalWidth > 0 && image.alt.includes(' ')")
        assert image.evaluate(
            "image => image.closest('figure').querySelector('figcaption') !== null"
        )

    links = [urlsplit(link) for link in page.evaluate("[...document.links].map(a => a.href)")]
    for link in (link for link in links if link.hostname == "127.0.0.1"):
        target = HTML / unquote(link.path).lstrip("/")
        assert target.is_file(), link
        assert not link.fragment or unquote(link.fragment) in anchors(target), link
    if (ROOT / "book" / f"{name}.ipynb").exists():
        assert any(link.path.endswith(f"/{name}.ipynb") for link in links)

    sizes = page.evaluate("performance.getEntries().map(entry => entry.decodedBodySize ?? 0)")
    assert 100_000 < sum(sizes) < 5_000_000


def test_search(page, site):
    page.goto(f"{site}/search.html?q=Poincaré")
    expect(page.locator("#search-results a", has_text="Calculus on graphs").first).to_be_visible()
    assert page.problems == []


@pytest.mark.parametrize("name", WITH_PLAYERS)
def test_every_control_of_a_player_changes_the_picture(page, site, name):
    page.goto(f"{site}/book/{name}.html")
    image, controls = (
        page.locator(".player img"),
        page.locator(".player :is(input, select, button)"),
    )
    assert controls.count() > 0
    for control in controls.all():
        before = image.get_attribute("src")
        if control.text_content() == "Play":
            control.dblclick()  # one step, then pause
        else:
            control.press("End" if control.input_value() == "0" else "Home")
        assert image.get_attribute("src") != before


@pytest.fixture
def lab(tmp_path):
    """The address of a JupyterLab showing the set-up cell and the explorer of one chapter."""
    notebook = nbformat.read(ROOT / "book" / "half_moons.ipynb", 4)
    code = [cell for cell in notebook.cells if cell.cell_type == "code"]
    notebook.cells = [code[0], next(cell for cell in code if ".live()" in cell.source)]
    nbformat.write(notebook, tmp_path / "chapter.ipynb")
    token, runtime = secrets.token_hex(), tmp_path / "runtime"
    variables = {
        "JUPYTER_CONFIG_DIR": str(tmp_path / "config"),
        "JUPYTER_RUNTIME_DIR": str(runtime),
    }
    options = [
        *("--no-browser", "--allow-root", "--ip=127.0.0.1", "--port=0", "--expose-app-in-browser"),
        f"--IdentityProvider.token={token}",
        "--LabApp.news_url=",
        "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
        "--LabApp.extension_manager=readonly",
    ]
    command = [sys.executable, "-m", "jupyterlab", *options]
    with subprocess.Popen(command, cwd=tmp_path, env=os.environ | variables) as server:
        try:
            deadline = time.monotonic() + 120
            while not list(runtime.glob("jpserver-*-open.html")):
                assert server.poll() is None and time.monotonic() < deadline
                time.sleep(0.2)
            url = json.loads(next(runtime.glob("jpserver-*.json")).read_text())["url"]
            yield f"{url}lab/tree/chapter.ipynb?token={token}"
        finally:
            server.terminate()


def test_a_slider_redraws_in_jupyterlab(page, lab):
    page.set_viewport_size({"width": 1300, "height": 1000})
    page.goto(lab)
    page.wait_for_function(
        "window.jupyterapp?.shell.currentWidget?.sessionContext?.kernelDisplayStatus === 'idle'",
        timeout=120_000,
    )
    page.evaluate("jupyterapp.commands.execute('notebook:run-all-cells')")
    image = page.locator("img.widget-image")
    expect(image).to_be_visible()
    before = image.screenshot(), image.get_attribute("src")
    page.locator(".noUi-handle").first.press("ArrowRight")
    expect(image).not_to_have_attribute("src", before[1])
    assert image.screenshot() != before[0]
