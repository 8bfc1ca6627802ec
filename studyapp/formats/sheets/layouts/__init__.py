"""Turns the layouts in which spans are saved into one: a row for each span."""

from dataclasses import replace

from studyapp.formats.errors import FormatError
from studyapp.formats.sheets.columns import SheetKind
from studyapp.formats.sheets.layouts import chosen, elan, events, label_studio, phases, titles
from studyapp.formats.sheets.layouts.grid import Grid, open_grid
from studyapp.formats.sheets.options import SheetOptions
from studyapp.formats.sheets.table import Table

__all__ = ["Grid", "open_spans", "sheet_grid"]


def sheet_grid(data: bytes, name: str, kind: SheetKind, options: SheetOptions) -> Grid:
    """Finds a file's columns, whatever they are called."""
    if grid := label_studio.from_json(data, name):
        return grid
    grid = open_grid(data, name, kind, options)
    return label_studio.from_csv(grid) or grid


def open_spans(data: bytes, name: str, kind: SheetKind, options: SheetOptions | None) -> Table:
    """Reads a table with a row for each span. Raises AmbiguousFile to ask which column is which."""
    options = options or SheetOptions()
    grid = sheet_grid(data, name, kind, options)
    of_elan = elan.elan_columns(grid, kind)
    columns = of_elan or titles.titled_columns(grid, kind)
    columns = chosen.with_chosen(grid, kind, columns, options)
    if "activity" in kind.fields and not elan.has_tiers(columns):
        columns = phases.with_phases(grid, columns, options)
        if "activity" not in columns and titles.is_sleep_diary(grid) and not options.column_answers():
            advice = "import it as a sleep diary, or give each night a row with its start, end and activity"
            raise FormatError(name, f"it looks like a sleep diary; {advice}", grid.header_row)
        columns = titles.with_likely_activity(grid, columns)
    chosen.require_columns(grid, kind, columns, options)
    table = Table(grid.located(columns), name, kind, options)
    elan.stack_tiers(table)
    phases.stack_phases(table)
    titles.name_observations(table, grid)
    events.keep_states(table)
    if of_elan or table.may_omit_subjects:
        _settle_decimal_mark(table)
    if grid.tool == label_studio.TOOL:
        label_studio.check_unit(table)
    return table


def _settle_decimal_mark(table: Table) -> None:
    """Takes a tool's 1,800 for under two seconds: they write three decimals, and never group thousands."""
    times = "".join(text for field in ("start", "end") for text in table.text(field))
    if not table.options.decimal and len(marks := set(times) & {".", ","}) == 1:
        table.options = replace(table.options, decimal=marks.pop())
