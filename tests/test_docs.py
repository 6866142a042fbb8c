import doctest
import re

import pytest

from tests.support.manual import prose
from tests.support.needs import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
# As the papers spell them.
IN_FULL = {
    "CEAT": "chamber error assessment tool",
    "CBC": "chamber bias correction",
    "TFU": "theoretical flux underestimation",
    "MDF": "minimum detectable flux",
    "VBF": "variance-based filtering",
    "LR": "linear regression",
    "QR": "quadratic regression",
    "rQR": "restricted quadratic regression",
    "HM": "hutchinson and mosier",
    "HMR": "extended hutchinson and mosier",
    "NDFE": "non-steady-state diffusive flux estimator",
    "GC": "gas chromatograph",
    "CV": "coefficient of variation",
    "RMSE": "root mean square error",
}


def without_code_blocks(page):
    return re.sub(r"```.*?```", "", page.read_text(encoding="utf-8"), flags=re.DOTALL)


def anchors(page):
    """As GitHub makes them of the headings."""
    headings = re.findall(r"^#+ (.*)", without_code_blocks(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_the_python_guide_runs():
    text = (ROOT / "docs" / "python.md").read_text(encoding="utf-8").replace("```", "")
    outcome = doctest.DocTestRunner().run(doctest.DocTestParser().get_doctest(text, {}, "python.md", None, 0))
    assert outcome.attempted > 5
    assert outcome.failed == 0


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:|#)([^)#]+)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_anchors_lead_to_a_heading(page):
    links = re.findall(r"\]\((?!https?:)([^)#]*)#([^)]+)\)", page.read_text(encoding="utf-8"))
    assert [(name, at) for name, at in links if at not in anchors(page.parent / (name or page.name))] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_abbreviations_are_spelled_out_by_the_end_of_the_paragraph_that_first_uses_them(page):
    read, unexplained = "", set()
    for paragraph in re.sub(r"\]\(.*?\)", "]", without_code_blocks(page)).split("\n\n"):
        read += " " + prose(paragraph).lower()
        used = IN_FULL.keys() & re.findall(r"\w+", paragraph)
        unexplained |= {short for short in used if IN_FULL[short] not in read}
    assert unexplained == set()


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text(encoding="utf-8")
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in readme] == []
