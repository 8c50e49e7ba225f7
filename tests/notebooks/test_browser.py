"""`make lab` in a real browser, on loopback: sliders redraw, links open, and a map is fitted."""

import json
import os
import re
import secrets
import signal
import subprocess
import time

import libpysal
import pytest
from playwright.sync_api import expect

from cases import ROOT

pytestmark = pytest.mark.slow

QUIET_LAB = [
    "--LabApp.news_url=None",
    "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
    "--LabApp.extension_manager=readonly",
]
PATIENCE = 300_000  # milliseconds; the kernels may have to compile


@pytest.fixture(scope="module")
def lab_url(tmp_path_factory):
    """It serves the checkout, so nothing may be saved: autosave is off."""
    home = tmp_path_factory.mktemp("lab")
    settings = {
        "notebook-extension/tracker": {"windowingMode": "none"},
        "docmanager-extension/plugin": {"autosave": False},
    }
    for name, values in settings.items():
        path = home / "settings" / "@jupyterlab" / f"{name}.jupyterlab-settings"
        path.parent.mkdir(parents=True)
        path.write_text(json.dumps(values))
    folders = {
        "JUPYTERLAB_SETTINGS_DIR": "settings",
        "JUPYTERLAB_WORKSPACES_DIR": "workspaces",
        "JUPYTER_RUNTIME_DIR": "runtime",
    }
    environment = os.environ | {key: str(home / name) for key, name in folders.items()}
    token = secrets.token_hex()
    options = ["--no-browser", "--allow-root", "--ip=127.0.0.1", "--expose-app-in-browser"]
    options += [f"--IdentityProvider.token={token}", *QUIET_LAB]
    command = ["make", "--assume-old=setup", "lab", f"LAB_OPTIONS={' '.join(options)}"]
    with subprocess.Popen(command, cwd=ROOT, env=environment, start_new_session=True) as server:
        try:
            while not (pages := list(home.glob("runtime/jpserver-file-to-run-*-open.html"))):
                assert server.poll() is None
                time.sleep(0.2)
            assert "notebooks/00_tour.ipynb" in pages[0].read_text()  # what it opens first
            port = json.loads(next(home.glob("runtime/jpserver-*.json")).read_text())["port"]
            yield f"http://127.0.0.1:{port}/lab/tree/notebooks/{{}}?reset&token={token}"
        finally:
            os.killpg(server.pid, signal.SIGTERM)


@pytest.fixture
def open_notebook(lab_url, page):
    page.set_default_timeout(PATIENCE)

    def visit(name):
        page.goto(lab_url.format(name))
        kernel = "window.jupyterapp?.shell.currentWidget?.sessionContext?.session?.kernel"
        page.wait_for_function(f"{kernel}?.status == 'idle'")
        return page

    yield visit
    assert page.locator("[data-mime-type='application/vnd.jupyter.stderr']").count() == 0


def test_the_tours_link_to_the_paper_opens(open_notebook):
    page = open_notebook("00_tour.ipynb")
    page.get_by_role("link", name="Raykov and Little").click()
    expect(page.locator(".jp-MarkdownViewer h1")).to_contain_text("References", timeout=PATIENCE)


def test_a_citation_opens_at_its_entry(open_notebook):
    page = open_notebook("09_your_data.ipynb")
    page.get_by_role("link", name="Ward (1963)").click()
    entry = page.locator(".jp-MarkdownViewer h2", has_text="Ward (1963)")
    expect(entry).to_be_in_viewport(timeout=PATIENCE)


def test_every_link_in_a_notebook_is_served(lab_url, page):
    sources = "".join(path.read_text() for path in (ROOT / "notebooks").glob("[0-9]*.py"))
    links = set(re.findall(r"\]\(([\w./]+\.[a-z]+)[)#]", sources))
    assert "../docs/references.md" in links
    for link in links:
        url = lab_url.replace("lab/tree/notebooks", "api/contents").replace("reset", "content=0")
        assert page.request.get(url.format(os.path.normpath(f"notebooks/{link}"))).ok, link


def test_sliders_change_the_picture(open_notebook):
    page = open_notebook("05_moons.ipynb")
    page.evaluate("jupyterapp.commands.execute('notebook:clear-all-cell-outputs')")
    page.evaluate("jupyterapp.commands.execute('notebook:run-all-cells')")
    picture = page.locator(".widget-interact img")
    expect(page.locator(".jp-OutputArea:has(.widget-interact) img")).to_have_count(
        1, timeout=PATIENCE
    )
    for name in ("q", "noise"):
        before = picture.get_attribute("src")
        slider = page.locator(".widget-slider", has=page.get_by_text(name, exact=True))
        slider.locator(".noUi-handle").press("ArrowRight")
        expect(picture).not_to_have_attribute("src", before, timeout=PATIENCE)


def test_a_shapefile_gives_a_map(open_notebook, tmp_path):
    page = open_notebook("09_your_data.ipynb")
    page.evaluate("jupyterapp.commands.execute('notebook:clear-all-cell-outputs')")
    page.locator(".jp-CodeCell .cm-content").first.click()
    page.keyboard.press("Control+End")
    shapefile = libpysal.examples.get_path("columbus.shp")
    page.keyboard.insert_text(f"\ntable, columns, k, time_limit = {shapefile!r}, 'CRIME', 3, 3")
    page.keyboard.insert_text(f"\noutput_dir = {str(tmp_path)!r}")
    page.evaluate("jupyterapp.commands.execute('notebook:run-all-cells')")
    output = page.locator(".jp-OutputArea", has_text="columbus_regions.gpkg")
    expect(output.locator("img")).to_be_visible(timeout=PATIENCE)
