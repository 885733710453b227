"""What `convert` makes of the script around the call. The expected values are those that R 4 gives."""

import re
import shutil
import subprocess

import pytest
from test_jabba_calls import TABLES, bsp, value_in  # noqa: F401

from bsp_cli.errors import InputError
from bsp_cli.formats.jabba.other_lines import unconverted_lines
from bsp_cli.formats.jabba.r_calls import Script
from bsp_cli.formats.jabba.r_variables import NotLiteral

CALL = "jb <- build_jabba(x)"


@pytest.fixture
def convert(bsp):  # noqa: F811
    def run(text, status=0):
        bsp.last = bsp("convert", bsp.write("s.R", text), *TABLES[:4], status=status)
        return bsp.load("s.toml").assessment if status == 0 else bsp.last.stderr

    run.directory = bsp
    return run


@pytest.mark.parametrize(
    "text",
    [
        f"x <- 2\n{CALL}\nx <- 3",
        f"x = 1; x = 2\r{CALL}",
        f"1 + \n1 -> x\n{CALL}",
        f"x <- 2\n-1\n{CALL}",
        f"x <- 1\n2 -> x\n(y)\n{CALL}",
        f"x <- 2\n(1)\n{CALL}",
        f"y <- 1\nx <- y * 2\ny <- 5\n{CALL}",
        f"x <- 1\nx <- x + 1\n{CALL}",
        f"source('a.R')\nif (a) x <- 1\n'x' <- 2\n{CALL}",
        f"x <- 2\nplot(x = 3)\nd$x <- 4\nd[x] <- 5\ndata(iccat) # x <- 6\n'x <- 7'\n{CALL}",
        f'x <- 2\nr"(a"\nx <- 3\n")"\n{CALL}',
        f"x <- 2\nfor (i in 1:3) {{\n{CALL}\n}}\nx <- 3",
        "x <- 2\nx <- build_jabba(x)",
        "set <- list(xx = 1, x = 2)\nbuild_jabba(set$x)",
        "T <- 2\nbuild_jabba(T)",
        f"```{{r}}\nx <- 2\n```\nIt's x <- 3.\n```{{r, eval = TRUE}}\n{CALL}\n```",
    ],
)
def test_a_variable_that_is_certain(text):
    assert value_in(text) == [2]


@pytest.mark.parametrize(
    "between",
    [
        "if (a) x <- 2",
        "if (a)\n  x <- 2",
        "if (a) y else\n  x = 2",
        "if (a) {\n  x = 2\n}",
        "for (x in 1:2) print(x)",
        "while (a) 2 -> x",
        "x[1] <- 2",
        "2 -> x[1]",
        "base::levels(x)[1] <- 2",
        "y <- x <- 2",
        "(x = 2)",
        "print(x <- 2)",
        "x %<>% sqrt",
        "assign('x', 2)",
        "assign(name, 2)",
        "source('priors.R')",
        "lapply(files, source)",
        "load('a.RData')",
        "rm(list = ls())",
        "f <- function() x <<- 2\nx <- 1\nf()",
        "x <- read.csv('a.csv')",
    ],
)
def test_a_variable_that_may_have_changed(between):
    with pytest.raises(NotLiteral):
        value_in(f"x <- 1\n{between}\n{CALL}")


@pytest.mark.parametrize(
    "rest",
    [
        f"for (i in 1:2) {{\n{CALL}\nx <- 2\n}}",
        f"f <- function(x) {CALL}",
        "lapply(1:2, \\(x) build_jabba(x))",
        f"f <- function() {CALL}\nx <- 2\nf()",
        "with(settings, build_jabba(x))",
        "foreach(x = 1:2) %do% build_jabba(x)",
    ],
)
def test_a_variable_that_the_call_may_not_see(rest):
    with pytest.raises(NotLiteral, match="line"):
        value_in(f"x <- 1\n{rest}")


@pytest.mark.parametrize("head", ["{r, eval=FALSE}", "{r}\n#| eval: false"])
def test_a_chunk_that_is_not_run_sets_nothing(head):
    with pytest.raises(NotLiteral):
        value_in(f"```{head}\nx <- 1\n```\n```{{r}}\n{CALL}\n```")


@pytest.mark.parametrize(
    "text",
    [
        'shape <- "Fox"\nerrs <- NULL\nbuild_jabba(a, b, se = errs, model.type = shape)',
        'jb <- a |> build_jabba(b, model.type = "Fox")',
        'jb <- d$b %>%\n  JABBA::build_jabba(catch = a, cpue = ., model.type = "Fox")',
        'shape <- "Fox"\nset <- list(a, cpue = b, model.type = shape)\nshape <- "Pella"\ndo.call("build_jabba", set)',
        'do.call(args = list(catch = a, cpue = b, model.type = "Fox"), what = JABBA::build_jabba)',
    ],
)
def test_each_way_to_make_the_call(convert, text):
    model = convert(text)
    assert (model.curve, len(model.indices)) == ("fox", 3)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("set <- list(a, b)\nset$Plim <- 0.2\ndo.call(build_jabba, set)", "line 3: do.call .*line 2 may change set"),
        ("\ndo.call(build_jabba, c(set, more))", "line 2: do.call"),
        ("Map(build_jabba, catches)", "line 1: build_jabba is handed to Map"),
    ],
)
def test_arguments_that_only_r_knows(convert, text, said):
    assert re.search(f"{said}.*dput", convert(text, status=2))


@pytest.mark.skipif(not shutil.which("Rscript"), reason="R is not installed")
def test_the_line_of_r_in_that_refusal_prints_a_call_that_converts(convert):
    made = "set <- list(catch = data.frame(1), cpue = data.frame(1), r.prior = c(0.3, max(0.4, 0)))[1:3]\n"
    line = re.search("dput.*", convert(made + "do.call(build_jabba, set)", status=2))[0]
    script = convert.directory / convert.directory.write("print.R", made + line)
    printed = subprocess.run(["Rscript", script], capture_output=True, text=True, check=True).stdout
    assert convert(printed).parameter("r").prior.arguments[1] == 0.4


def named(text, number=None):
    script = Script(text, "s.R")
    return [(one.line, one.moves_fit) for one in unconverted_lines(script, script.call(number).token)]


@pytest.mark.parametrize(
    ("later", "lines"),
    [
        ("fit <- fit_jabba(jb, peels = NULL)\nfit$note <- 1\njb <- fit_jabba(jb)\njb$note <- 1", []),
        ("jb$jagsdata$r.pr <- 1\njb[['settings']]$sigma.est = F\n1 -> jb$a", [(2, True), (3, True), (4, True)]),
        ("copy <- jb\nif (a) copy$jagsdata$I[1, ] <- NA", [(3, True)]),
        ("jb <- modifyList(jb, changes)", [(2, True)]),
        ("fit_jabba(jb, ni = 9000,\n peels = 2)", [(2, False), (3, True)]),
        ("jb |> fit_jabba(unheard.of = 1)", [(2, True)]),
        ("fit <- fit_jabba(jb)\nfw_jabba(fit)\nJABBA::hindcast_jabba(jb, fit)", [(3, False), (4, False)]),
        ("lapply(fits, fw_jabba)\njbplot_kobe(fit)\njbplot_catch(fit)", [(2, False), (3, False)]),
    ],
)
def test_later_lines_are_named(later, lines):
    assert named(f"{CALL}\n{later}") == lines


@pytest.mark.parametrize(
    "first", ["jb <- a |> build_jabba(b)", "jb = do.call(build_jabba, list(a))", "build_jabba(a) -> jb"]
)
def test_an_edit_is_seen_however_the_object_was_made(first):
    assert named(f"{first}\njb$jagsdata$K.pr[1] <- 9") == [(2, True)]


def test_lines_about_another_call_are_left_to_it():
    text = f"{CALL}\nf <- fit_jabba(jb, peels = 1)\n{CALL}\njb$a <- 1\ng <- fit_jabba(jb)\nfw_jabba(f)\nfw_jabba(g)"
    assert named(text, 1) == [(2, True), (3, False), (6, False)]
    assert named(text, 2) == [(1, False), (4, True), (7, False)]


def test_those_lines_are_said_and_kept_in_the_run_file(convert):
    convert('jb <- build_jabba(a, b)\njb[["a\nlabel = 1"]] <- 2\nfw_jabba(fit_jabba(jb))')
    said, text = convert.directory.last, (convert.directory / "s.toml").read_text()
    assert "Line 3 is not converted: it edits" in said.stderr and "Line 4 is not converted: fw_jabba" in said.stdout
    assert "\n# Line 3 is not converted" in text and "\n# Line 4 is not converted" in text


@pytest.mark.parametrize(
    "text",
    [
        "x <- 1\n" + "x <- c(x, x)\n" * 60 + CALL,
        "x <- 1\n" + "x <- x + x\n" * 60 + CALL,
        "x <- 1\n" + "x <- x\n" * 3000 + CALL,
        "build_jabba(" + "(" * 3000 + "1" + ")" * 3001,
        "build_jabba(c(" + "1:9999, " * 3000 + "1))",
        "build_jabba(rep(NULL, 1e99))",
        'build_jabba("' + '\\"' * 100_000,
    ],
    ids=range(7),
)
def test_what_would_take_all_the_time_or_memory_is_refused(text):
    with pytest.raises((NotLiteral, InputError)):
        value_in(text)
