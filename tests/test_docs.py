"""The manual's links lead somewhere, and its run files load."""

import re
import shlex
import tomllib
from urllib.parse import unquote

import click
import pytest
from support import ROOT

from bsp_cli.commands.group import bsp as group

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
FENCED = re.compile(r"(?ms)^```(\w*)\n(.*?)^```$")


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


def toml_blocks():
    text = "".join((ROOT / "docs" / name).read_text(encoding="utf-8") for name in ("run-file.md", "state-space.md"))
    return [block for language, block in FENCED.findall(text) if language == "toml"]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_resolve(page):
    assert broken_links(page) == []


def test_broken_links_are_found(tmp_path):
    (tmp_path / "other.md").write_text("# The `run`'s file\n\n```sh\n# comment\n```\n")
    good = ["other.md", "other.md#the-runs-file", "#here", "#here-1", "https://example.org/absent.md"]
    bad = ["absent.md", "other.md#here", "other.md#comment", "#here-2"]
    (tmp_path / "page.md").write_text("# Here\n## Here\n" + " ".join(f"[`a`]({link})" for link in good + bad))
    assert broken_links(tmp_path / "page.md") == bad


def test_whole_run_files_load(bsp):
    """Every block must be TOML. One with a [catch] table is a whole run file, to be saved in data/."""
    whole = [block for block in toml_blocks() if "catch" in tomllib.loads(block)]
    assert len(whole) >= 2
    for block in whole:
        assert "No mistakes were found." in bsp("check", bsp.write("data/from_the_manual.toml", block)).stdout


def commands(page):
    blocks = (
        block for language, block in FENCED.findall(page.read_text(encoding="utf-8")) if language in ("sh", "bat")
    )
    lines = "".join(blocks).replace("\\\n", " ").splitlines()
    return [shlex.split(line, comments=True)[1:] for line in lines if line.startswith("bsp ") and "COMMAND" not in line]


@pytest.mark.parametrize("page", list(filter(commands, PAGES)), ids=lambda page: page.name)
def test_commands_have_real_options_and_name_real_examples(page):
    for words in commands(page):
        name, *arguments = words[2:] if words[0] == "-C" else words
        group.commands[name].make_context(name, list(arguments), click.Context(group))
        examples = (word for word in arguments if re.match(r"data/\w+/", word))
        assert [word for word in examples if not (ROOT / word).exists()] == []
