"""The site that `make site` built, in a real browser with no network."""

import re
import subprocess
import sys

import nbformat
import pytest

from cases import ROOT

pytestmark = pytest.mark.slow

SITE = ROOT / "output" / "site"
PHONE = {"width": 360, "height": 800}
TYPESET = "async () => { await window.MathJax?.startup.promise; await document.fonts.ready }"


@pytest.fixture
def visit(page):
    if not (SITE / "index.html").exists():
        pytest.skip("there is no site; run `make site`")
    outside = []
    page.route(
        re.compile("^https?:"), lambda route: (outside.append(route.request.url), route.abort())
    )

    def open_page(name, site=SITE):
        page.goto(f"{site.as_uri()}/{name}")
        page.evaluate("document.querySelectorAll('details').forEach(each => each.open = true)")
        page.evaluate(TYPESET)
        return page

    yield open_page
    assert outside == []


def bad_equations(page):
    return page.locator(".math:not(:has(mjx-math)), mjx-merror").all_text_contents()


def sizes(locator):
    return locator.evaluate_all("all => all.map(each => [each.offsetWidth, each.offsetHeight])")


def test_every_page_fits_a_phone_and_shows_its_equations_and_figures(visit, page):
    page.set_viewport_size(PHONE)
    equations = 0
    for path in sorted(SITE.rglob("*.html")):
        if "_static" in path.parts:
            continue
        visit(path.relative_to(SITE).as_posix())
        assert page.evaluate("document.documentElement.scrollWidth") <= PHONE["width"], path.name
        prose = " ".join(page.locator("article p").all_inner_texts())
        assert not re.search(r"\\[a-z(\[]", prose), path.name
        assert bad_equations(page) == [], path.name
        equations += page.locator("mjx-math").count()
        for image in page.locator("article img:not(.toggler)").all():
            assert " " in image.get_attribute("alt") and image.evaluate("e => e.parentNode.href")
            scale = image.evaluate("e => e.getBoundingClientRect().width / e.naturalWidth")
            assert scale > 0.7, path.name
    assert equations > 100


@pytest.mark.parametrize(
    ("name", "symbol", "font"),
    [
        ("notebooks/01_recurrence.html", "\N{SET MINUS}", "MJXTEX"),
        ("notebooks/03_qnn_theorem.html", "\N{DOUBLE-STRUCK CAPITAL P}", "MJXTEX-A"),
    ],
)
def test_symbols_are_drawn_in_the_sites_own_fonts(visit, name, symbol, font):
    page = visit(name)
    glyph = page.locator(f"mjx-c.mjx-c{ord(symbol):X}").first
    assert glyph.evaluate("e => getComputedStyle(e).fontFamily") == f"MJXZERO, {font}"
    loaded = "[...document.fonts].filter(f => f.status == 'loaded').map(f => f.family)"
    assert font in page.evaluate(loaded)


def test_aligned_equations_have_several_lines(visit):
    priors = visit("notebooks/07_posterior.html").locator("div.math", has_text="NGGP").first
    assert priors.locator("mjx-mtable").last.locator("mjx-mtr").count() == 3
    assert "&" not in priors.text_content()


def test_the_proofs_numbers_are_in_sight_and_apart_from_their_formulas(visit):
    equations = visit("docs/proof.html").locator("div.math:has(mjx-labels)").all()
    assert len(equations) >= 20
    for equation in equations:
        column = equation.bounding_box()
        formula = equation.locator("mjx-table mjx-mtd").first.bounding_box()
        number = equation.locator("mjx-labels mjx-mtext").bounding_box()
        assert formula["x"] + formula["width"] + 10 < number["x"]
        assert number["x"] + number["width"] <= column["x"] + column["width"] + 1


def test_highlighting_a_search_leaves_equations_whole(visit):
    plain = sizes(visit("notebooks/12_borders.html").locator("mjx-math"))
    page = visit("notebooks/12_borders.html?highlight=edges+sse")
    page.locator("article p .highlighted").first.wait_for(state="attached")
    assert plain and sizes(page.locator("mjx-math")) == plain


def test_outputs_and_docstrings_show_equations_and_bad_tex_is_noticed(visit, tmp_path):
    output = nbformat.v4.new_output("display_data", {"text/markdown": r"So $\sqrt{x}$."})
    cells = [
        nbformat.v4.new_markdown_cell("# Title"),
        nbformat.v4.new_code_cell("show()", outputs=[output]),
    ]
    for name, text in {
        "README.md": "# Title\n\n$\\misspelt$\n\n$x^2^3$\n",
        "notebooks/00.ipynb": nbformat.writes(nbformat.v4.new_notebook(cells=cells)),
        "docs/api.rst": "Title\n=====\n\n.. automodule:: example\n",
        "example.py": r'r"""So :math:`\sqrt{x}`."""',
    }.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(text)
    build = [sys.executable, "-m", "sphinx", "--conf-dir", ROOT / "docs", ".", "site"]
    subprocess.run(build, cwd=tmp_path, check=True)
    for name in ("notebooks/00.html", "docs/api.html"):
        assert visit(name, tmp_path / "site").locator("mjx-msqrt").count() == 1
    assert len(bad_equations(visit("index.html", tmp_path / "site"))) == 2


def test_the_first_screen_leads_to_the_reference(visit):
    page = visit("index.html")
    link = page.locator("article a[href='docs/api.html']").first
    assert link.bounding_box()["y"] < page.viewport_size["height"]


@pytest.mark.parametrize("name", ["solve", "scaffolds.mst"])
def test_a_search_for_a_name_as_it_is_typed_leads_to_its_help(visit, name):
    first = visit(f"search.html?q=sl.{name}").locator("ul.search a").first
    assert first.get_attribute("href") == f"docs/api.html#scaffold_lib.{name}"


def test_a_search_for_a_result_finds_it_first(visit):
    first = visit("search.html?q=Theorem+2").locator("ul.search a").first
    assert "03_qnn_theorem" in first.get_attribute("href")


def test_notebooks_have_their_numbers_and_names_lead_to_their_help(visit):
    page = visit("docs/interface.html")
    titles = page.locator(".sidebar-tree a").all_text_contents()
    assert "01 The recurrence" in titles and len(set(titles)) == len(titles)
    for name in ("scaffold_lib.BlockCost", "scaffold_lib.scaffolds.grid"):
        assert page.locator(f"article a[href='api.html#{name}']").count() == 1
