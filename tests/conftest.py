import os

import pytest

os.environ["SCAFFOLD_OFFLINE"] = "1"


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    """CI has the benchmark data and a browser, so a skip there hides a failure."""
    report = yield
    if report.skipped and os.environ.get("SCAFFOLD_FORBID_SKIPS"):
        report.outcome, report.longrepr = "failed", f"skips are forbidden: {report.longrepr}"
    return report
