"""A combination reads as the file would if it were edited by hand, and a wrong key stops the sweep at once."""

import pytest
from support import RUN_20A
from sweeping import BLUEFIN, HAKE, WITCH, vary

from bsp_cli.formats.varying.axes import read_axis
from bsp_cli.inference.progress import Watcher
from bsp_cli.studies.plan import plan_of
from bsp_cli.workspace.variations import keys_of

ACCEPTED = WITCH.format("accepted")


def planned(bsp, inputs, *axes, one_at_a_time=False):
    keys = keys_of(base := bsp.load(inputs))
    axes = [read_axis(base.folder.locate, written, keys.spelt) for written in axes]
    return plan_of(axes, keys.read, one_at_a_time, Watcher()).combinations


def models(*arguments, **options):
    return [one.run.assessment for one in planned(*arguments, **options)]


@pytest.mark.parametrize("start", [1, 7])
def test_each_weighting_gets_the_rows_of_its_own_example(bsp, start):
    by_hand = [bsp.load(BLUEFIN.format(method)).assessment for method in range(1, 11)]
    assert models(bsp, BLUEFIN.format(start), "iwted=1..10") == by_hand


def test_the_witch_study_is_the_five_run_files(bsp):
    axes = [
        "priors.K={distribution='lognormal',log_mean=4.259,log_precision=1.44},"
        "{distribution='lognormal',log_mean=2.298,log_precision=0.217}",
        bsp.write("r.csv", "priors.r.log_mean,priors.r.log_precision\n-2.055,1.121\n"),
        "priors.alpha.max=1.5",
    ]
    names = ["accepted", "k_cv100", "k_cv1000", "r_cv120", "wide_start"]
    assert models(bsp, ACCEPTED, *axes, one_at_a_time=True) == [bsp.load(WITCH.format(n)).assessment for n in names]


def test_every_combination_of_labels_is_the_edited_file(bsp):
    found, by_hand = models(bsp, RUN_20A, "AMAXK=400000,9e5", "armean=0.335,0.5", "maxlikefunc=500"), []
    bsp.replace("techinputs.txt", "10000", "500")
    for largest, mean in [(400000, 0.335), (400000, 0.5), (900000, 0.335), (900000, 0.5)]:
        by_hand.append(bsp.load(bsp.set(amaxk=largest, armean=mean)).assessment)
    assert found == by_hand and len(set(found)) == 4


def test_a_value_has_a_point_in_a_file_of_decimal_commas(bsp):
    expected = models(bsp, RUN_20A, "armean=1.125")
    lines = (bsp / RUN_20A).read_text().split("\n")
    bsp.write(RUN_20A, "\n".join(lines[:9] + [line.replace(".", ",").replace("\t", ";") for line in lines[9:]]))
    assert models(bsp, RUN_20A, "armean=1.125") == expected


@pytest.mark.parametrize(
    ("axis", "old", "new"),
    [
        ("model.curve=fox", "[priors]", '[model]\ncurve = "fox"\n[priors]'),
        ("priors.K.log_precision=.5", "11.6", "0.5"),
        ("priors.alpha=0.8", '{ distribution = "uniform", min = 0.5, max = 1 }', "0.8"),
        ("index.timing=end", '"start"', '"end"'),
        ("index.3.years=[1995,2005]", '"fall"', '"fall"\nyears = [1995, 2005]'),
        ("index.spring late.timing=mid", 'late"\ntiming = "start"', 'late"\ntiming = "mid"'),
        (r"catch.file=sub\o'brien 2.csv", "witch.csv", "sub/o'brien 2.csv"),
    ],
)
def test_a_dotted_key_is_the_edited_file(bsp, axis, old, new):
    bsp.write("data/witch/sub/o'brien 2.csv", (bsp / "data/witch/witch.csv").read_text().replace("\n1960,", "\n1960,1"))
    before, found = bsp.load(ACCEPTED).assessment, models(bsp, ACCEPTED, axis)
    assert repr(found) == repr([bsp.load(bsp.replace(ACCEPTED, old, new)).assessment]) != repr([before])


@pytest.mark.parametrize("name", ["US.LL", "fall.timing", "1.2"])
def test_a_series_may_have_dots_in_its_name(bsp, name):
    bsp.replace(ACCEPTED, 'column = "fall"', f'column = "fall"\nname = "{name}"')
    (found,) = models(bsp, ACCEPTED, f"index.{name}.timing=mid")
    assert [one.timing for one in found.indices] == ["start", "start", "mid"]


def test_a_row_keeps_its_parameter_when_the_model_changes(bsp):
    """Row 4 is sigma_1's. Read by its place, it would fix n at 0.3."""
    schaefer, fixed, estimated = planned(bsp, RUN_20A, bsp.write("n.csv", "fletcher;estn\n0;\n1;0\n1;1\n"))
    assert "n: it is fixed, but has no row" in fixed.mistake
    assert estimated.run.assessment.parameter("n").prior
    assert estimated.run.assessment.parameters[-2:] == schaefer.run.assessment.parameters[-2:]


def test_a_bad_value_gets_the_message_of_the_edited_file(bsp):
    low, sound = planned(bsp, RUN_20A, "amaxk=150000,900000")
    assert sound.run and f"Error: {low.mistake}" in bsp("check", bsp.set(amaxk=150000), status=2).stderr


@pytest.mark.parametrize(
    ("inputs", "axes", "words"),
    [
        (RUN_20A, ["iwtd=1,2"], "Did you mean 'iwted'?"),
        (RUN_20A, ["alpha=0.8,1"], "filparin$"),
        (RUN_20A, ["iwted"], "KEY=a,b,c"),
        (RUN_20A, ["iwted=1,,2"], "empty"),
        (RUN_20A, ["iwted=1..3,2"], "twice"),
        (RUN_20A, ["iwted=3..1"], "smaller number first"),
        (RUN_20A, ["iwted=1,2", "IWTED=3"], "given twice"),
        (RUN_20A, ["iwted=11,12"], "from 1 to 10"),
        (RUN_20A, ["amaxk=900,000"], "thousands"),
        (RUN_20A, ["amaxk=1..101", "aminK=1..100"], "10,100 runs"),
        (RUN_20A, ["maxlikefunc=0"], "above zero"),
        (RUN_20A, ["iwted=4,10", "amaxn=4,6"], "amaxn: would have no effect"),
        (RUN_20A, ["expand_imp=1,3"], "no effect"),
        (RUN_20A, ["tyr1=2,3"], "no effect"),
        (RUN_20A, ["Fmin=0.1,0.2"], "no effect"),
        (BLUEFIN.format(1), ["armean=0.1,0.2"], "no effect"),
        (HAKE, ["iwted=1,2"], "dotted key"),
        (HAKE, ["modle.curve=fox"], "Did you mean 'model'?"),
        (HAKE, ["priors.k.max=4e6"], "Did you mean 'K'?"),
        (HAKE, ["priors.alpha.max=2"], "not a table"),
        (HAKE, ["priors.K={distribution=uniform}"], "not TOML"),
        (HAKE, ["priors.sigma=0.3#5"], "is not allowed"),
        (HAKE, ["index.timng=mid"], "Did you mean 'timing'?"),
        (HAKE, ["index.timing=mid", "index.1.timing=end"], "another key sets this too"),
        (HAKE, ["index.name=a,b"], "no effect"),
        (HAKE, ["projections.horizons=[3],[4]"], "no effect"),
        (ACCEPTED, ["priors.K.log_precison=1,2"], "Did you mean 'log_precision'?"),
        (ACCEPTED, ["index.fal.timing=mid"], "Did you mean 'fall'?"),
    ],
)
def test_mistakes_stop_it_before_any_work(bsp, inputs, axes, words):
    assert words in bsp("sweep", inputs, *vary(*axes), status=2).stderr
    assert bsp.results() == {}


def test_a_mistyped_key_is_refused_though_other_runs_could_start(bsp):
    done = bsp("sweep", HAKE, "--one-at-a-time", *vary("priors.sigma=0.3", "model.curv=fox"), status=2)
    assert "Did you mean 'curve'?" in done.stderr


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("priors.sigma\n0,3\n", "line 2, fields"),
        ("priors.sigma,priors.alpha\n0.3\n", "line 2, fields"),
        ("priors.sigma;priors.K.max\n0.3;900.000\n", "a thousand or a decimal"),
        ("priors.sigma\n", "has no values"),
        ("priors.sigma,priors.alpha\n0.3,1\n1,5,\n", "runs.csv, line 3, fields"),
        ("priors.K.min\n600.000\n", "runs.csv, line 2, priors.K.min: '600.000' is ambiguous"),
        ("priors.K.min\tpriors.sigma\n600.000\t0,3\n", "'600.000' is ambiguous"),
        ('priors.K.min,priors.sigma\n"600,000",0.3\n', "'600,000' is ambiguous"),
        ('priors.sigma\n"0.3"5\n', 'With priors.sigma="0.3"5, from runs.csv, line 2, no run'),
        ("\nsigma\n0.3\n", "runs.csv, line 2, keys: 'sigma'"),
    ],
)
def test_mistakes_in_a_table_of_values(bsp, text, words):
    assert words in bsp("sweep", HAKE, "--vary", bsp.write("runs.csv", text), status=2).stderr


@pytest.mark.parametrize(
    "text",
    [
        "priors.sigma;priors.K.max\r\n0,3;4500000\r\n1,125;\r\n",
        "priors.sigma;priors.K.max\n0.3;4500000\n1.1250;\n",
        "priors.sigma\tpriors.K.max\n0,3\t4,5E+06\n1,125\t\n",
        "Trials, v1.2\n\npriors.sigma;priors.K.max\n0,3;4500000\n1,125;\n",
        "sep=;\r\npriors.sigma;priors.K.max\r\n0,3;4500000\r\n1,125;\r\n",
        '"","priors.sigma","priors.K.max"\n"1",0.3,4500000\n"2",1.125,\n',
        ",priors.sigma,,priors.K.max,\n,0.3,,4500000,\n,1.125,,,\n",
        "priors.sigma,priors.K.max,priors.alpha,model.process_error\n0.3,4500000,,FALSE\n1.125,,,FALSE\n",
    ],
)
def test_a_table_of_values_as_spreadsheets_save_it(bsp, text):
    found = models(bsp, HAKE, bsp.write("runs.csv", text))
    assert [(one.parameter("sigma_1").value, one.parameter("K").upper) for one in found] == [(0.3, 4.5e6), (1.125, 5e6)]


def test_its_table_of_values_is_not_overwritten(bsp):
    name = bsp.write("output/sweephake.csv", "priors.sigma\n0.3\n")
    assert "would overwrite" in bsp("sweep", HAKE, "--vary", name, status=2).stderr
