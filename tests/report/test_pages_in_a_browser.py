"""The pages as they are read: on a screen, and on paper."""

import html
import json
import os
import re
import shlex
import shutil
import subprocess

import pandas as pd
import pytest
from reading import unsaved
from support import new_directory

RUN = "data/hake/hake.toml"
BROWSER = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
FLAGS = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking --disable-sync"
SCREEN = 900  # The height of a laptop's, in pixels.
PROBE = """<script>
const bottom = selector => document.querySelector(selector)?.getBoundingClientRect().bottom;
const isShown = () => document.querySelector(".folded")?.offsetHeight > 0, before = isShown();
document.querySelector("summary")?.click();
const links = [...document.querySelectorAll("a[href^='#']")];
document.title = JSON.stringify({
  status: bottom(".status"), checked: bottom(".checked"), figure: bottom("figure"), table: bottom("table"),
  shown: [before, isShown()], broken: links.filter(link => !document.getElementById(link.hash.slice(1))).length,
  failures: [...document.querySelectorAll(".checked a")].map(link => document.querySelector(link.hash).textContent),
  overflow: document.documentElement.scrollWidth - innerWidth,
  lines: [...document.querySelectorAll("polyline")].filter(line => line.getBoundingClientRect().width > 99).length,
});
</script></body>"""
pytestmark = pytest.mark.xdist_group("browser")
in_a_browser = pytest.mark.skipif(not BROWSER, reason="Chromium is not installed")


@pytest.fixture(scope="module")
def pages(tmp_path_factory):
    bsp = new_directory(tmp_path_factory.mktemp("pages") / "bsp")
    bsp.replace(RUN, "horizons = [5]", 'horizons = [15]\npolicies = [{ rule = "ices" }]')
    bsp.replace(RUN, "sigma = 0.2", "sigma = 0.07")
    loop = "[mse]\nreplicates = 40\nacceptable_risk = 0.1\nprocedures = [{ quota = 1e5 }, { quota = 5e5 }]\n"
    bsp.replace(RUN, "[projections]", f"{loop}[projections]")
    hake = pd.read_csv(bsp / "data/hake/hake.csv")
    pd.concat([hake.assign(stock="north <i>"), hake.assign(stock="south")]).to_csv(bsp / "t.csv", index=False)
    bsp.write("p.toml", '[catch]\nfile = "t.csv"\nstock_column = "stock"\n[[index]]\ncolumn = "cpue"\n')
    with unsaved():
        for stage in ("run", "diagnose", "report", "mse"):
            bsp(stage, RUN)
        bsp("batch", "p.toml", "--processes", 1)
    return bsp


def browse(folder, page, *options):
    as_root = ["--no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0)
    command = [BROWSER, *FLAGS.split(), "--disable-component-update", *as_root, f"--user-data-dir={folder / 'user'}"]
    return subprocess.run([*command, *options, page.as_uri()], capture_output=True, text=True, check=True).stdout


def source(pages, name):
    return (pages / f"output/{name}.html").read_text("utf-8")


def on_screen(pages, name, folder):
    page = folder / "page.html"
    page.write_text(source(pages, name).replace("Content-Security-Policy", "x").replace("</body>", PROBE), "utf-8")
    shown = browse(folder, page, f"--window-size=1280,{SCREEN}", "--dump-dom")
    found = json.loads(html.unescape(re.search("<title>(.*)</title>", shown)[1]))
    assert found["broken"] == 0 and found["overflow"] <= 0 and found["status"] < found["checked"] < SCREEN / 2
    return found


def failed_checks(pages):
    return [one for one in pages.json("output/diagnosticshake.json")["checklist"] if one["result"] == "fail"]


@in_a_browser
def test_the_first_screen_links_to_each_failure_and_the_kobe_plot_comes_first(pages, tmp_path):
    found = on_screen(pages, "reporthake", tmp_path)
    assert found["failures"] == ["fail"] * len(failed_checks(pages)) != []
    assert found["figure"] < found["table"] and found["shown"] == [False, True]


@in_a_browser
@pytest.mark.skipif(not shutil.which("pdftotext"), reason="Poppler is not installed")
def test_the_printed_report_has_every_table_whole(pages, tmp_path):
    browse(tmp_path, pages / "output/reporthake.html", f"--print-to-pdf={tmp_path / 'page.pdf'}")
    printed = subprocess.run(
        ["pdftotext", "-layout", tmp_path / "page.pdf", "-"], capture_output=True, encoding="utf-8"
    ).stdout
    numbers = list(map(int, re.findall(r"Table (\d+)\. ", printed)))
    assert numbers == list(range(1, source(pages, "reporthake").count("<caption") + 1))
    assert "Effective sample size" in printed and "Show the details" not in printed
    assert printed.count("%") >= html.unescape(re.sub(r"(?s)<style>.*</style>", "", source(pages, "reporthake"))).count(
        "%"
    )


@in_a_browser
def test_the_other_pages_lead_somewhere(pages, tmp_path):
    assert on_screen(pages, "msehake", tmp_path)["failures"] == ["fail"] * len(failed_checks(pages))
    assert on_screen(pages, "batchp", tmp_path)["lines"] == 4


def test_the_status_is_in_words_and_the_captions_say_what_is_known(pages):
    page, chances = html.unescape(source(pages, "reporthake")), pages.summary("hake")["status"]
    assert (
        max(chances.values()) < 0.1
        and "was very probably not overfished" in page
        and "very probably not going on" in page
    )
    captions = re.findall(r"<caption[^>]*>Table \d+\. (.*)</caption>", page)
    projected = [one for one in captions if re.match("Decision|The chance of|.* under each hypothesis", one)]
    assert len(projected) > 8 and [one for one in captions if "perfect knowledge" in one] == projected


def test_the_advised_quota_is_the_one_that_is_tested(pages):
    tested, advised = pd.read_csv(pages / "output/sensitivityhake.csv"), pages.rows("decis/advicehake.csv")[1][2]
    assert tested["advice"][0] == advised != tested["quota"][0] and tested["advice"].nunique() > 1
    assert "not the run's own target" in tested["quota meets"][0]


def test_a_loop_leads_with_the_procedures_that_meet_its_risk(pages):
    risks = pd.read_csv(pages / "output/msehake.csv").query("statistic == 'below Blim in the worst year'")["mean"]
    lead = re.search('class="status">(.*)</p>', source(pages, "msehake"))[1]
    assert list(risks <= 0.1) == [True, False] and "10.0%" in lead and "MP1: TAC= 100000" in lead and "MP2" not in lead


def test_a_stocks_command_opens_it(pages):
    commands = re.findall('class="command">bsp (.*)</code>', source(pages, "batchp"))
    assert "p_north_i.toml" in pages(*shlex.split(html.unescape(commands[0]))).stdout
    assert "<i>" not in source(pages, "batchp")
