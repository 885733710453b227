"""From a user's tables to the [catch] and [[index]] keys that they call for."""

from collections import Counter
from dataclasses import replace

from bsp_cli.errors import InputError, Mistakes
from bsp_cli.formats import limits
from bsp_cli.formats.ranges import brief_list, year_list
from bsp_cli.formats.starter.candidates import Candidate, Given
from bsp_cli.formats.starter.catch import guess_catch
from bsp_cli.formats.starter.errors import attach_table, holds_errors
from bsp_cli.formats.starter.guesses import Choices, Guesses
from bsp_cli.formats.starter.indices import guess_indices
from bsp_cli.formats.tables.names import labels, names_catch
from bsp_cli.formats.tables.row_labels import column_holding, distinct, label_columns, of_stock, stock_columns
from bsp_cli.formats.tables.table import DataTable
from bsp_cli.formats.text import shown


def _of_stock(given: Given, stock: str | None) -> Given:
    """Its rows, or in a table with a column for each stock, its column."""
    table = given.table
    column = column_holding(table, [stock]) if stock else None
    if stock and column is not None:
        keys = given.keys | {"stock_column": table.names[column], "stock": stock}
        given = Given(of_stock(table, column, stock), keys, given.title)
    elif stock and (own := given.named(stock)):
        others = frozenset(given.value_columns) - {own.column}
        given = Given(replace(table, set_aside=table.set_aside | others), given.keys, given.title)
    for k in stock_columns(given.table)[:1]:
        have = brief_list(map(shown, distinct(given.table, k)))
        fix = "Choose one with --stock NAME." if column is None else "Remove the rows of the others."
        raise InputError(f"{given.name}: {shown(table.names[k])} names several stocks: {have}. {fix}")
    return given


def _stocks_in(table: DataTable) -> list[str]:
    return [cell for k in label_columns(table) if labels(table.names[k], "stock") for cell in distinct(table, k)]


def _check_one_stock(tables: list[Given]) -> None:
    """Each may spell it in its own way, so only the user can tell whether they are one stock."""
    named = {given.name: stocks for given in tables if (stocks := _stocks_in(given.table))}
    if len(named) > 1 and not set.intersection(*({one.casefold() for one in stocks} for stocks in named.values())):
        each = " and ".join(f"{shown(stocks[0])} in {name}" for name, stocks in named.items())
        raise InputError(f"The tables are of different stocks: {each}. If they are one, name it alike in each.")


def _keep_within_catches(guesses: Guesses) -> None:
    """An index can be fitted only in years whose catches are known."""
    years = range(min(guesses.catches), max(guesses.catches) + 1)
    for keys, _ in guesses.left_out:
        keys["years"] = [years[0], years[-1]]
    for keys, series in guesses.indices:
        if any(one.index(limits.YEARS).years_outside(years) for one in series):
            keys["years"] = [years[0], years[-1]]
            for one in series:
                if lost := set(one.fitted).difference(years):
                    guesses.said.append(f"{shown(one.name)} is left out in {year_list(lost)}, where there is no catch.")


def _name_apart(guesses: Guesses, tables: list[Given]) -> None:
    """Two files may each call their series "cpue"."""
    counts = Counter(one.name for index in guesses.indices for one in index.series)
    for keys, series in guesses.indices:
        if len(series) == 1 and counts[series[0].name] > 1:
            title = next(given.title for given in tables if given.keys.items() <= keys.items())
            keys["name"] = f"{title} {series[0].name}"


def guess(tables: list[Given], choices: Choices) -> Guesses:
    """What is wrong with the catch and with the indices is raised together."""
    guesses, mistakes, picked = Guesses(), Mistakes(), []
    for given in tables:
        with mistakes.collecting():
            picked.append(_of_stock(given.with_year_column(), choices.stock))
    mistakes.stop_if_any()
    if choices.stock and not any("stock" in given.keys or given.named(choices.stock) for given in picked):
        raise InputError(f"--stock {shown(choices.stock)}: no table has a column or rows of that name.")
    _check_one_stock(picked)
    errors = [given for place, given in enumerate(picked) if holds_errors(given, picked[:place])]
    tables = [given for given in picked if given not in errors] or picked
    catch, taken = None, list[Candidate]()
    with mistakes.collecting():
        catch, taken = guess_catch(tables, choices, guesses)
    if catch is None:  # The indices can still be checked, in the tables that are not the catch's.
        tables = [given for given in tables if not names_catch(given.title) and not given.table.mistakes]
        taken = [one for given in tables for one in given.candidates if names_catch(one.name)]
    with mistakes.collecting():
        if catch or len(picked) == 1 == len(tables) or 0 < len(tables) < len(picked) - len(errors):
            guess_indices(tables, catch or tables[0], taken, choices.index, guesses)
    mistakes.stop_if_any()
    for given in errors:
        attach_table(given, guesses.indices, guesses)
    _keep_within_catches(guesses)
    _name_apart(guesses, tables)
    return guesses
