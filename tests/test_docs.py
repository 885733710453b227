"""The manual's links lead somewhere, and what it shows can be copied and run."""

import re
import shutil
from urllib.parse import unquote

import pytest
import write_reference
from manual import FENCED, blocks_of, follow, is_printed
from reading import unsaved
from support import ROOT

NOTEBOOK = ROOT / "docs/python.ipynb"
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def prose(page):
    return FENCED.sub("", page.read_text(encoding="utf-8"))


def anchors(page):
    """As GitHub makes them from headings."""
    found = set()
    for heading in re.findall(r"(?m)^#+ +(.*)", prose(page)):
        anchor = stem = re.sub(r"[^\w -]", "", heading.strip().lower()).replace(" ", "-")
        repeats = 0
        while anchor in found:
            repeats += 1
            anchor = f"{stem}-{repeats}"
        found.add(anchor)
    return found


def broken_links(page):
    broken = []
    for link in re.findall(r"\]\(([^)\s]+)[^)]*\)", re.sub(r"`[^`\n]*`", "", prose(page))):
        if re.match(r"[a-z]+:", link):
            continue
        name, _, anchor = unquote(link).partition("#")
        target = page.parent / name if name else page
        if not target.exists() or (anchor and target.suffix == ".md" and anchor not in anchors(target)):
            broken.append(link)
    return broken


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_resolve(page):
    assert broken_links(page) == []


def test_every_page_is_in_the_menu():
    listed = re.findall(r"- (\S+\.md)", (ROOT / "mkdocs.yml").read_text(encoding="utf-8"))
    assert sorted(listed) == sorted(page.name for page in PAGES[1:])


def test_broken_links_are_found(tmp_path):
    (tmp_path / "other.md").write_text("# The `run`'s file\n\n```sh\n# comment\n```\n")
    good = ["other.md", "other.md#the-runs-file", "#here", "#here-1", "https://example.org/absent.md"]
    bad = ["absent.md", "other.md#here", "other.md#comment", "#here-2"]
    (tmp_path / "page.md").write_text("# Here\n## Here\n" + " ".join(f"[`a`]({link})" for link in good + bad))
    assert broken_links(tmp_path / "page.md") == bad


LONG_PAGES = ("sweep", "closed-loop", "batch", "recruitment", "ensembles", "harvest-rules", "state-space", "comparing")


@pytest.mark.parametrize(
    "page",
    [
        pytest.param(page, marks=[pytest.mark.slow] * (page.stem in LONG_PAGES))
        for page in [*filter(lambda page: list(blocks_of(page)), PAGES), NOTEBOOK]
    ],
    ids=lambda page: page.name,
)
@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_reader_can_follow_it(page, tmp_path):
    if page.name == "r.md" and not shutil.which("Rscript"):
        pytest.skip("R is not installed")
    with unsaved():
        bsp = follow(page, tmp_path / "bsp")
    manual = (ROOT / "docs/report.md").read_text(encoding="utf-8")
    figures = [path.stem for path in bsp.root.glob("output/figures*/*.csv")]
    assert [name for name in figures if f"`{name}`" not in manual] == []


def test_output_that_has_changed_is_noticed():
    runs = [f"  K   {1000 + k:,}  0.50\nThe chance in 1990 is 60.{k}%." for k in range(8)]
    assert is_printed("K 1,000 0.50", runs[0]) and not is_printed("K 1,001 0.50", runs[0])
    assert is_printed("K 1,012 0.50\nThe chance in 1990 is 59.8%.", *runs)
    for changed in ("K 1,100 0.50", "K 1,000 0.55", "The chance in 1991 is 60.0%.", "The risk in 1990 is 60.0%."):
        assert not is_printed(changed, *runs)


@pytest.mark.parametrize("path", write_reference.PAGES, ids=lambda path: path.name)
def test_the_reference_is_that_of_the_code(path):
    assert path.read_text(encoding="utf-8") == write_reference.PAGES[path](), "run `make reference`"
