"""JupyterLab in a real browser, on loopback: the sliders of the moons notebook move the picture."""

import json
import os
import secrets
import shutil
import subprocess
import sys
import time

import pytest
from playwright.sync_api import expect, sync_playwright

from cases import ROOT

BROWSER = shutil.which("chromium") or shutil.which("chromium-browser")
QUIET_BROWSER = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]
QUIET_LAB = [
    "--LabApp.news_url=None",
    "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
    "--LabApp.extension_manager=readonly",
]
PATIENCE = 300_000  # milliseconds; the kernels may have to compile


@pytest.fixture
def notebook_url(tmp_path):
    shutil.copy(ROOT / "notebooks" / "05_moons.ipynb", tmp_path)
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
            yield f"http://127.0.0.1:{port}/lab/tree/05_moons.ipynb?token={token}"
        finally:
            server.terminate()


@pytest.mark.skipif(BROWSER is None, reason="there is no chromium on PATH")
def test_sliders_change_the_picture(notebook_url):
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=BROWSER, args=QUIET_BROWSER).new_page()
        page.set_default_timeout(PATIENCE)
        page.goto(notebook_url)
        kernel = "window.jupyterapp?.shell.currentWidget?.sessionContext?.session?.kernel"
        page.wait_for_function(f"{kernel}?.status == 'idle'")
        page.evaluate("jupyterapp.commands.execute('notebook:run-all-cells')")

        picture = page.locator(".widget-interact img")
        for name in ("q", "noise"):
            before = picture.get_attribute("src")
            slider = page.locator(".widget-slider", has=page.get_by_text(name, exact=True))
            slider.locator(".noUi-handle").press("ArrowRight")
            expect(picture).not_to_have_attribute("src", before, timeout=PATIENCE)
        assert page.locator("[data-mime-type='application/vnd.jupyter.stderr']").count() == 0
