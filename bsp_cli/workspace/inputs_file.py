"""The original's inputs file, and the files that it names."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from bsp_cli.errors import InputError, Mistakes
from bsp_cli.formats import limits
from bsp_cli.formats.legacy.inputs_layout import read_layout
from bsp_cli.formats.legacy.inputs_parameters import SLOTS, kind_of, parameters_of
from bsp_cli.formats.legacy.inputs_settings import (
    TERMS,
    check_proper,
    indices_of,
    projections_of,
    quota_warnings,
    sampling_of,
    whole_or_one,
    with_smallest_k,
    year_span,
    years_of,
)
from bsp_cli.formats.legacy.inputs_values import Values, changed_tech_inputs
from bsp_cli.formats.legacy.parameter_file import looks_like_parameters, read_parameters
from bsp_cli.formats.legacy.tech_file import DEFAULTS, TECH_INPUTS, read_tech_inputs
from bsp_cli.formats.run import label_problem
from bsp_cli.formats.runfile.mse import read_loop
from bsp_cli.formats.runfile.section import Section
from bsp_cli.formats.tables.catches import read_catches
from bsp_cli.formats.tables.row_labels import filled_down
from bsp_cli.formats.tables.table import read_table
from bsp_cli.formats.text import Source, shown
from bsp_cli.model.assessment import Assessment, Curve
from bsp_cli.model.settings import Terms
from bsp_cli.model.weighting import WEIGHTINGS
from bsp_cli.workspace.folder import SEEDS, SEEDS_RECORD, Folder, Outputs, StoredRun, folded
from bsp_cli.workspace.transaction import locked


def _path(values: Values, folder: Folder, slot: str, must_exist: bool) -> Source | None:
    """None for the default, or where there is a mistake."""
    written = values.strings[slot]
    if slot.startswith("filpar") and written in ("-1", "-1#", "-1!"):
        return None
    try:
        source = folder.locate(written)
    except InputError as error:
        values.refuse(slot, str(error))
        return None
    if source.path.is_dir() or (must_exist and not source.path.exists()):
        values.refuse(slot, f"there is no file {shown(written)}. Write its path from the BSP directory.")
        return None
    return source


def _is_another_kind(mode: Source) -> bool:
    if folded(mode.name) in (SEEDS, SEEDS_RECORD, TECH_INPUTS):
        return True
    usual = re.fullmatch(r"output/param[^/]*\.out", folded(mode.name))
    return mode.path.exists() and not usual and not looks_like_parameters(mode)


def _undo_cut_commit(values: Values, folder: Folder) -> None:
    """The starting values may be the last mode's file, which a killed commit may have left set aside."""
    label = values.strings["fap$"]
    if label and not label_problem(label) and (outputs := Outputs(folder, label))("journal").path.exists():
        with locked(folder, outputs("lock"), outputs("journal"), None):
            pass


def _outputs(values: Values, folder: Folder, data: list[Source]) -> Outputs:
    for slot in ("fap$", "fap2$"):
        empty = "empty. Write a short label for the run." if slot == "fap$" and not values.strings[slot] else None
        if problem := label_problem(values.strings[slot]) or empty:
            values.refuse(slot, problem)
    mode = _path(values, folder, "filparout$", must_exist=False)
    outputs = Outputs(folder, values.strings["fap$"], values.strings["fap2$"], mode)
    if mode:
        fix = "Write -1, or the name of a new file in the output folder."
        if mode.name.startswith(("/", "../")) or ":" in mode.name:
            values.refuse("filparout$", f"{shown(mode.name)} is outside the BSP directory. {fix}")
        elif mode.path.exists() and any(mode.path.samefile(source.path) for source in data if source.path.exists()):
            values.refuse("filparout$", f"the mode would overwrite {mode.name}, which the run reads. {fix}")
        elif outputs.is_usual(mode) or _is_another_kind(mode):
            values.refuse("filparout$", f"the mode would overwrite {mode.name}, which is another kind of file. {fix}")
    return outputs


def read_inputs(
    folder: Folder, source: Source, changes: Mapping[str, str] | None = None, rows_for: Sequence[str] = ()
) -> StoredRun:
    """`changes` are by slot. `rows_for` names the parameter file's rows, where the changes may call for others."""
    layout, changes = read_layout(source), changes or {}
    values, notes = Values(layout, changes), list(layout.notes)
    if values.flag("bayesian") and values.all_placed and "Priors" not in layout.lines:
        values.refuse("bayesian", "1, but there are too few lines for priors. Add that section, or write 0.")
    weighting = WEIGHTINGS[whole_or_one(values.whole("iwted", 1, len(WEIGHTINGS))) - 1]
    parameters, joint = parameters_of(values, weighting, whole_or_one(values.whole("nind", 1, limits.SERIES)))
    check_proper(values, parameters)
    (years, recorded), window = years_of(values), year_span(values, "ifyrdata", "iendyrdata")
    continuous, sampling, projections = values.flag("F_iterate"), sampling_of(values), projections_of(values)
    _undo_cut_commit(values, folder)
    catch_file, cpue_file, start_file = (_path(values, folder, slot, True) for slot in ("catf$", "cpue1f", "filparin$"))
    tech_file = folder.locate(TECH_INPUTS)
    sources = [one for one in (source, catch_file, cpue_file, tech_file) if one]
    outputs = _outputs(values, folder, sources)
    values.mistakes.stop_if_any()
    assert catch_file and cpue_file

    others, tech, start_file = Mistakes(), DEFAULTS, start_file or replace(outputs, mode=None)("param")
    catches: tuple[float, ...] = ()
    with others.collecting():
        catches = read_catches(catch_table := filled_down(read_table(catch_file))).over(recorded, notes)
        notes += catch_table.closing_notes()
    with others.collecting():
        cpue_table, catch = filled_down(read_table(cpue_file)), dict(zip(recorded, catches, strict=False))
        indices = indices_of(cpue_table, values, (window, years), weighting, catch, notes)
    with others.collecting():
        parameters[0] = with_smallest_k(values, parameters[0], catches)
        values.mistakes.stop_if_any()
        valued = read_parameters(start_file, parameters, years.start, rows_for)
    with others.collecting():
        tech = changed_tech_inputs(read_tech_inputs(tech_file), changes)
    others.stop_if_any()
    if values["estcat0"] and recorded == years:
        notes.append(f"{source.name}: cat0 is estimated but has no effect, since ifyrobscat is the first year.")

    curve = Curve.FLETCHER_SCHAEFER if values["fletcher"] else Curve.SCHAEFER
    form: dict[str, Any] = {"weighting": weighting, "curve": curve, "continuous": continuous, "joint_prior": joint}
    bounds = {f"{side} {p.name}": SLOTS[kind_of(p.name)][k] for p in valued for k, side in ((2, "lower"), (3, "upper"))}
    warnings = catch_table.warnings, cpue_table.warnings, quota_warnings(values, projections.policies, catches)
    assessment = Assessment(years, catches, indices, valued, largest_objective=tech["maxlikefunc"], **form)
    return StoredRun(
        assessment=assessment,
        loop=read_loop(Section.of({}), assessment, projections),
        sampling=sampling,
        projections=projections,
        title=layout.title,
        label=outputs.label,
        suffix=outputs.suffix,
        terms=Terms(source.name, TERMS | bounds),
        sources=tuple(sources),
        data_years=window,
        notes=tuple(notes),
        warnings=tuple(warning for of_file in warnings for warning in of_file.lines()),
        folder=folder,
        start_file=start_file,
        mode_file=outputs.mode,
        echo=values.echo(layout.title),
        data=(catch_file, cpue_file),
        lowest_rate=tech["Fmin"] if continuous else 0.0,
    )
