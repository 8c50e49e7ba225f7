"""JupyterLab in a real browser, on loopback: sliders redraw, and a shapefile gives a map."""

import json
import os
import secrets
import shutil
import subprocess
import sys
import time

import libpysal
import pytest
from playwright.sync_api import expect, sync_playwright

from cases import ROOT

pytestmark = pytest.mark.slow

BROWSER = shutil.which("chromium") or shutil.which("chromium-browser")
QUIET_BROWSER = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]
QUIET_LAB = [
    "--LabApp.news_url=None",
    "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
    "--LabApp.extension_manager=readonly",
]
PATIENCE = 300_000  # milliseconds; the kernels may have to compile


@pytest.fixture
def lab_url(tmp_path):
    settings = tmp_path / "settings" / "@jupyterlab" / "notebook-extension"
    settings.mkdir(parents=True)
    (settings / "tracker.jupyterlab-settings").write_text('{"windowingMode": "none"}')
    folders = {
        "JUPYTERLAB_SETTINGS_DIR": "settings",
        "JUPYTERLAB_WORKSPACES_DIR": "workspaces",
        "JUPYTER_RUNTIME_DIR": "runtime",
    }
    environment = os.environ | {key: str(tmp_path / name) for key, name in folders.items()}
    token = secrets.token_hex()
    command = [sys.executable, "-m", "jupyterlab", "--no-browser", "--allow-root", "--ip=127.0.0.1"]
    command += ["--expose-app-in-browser", f"--IdentityProvider.token={token}", *QUIET_LAB]
    with subprocess.Popen(command, cwd=tmp_path, env=environment) as server:
        try:
            while not list(tmp_path.glob("runtime/jpserver-*-open.html")):
                assert server.poll() is None
                time.sleep(0.2)
            port = json.loads(next(tmp_path.glob("runtime/jpserver-*.json")).read_text())["port"]
            yield f"http://127.0.0.1:{port}/lab/tree/{{}}?token={token}"
        finally:
            server.terminate()


@pytest.fixture
def open_notebook(lab_url, tmp_path):
    if BROWSER is None:
        pytest.skip("there is no chromium on PATH")
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=BROWSER, args=QUIET_BROWSER).new_page()
        page.set_default_timeout(PATIENCE)

        def visit(name):
            shutil.copy(ROOT / "notebooks" / name, tmp_path)
            page.goto(lab_url.format(name))
            kernel = "window.jupyterapp?.shell.currentWidget?.sessionContext?.session?.kernel"
            page.wait_for_function(f"{kernel}?.status == 'idle'")
            return page

        yield visit
        assert page.locator("[data-mime-type='application/vnd.jupyter.stderr']").count() == 0


def test_sliders_change_the_picture(open_notebook):
    page = open_notebook("05_moons.ipynb")
    page.evaluate("jupyterapp.commands.execute('notebook:run-all-cells')")
    picture = page.locator(".widget-interact img")
    for name in ("q", "noise"):
        before = picture.get_attribute("src")
        slider = page.locator(".widget-slider", has=page.get_by_text(name, exact=True))
        slider.locator(".noUi-handle").press("ArrowRight")
        expect(picture).not_to_have_attribute("src", before, timeout=PATIENCE)


def test_a_shapefile_gives_a_map(open_notebook):
    page = open_notebook("09_your_data.ipynb")
    page.evaluate("jupyterapp.commands.execute('notebook:clear-all-cell-outputs')")
    page.locator(".jp-CodeCell .cm-content").first.click()
    page.keyboard.press("Control+End")
    shapefile = libpysal.examples.get_path("columbus.shp")
    page.keyboard.insert_text(f"\ntable, columns, k, time_limit = {shapefile!r}, 'CRIME', 3, 3")
    page.evaluate("jupyterapp.commands.execute('notebook:run-all-cells')")
    output = page.locator(".jp-OutputArea", has_text="columbus_regions.gpkg")
    expect(output.locator("img")).to_be_visible(timeout=PATIENCE)
