"""Writes docs/accuracy.md: the preset's status against that of full assessments."""

from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from support import ROOT, STOCKS, Directory

from bsp_cli.model.presets import ASSESSED_STOCKS, PRESETS
from bsp_cli.posterior.trajectories import SPREAD
from validation.assessed_stocks import FOLDER, LONG, NONE, SHORT, truths
from validation.preset_search import BAD_WEIGHT, DEPLETED, MSY, B, F, Reweighting, cross_validated, learnt
from validation.scores import SHARES, Scores

TITLE = "How often it is right"
PAGE, PICTURE = ROOT / "docs/accuracy.md", ROOT / "docs/images/accuracy.png"
INDICES = {SHORT: "25 years", LONG: "From 1950", NONE: "None"}
RATIOS = {B: ("B/Bmsy", "Bstart/Bmsy", "b_bmsy"), F: ("F/Fmsy", "Fcur/Fmsy", "f_fmsy")}
PRESET = f'[priors]\npreset = "{ASSESSED_STOCKS}"\n'
SIX = [f"index{number}" for number in range(1, 7)]


def markdown(head, rows):
    lines = [head, ["---", *["--:"] * (len(head) - 1)], *rows]
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)


def against(value, form, low, high):
    return f"{value:{form}}" + ("" if low <= round(value, 3) <= high else " **MISSED**")


def fitted(place, label, table, columns, rest, timing='timing = "start"\n[model]\nstatus_timing = "start"'):
    """By `bsp batch`. A row for each stock."""
    bsp = Directory(place)
    index = f"[[index]]\ncolumn = {columns}\n{timing}\n"
    bsp.write(f"{label}.toml", f'[catch]\nfile = "{table.as_posix()}"\nstock_column = "stock"\n{index}{rest}')
    bsp("batch", f"{label}.toml", status=None)
    return pd.read_csv(bsp / f"output/batch{label}.csv").set_index("stock")


def logs(values):
    with np.errstate(divide="ignore"):
        return np.where(np.asarray(values) > 0, np.log(np.asarray(values, float)), np.nan)


def points_in(table, name):
    return logs(table[[f"{name} {key}" for key in SPREAD]])


def scorecard(cases, posterior, calibrated):
    def row(words, target, cell):
        own = [(cases.column == column).to_numpy() for column in INDICES]
        return [words, target, *(cell(rows) for rows in own[:2]), cell(own[2]).replace(" **MISSED**", "")]

    def of(points, name, rows):
        return Scores.of(points[name][rows], cases[name][rows])

    def hopeful(rows):
        return np.mean(posterior[B][rows & (cases[B] < np.log(DEPLETED)), 2] > 0)

    def of_ratio(name, most_bias, most_wis):
        words = RATIOS[name][0]
        yield row(f"{words}: error of the median", "", lambda r: f"{of(posterior, name, r).error:.2f}")
        yield row(
            f"{words}: its bias",
            f"±{most_bias}",
            lambda r: against(of(posterior, name, r).bias, "+z.2f", -most_bias, most_bias),
        )
        yield row("The posterior's 95% limits hold", "", lambda r: f"{of(posterior, name, r).within_95:.0%}")
        yield row(
            "Calibrated 80% limits hold",
            "75–85%",
            lambda r: against(of(calibrated, name, r).within_80, ".0%", 0.75, 0.85),
        )
        yield row(
            "Calibrated 95% limits hold", "≥ 90%", lambda r: against(of(calibrated, name, r).within_95, ".1%", 0.9, 1)
        )
        yield row("Calibrated WIS", f"≤ {most_wis}", lambda r: against(of(calibrated, name, r).wis, ".3f", 0, most_wis))

    rows = [*of_ratio(B, 0.1, 0.28), *of_ratio(F, 0.2, 0.33)]
    rows.append(
        row("MSY: error of the median", "≤ 0.35", lambda r: against(of(posterior, MSY, r).error, ".2f", 0, 0.35))
    )
    rows.append(row("Under 0.5 Bmsy, but put above Bmsy", "≤ 25%", lambda r: against(hopeful(r), ".0%", 0, 0.25)))
    return markdown(["Index", "Target", *INDICES.values()], rows)


def by_class(cases, calibrated):
    classes = {B: (0, 0.2, 0.5, 1, 2, np.inf), F: (0, 0.5, 1, np.inf)}
    rows = []
    for name, edges in classes.items():
        for low, high in zip(edges, edges[1:], strict=False):
            own = ((cases.column == SHORT) & np.exp(cases[name]).between(low, high, "left")).to_numpy()
            points, truth = calibrated[name][own], cases[name][own].to_numpy()
            scores, right = Scores.of(points, truth), np.mean((points[:, 2] < 0) == (truth < 0))
            span = f"under {high}" if not low else f"{low} to {high}" if high < np.inf else f"{low} or more"
            rows.append(
                [
                    f"{RATIOS[name][0]} {span}",
                    scores.count,
                    f"{np.exp(scores.bias):.2f}",
                    f"{right:.0%}",
                    f"{scores.within_95:.0%}",
                ]
            )
    return markdown(
        ["The truth", "Stocks", "Estimate over truth", "On the right side of 1", "Calibrated 95% limits hold"], rows
    )


def _cells(points, truth):
    scores = Scores.of(points, truth)
    return [f"{scores.error:.2f} ({scores.bias:+z.2f})", f"{scores.within_95:.0%}"]


def _head(first):
    return [first, *(words for name, _, _ in RATIOS.values() for words in (f"{name}: error (bias)", "95% hold"))]


def as_shipped(batches):
    """Not cross-validated, but by the whole program in place of weights."""
    rows = []
    for words, (table, calibrated) in batches.items():
        truth, row = truths().loc[table.index], [words]
        for name, own, true in RATIOS.values():
            points = points_in(table, f"calibrated {name}" if calibrated else own)
            row += [*_cells(points, logs(truth[true])), f"{Scores.of(points, logs(truth[true])).wis:.2f}"]
        rows.append([*row, (table.state == "converged").sum()])
    row = ["The same guess for every stock"]
    for _, _, true in RATIOS.values():
        truth = logs(truths()[true])
        points = np.tile(np.nanquantile(truth, SHARES), (len(truth), 1))
        row += [*_cells(points, truth), f"{Scores.of(points, truth).wis:.2f}"]
    head = _head("")
    return markdown([*head[:3], "WIS", *head[3:], "WIS", "Converge"], [*rows, [*row, ""]])


def beside_peers(table):
    truth = truths("real_truth.csv").loc[table.index]
    of_ices, rows = truth.cmsy_b.notna().to_numpy(), []
    for words, chosen in (("all", of_ices | True), ("those of ICES", of_ices)):
        each = (
            _cells(points_in(table, f"calibrated {name}")[chosen], logs(truth[true])[chosen])
            for name, _, true in RATIOS.values()
        )
        rows.append([f"`bsp`, calibrated: {words} ({chosen.sum()})", *(cell for cells in each for cell in cells)])
    for peer in ("CMSY", "SPiCT"):
        row = [f"{peer}: those of ICES ({truth[f'{peer.lower()}_b'].notna().sum()})"]
        for _, _, true in RATIOS.values():
            stem = f"{peer.lower()}_{true[0]}"
            row += _cells(
                logs(truth[[f"{stem}_lo", stem, stem, stem, f"{stem}_hi"]].clip(lower=1e-9)), logs(truth[true])
            )
        rows.append(row)
    return markdown(_head(""), rows)


def draw(cases, calibrated, real):
    figure, truth = Figure((8, 4.1), layout="constrained"), truths("real_truth.csv").loc[real.index]
    for axes, (name, (words, own, true)) in zip(figure.subplots(1, 2), RATIOS.items(), strict=True):
        rows, ends = (cases.column == SHORT).to_numpy(), (0.02, 8)
        x, points = np.clip(np.exp(cases[name][rows]), *ends), np.clip(np.exp(calibrated[name][rows]), *ends)
        axes.vlines(x, points[:, 1], points[:, 3], color="#9CC7E4", linewidth=0.6)
        axes.plot(
            x, points[:, 2], "o", color="#0B5D99", markersize=3, label="A made-up index of 25 years", clip_on=False
        )
        axes.plot(
            truth[true].clip(*ends),
            real[f"{own} median"].clip(*ends),
            "^",
            color="#C4500F",
            markersize=4.5,
            label="Real indices",
        )
        axes.plot(ends, ends, color="black", linewidth=0.8)
        axes.axhline(1, color="grey", linewidth=0.6)
        axes.axvline(1, color="grey", linewidth=0.6)
        axes.set(
            xscale="log",
            yscale="log",
            xlim=ends,
            ylim=ends,
            xlabel=f"{words} by the full assessment",
            ylabel=f"{words} by bsp",
        )
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_ticks(ticks := [0.05, 0.2, 0.5, 1, 2, 5], list(map(str, ticks)))
    figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=2, frameon=False)
    figure.savefig(PICTURE, dpi=110)


def check_constants(search):
    """The frozen ones must be those that the search finds, but for rounding and its Monte Carlo error."""
    for name, found in learnt(search, np.ones(len(search.cases), bool))[0].items():
        frozen = np.atleast_1d(getattr(PRESETS[ASSESSED_STOCKS], name))[:2]
        np.testing.assert_allclose(frozen, np.atleast_1d(found), rtol=0.1, err_msg=name)


def write(place):
    """Returns the number of targets that were missed."""
    search = Reweighting(list(INDICES))
    check_constants(search)
    posterior, calibrated = cross_validated(search)
    short = fitted(place, "preset", FOLDER / "series.csv", [SHORT], PRESET)
    defaults = fitted(place, "defaults", FOLDER / "series.csv", [SHORT], "")
    real = fitted(place, "real", FOLDER / "real_series.csv", SIX, PRESET)
    europe = fitted(place, "europe", STOCKS / "europe/stocks.csv", SIX, PRESET, "")
    draw(search.cases, calibrated, real)
    converged = europe[europe.state == "converged"]
    batches = {
        "The preset, calibrated": (short, True),
        "Its posterior": (short, False),
        "A run file's defaults": (defaults, False),
    }
    text = (
        Path(__file__)
        .with_suffix(".md")
        .read_text(encoding="utf-8")
        .format(
            scorecard=scorecard(search.cases, posterior, calibrated),
            by_class=by_class(search.cases, calibrated),
            as_shipped=as_shipped(batches),
            beside_peers=beside_peers(real),
            converged=against((short.state == "converged").sum(), "d", 147, 149),
            europe=against(len(converged), "d", 255, 257),
            overfished=(converged["Bcur/Bmsy median"] < 0.8).sum(),
            underfished=(converged["Bcur/Bmsy median"] >= 1.2).sum(),
            weight=BAD_WEIGHT,
            biomass_error=PRESETS[ASSESSED_STOCKS].biomass_error,
            fishing_error=PRESETS[ASSESSED_STOCKS].fishing_error,
            unmoved=(converged["moved by indices"] == 0).sum(),
        )
    )
    PAGE.write_text(text, encoding="utf-8", newline="\n")
    return text.count("MISSED")
