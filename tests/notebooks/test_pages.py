"""The references and the benchmarks agree with the notebooks and runs that they serve."""

import re

from cases import ROOT
from scaffold_paper import recorded


def test_each_citation_has_an_anchor_that_jupyterlab_keeps():
    page = (ROOT / "docs/references.md").read_text()
    anchors = re.findall(r'<a id="(.*)"></a>\n\n## ', page)
    headings = re.findall(r"(?m)^## (.*)", page)
    assert anchors == [re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings]
    sources = [*ROOT.glob("notebooks/[0-9]*.py"), *ROOT.glob("docs/*.md")]
    cited = re.findall(r"references\.md#(.*?)\)", "".join(path.read_text() for path in sources))
    assert cited and set(cited) <= set(anchors)


def test_a_benchmark_that_is_called_optimal_was_proved_to_a_millionth():
    suites = ("stopped", "many_blocks", "borders")
    runs = [run for suite in suites for run in recorded.read(f"bench_{suite}")["result"]]
    proved = {(f"{run['seconds']:.2g}", str(run["MB"])) for run in runs if run["gap"] <= 1e-6}
    page = (ROOT / "docs/benchmarks.md").read_text()
    rows = re.findall(r"(?m)\| optimal \| \d+ \| ([\d.]+) \|(.*)", page)  # past the limit
    assert rows
    for seconds, rest in rows:
        assert any((seconds, megabytes) in proved for megabytes in rest.split()), (seconds, rest)
