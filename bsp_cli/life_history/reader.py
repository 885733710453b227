"""The TOML file of a life history, and any life table that it names."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass

from bsp_cli.formats.runfile.data_files import file_named
from bsp_cli.formats.runfile.priors import read_prior, read_signed_prior
from bsp_cli.formats.runfile.section import Section, is_real, read_document
from bsp_cli.formats.tables.table import read_table
from bsp_cli.formats.text import Source
from bsp_cli.life_history.demography import SHARES, LifeHistory, Schedule
from bsp_cli.model.assessment import Curve
from bsp_cli.model.parameters import Parameter
from bsp_cli.model.sample import Array

FORMAT = 1
OLDEST = 500

_BY_AGE = ("M", "survival", "maturity", "fecundity", "litter_size", "weight", "selectivity")
_SELECTIVITY = ("selectivity", "age_at_selectivity", "selectivity_width")
_GROWTH = {"k": "0.2", "t0": "-0.5", "length_weight_power": "3"}
INPUTS = (
    *_BY_AGE,
    *("first_year_survival", "max_age", "age_at_maturity", "maturity_width", "breeding_interval", "steepness"),
    *("Linf", *_GROWTH, *_SELECTIVITY[1:]),
)
# Each of these has a use only beside one of the others.
_NEEDS = {
    "first_year_survival": ("fecundity", "litter_size"),
    "breeding_interval": ("litter_size",),
    "maturity_width": ("age_at_maturity",),
    "selectivity_width": ("age_at_selectivity",),
    "sheet": ("table",),
} | dict.fromkeys(("weight", "Linf", *_GROWTH, "recruitment_age", *_SELECTIVITY[:2]), ("steepness",))
_LARGEST = dict.fromkeys(SHARES, 1.0) | {"steepness": math.nextafter(1, 0), "max_age": OLDEST, "length_weight_power": 5}


@dataclass(frozen=True)
class Species:
    """The prior is for a production model with that `curve`, and with the shape `n` if it has one."""

    title: str
    history: LifeHistory
    curve: Curve
    n: float | None
    document: Section
    sources: list[Source]
    warnings: list[str]

    def check(self, values: dict[str, Array]) -> None:
        """A distribution may reach past what its quantity can be."""
        for name, largest in _LARGEST.items():
            if name in values and (share := (values[name] > largest).mean()):
                fix = "Give it a `max`." if share < 1 else "Correct it."
                problem = (
                    f"it cannot be {largest:.3g} or more" if name == "steepness" else f"it cannot pass {largest:g}"
                )
                self.document.refuse(name, f"{problem}, and {share:.2%} of its draws do. {fix}")
        if values["max_age"].min() < max(self.history.first_age, 1):
            self.document.refuse("max_age", "it is below the first age at which any could breed. Raise it, or its min.")
        self.document.mistakes.stop_if_any()


class _LifeTable:
    """Its rows from the first age on."""

    def __init__(self, source: Source, sheet: str, first_age: int) -> None:
        self.table = table = read_table(source, sheet, key_column="age")
        column, rows = table.named("age"), table.of_header_width()
        ages = [table.number(row, column, "age") for row in rows]
        for row, age, before in zip(rows, ages, [None, *ages], strict=False):
            if age is None or not age.is_integer() or (before is not None and age != before + 1):
                table.mistakes.add(row.line, "age", "give whole ages in order, one a row, with no gap.")
        if not table.mistakes and first_age not in ages:
            fix = "Add rows, or set recruitment_age." if first_age else "Add rows from birth, for their survival."
            table.mistakes.add(rows[0].line, "age", f"the table must have a row for age {first_age}. {fix}")
        table.mistakes.stop_if_any()
        self._rows, self.last_age = rows[ages.index(first_age) :], int(ages[-1] or 0)

    def column(self, name: str, largest: float) -> tuple[float, ...]:
        table, column, values = self.table, self.table.named(name), []
        for row in self._rows:
            before, value = len(table.mistakes), table.number(row, column, name)
            if len(table.mistakes) == before and (value is None or not 0 <= value <= largest):
                span = f"from 0 to {largest:g}" if largest < math.inf else "of zero or more"
                table.mistakes.add(row.line, name, f"write a number {span} for every age.")
            values.append(value or 0.0)
        table.mistakes.stop_if_any()
        return tuple(values)


def _schedule(section: Section, name: str, table: _LifeTable | None) -> Schedule:
    section.only(
        ["column", "cv", "independent"], {"distribution": "A column takes a cv: a number, or a column's name."}
    )
    wanted = "a share such as 0.2 for 20%, or a column's name in quotes"
    cv = section.get("cv", lambda v: isinstance(v, str) or (is_real(v) and 0 <= v <= 2), wanted, 0.0)
    if not table:
        section.refuse("column", 'there is no life table. Name its file above, as in table = "life.csv".')
        return Schedule((), ())
    values = table.column(section.text("column"), _LARGEST.get(name, math.inf))
    if name == "survival" and values[0] == 1 and list(values) == sorted(values, reverse=True) and values[-1] < 1:
        problem = "this starts at 1 and falls, as the share alive since birth does."
        section.refuse("column", f"{problem} Give the share that lives from each age to the next, or give M.")
    cvs = table.column(cv, 2) if isinstance(cv, str) else (cv,) * len(values)
    return Schedule(values, cvs, section.flag("independent", False))


def _input(document: Section, name: str, table: _LifeTable | None) -> Parameter | Schedule:
    written = document.content[name]
    if name in _BY_AGE and isinstance(written, dict) and "column" in written:
        return _schedule(document.section(name), name, table)
    if name in ("maturity", "weight", "selectivity"):
        document.refuse(name, f'this is a column of a life table, as in {name} = {{ column = "{name}" }}.')
    if name == "t0":
        return read_signed_prior(document, Parameter(name, lower=-30, upper=30), "Write an age in years.")
    return read_prior(document, name, name)


def _check_keys(document: Section) -> None:
    def one_of(*keys: str, needed: bool = True) -> None:
        given = [key for key in keys if key in document]
        if len(given) > 1 or (needed and not given):
            document.refuse([*given[1:], keys[0]][0], f"give exactly one of {', '.join(keys)}.")

    document.only(["format", "title", "table", "sheet", "recruitment_age", "curve", "n", *INPUTS])
    written = [document.content.get(key) for key in ("fecundity", "litter_size")]
    one_of("M", "survival")
    one_of(*_SELECTIVITY[:2], needed=False)
    one_of("steepness", "fecundity", "litter_size")
    one_of("age_at_maturity", "maturity", needed=not any(isinstance(x, dict) and "column" in x for x in written))
    if "table" not in document:
        document.need("max_age", "40")
    for key, example in _GROWTH.items() if "steepness" in document else ():
        if "weight" not in document:
            document.need(key, example)
        elif key in document:
            document.refuse(key, "the column of weight gives the growth too. Keep one of them.")
    for key, others in _NEEDS.items():
        if key in document and not any(other in document for other in others):
            document.refuse(key, f"this would have no effect without {' or '.join(others)}. Remove it.")


def read_species(source: Source, places: Callable[[str], list[Source]], fixed: Mapping[str, float] = {}) -> Species:
    """`places` gives the files that a written path may mean. Any inputs that are `fixed` replace the file's."""
    document = read_document(source, FORMAT).changed({(name,): value for name, value in fixed.items()})
    _check_keys(document)
    first_age = document.whole("recruitment_age", 0, 50, 1) if "steepness" in document else 0
    curve = Curve(document.choice("curve", list(Curve), Curve.SCHAEFER))
    if curve.has_shape:
        document.need("n", "1.2, the shape that the run will have")
    elif "n" in document:
        document.refuse("n", f"the {curve} curve has no shape. Remove this, or name another curve.")
    n = document.get("n", lambda v: is_real(v) and 0.05 <= v <= 35, "a number from 0.05 to 35, such as 1.2")
    title, sheet = document.text("title", source.path.stem), document.text("sheet")
    document.mistakes.stop_if_any()
    files = [file_named(document, "table", places)] if "table" in document else []
    table = _LifeTable(files[0], sheet, first_age) if files else None
    inputs = {name: _input(document, name, table) for name in INPUTS if name in document}
    if table:
        oldest = inputs.setdefault("max_age", Parameter("max_age", table.last_age))
        if not any(isinstance(one, Schedule) for one in inputs.values()):
            document.refuse("table", 'no column of it is used. Name some, as in M = { column = "M", cv = 0.2 }.')
        elif isinstance(oldest, Parameter) and (oldest.upper if oldest.prior else oldest.value or 0) > table.last_age:
            document.refuse("max_age", f"the table ends at age {table.last_age}. Keep this, or its max, within that.")
    document.mistakes.stop_if_any()
    warnings = [*document.warnings.lines(), *(table.table.warnings.lines() if table else [])]
    return Species(title, LifeHistory(inputs, first_age), curve, n, document, [source, *files], warnings)
