"""Cells that stay text in a spreadsheet, and rows that are refused together."""

import re
from collections.abc import Callable, Collection, Sequence

from model.errors import InputError, listed, located
from model.formats.importing.notes import Notes
from model.formats.table import Table

DAY = 24 * 3600

Cells = dict[str, str]

# A spreadsheet that is set to another delimiter starts a cell after these too.
_CELL_START = r"(^|[;\t\r\n])"
_FORMULA = r"(?=[\s\"]*[=+\-@'\uff1d\uff0b\uff0d\uff20])"
_SPREADSHEET_ERROR = re.compile(r"#(N/A|NAME\?|(DIV/0|REF|VALUE|NUM|NULL)!)")

# The headings that tables of tasks and of duties share.
JOURNEY_COLUMNS = {
    "trip": ("trip id", "trip number", "train number", "service"),
    "train": ("train id", "block", "block id", "unit", "vehicle", "diagram"),
    "from": ("origin", "from station", "start location", "departure station"),
    "to": ("destination", "to station", "end location", "arrival station"),
    "dep": ("departure", "departs", "departure time", "dep time", "start time", "start"),
    "arr": ("arrival", "arrives", "arrival time", "arr time", "end time", "end"),
}


def as_text(cell: str) -> str:
    """With an apostrophe before whatever a spreadsheet could take for a formula."""
    return re.sub(_CELL_START + _FORMULA, r"\1'", cell)


def from_text(cell: str) -> str:
    return re.sub(f"{_CELL_START}'{_FORMULA}", r"\1", cell)


def each_row(table: Table, take: Callable[[Cells], None], notes: Notes, alone: Collection[str] = ()) -> None:
    """A plan with a row missing would mislead, so every faulty row is listed and none is imported.

    A row with a single cell is a remark, unless that field may stand `alone`.
    """
    if table.ignored:
        notes.add(f"columns not used: {', '.join(table.ignored):.300}")
    faults = []
    for row in table.rows:
        try:
            with located(row.place):
                if row.fault:
                    raise InputError(row.fault)
                if failed := [field for field, cell in row.cells.items() if _SPREADSHEET_ERROR.fullmatch(cell)]:
                    raise InputError(f"{failed[0]} is the spreadsheet error {row.cells[failed[0]]}")
                if len(row.cells) == 1 and row.cells.keys().isdisjoint(alone):
                    notes.count("rows with a single cell, taken as remarks", row.place)
                elif row.cells:
                    take({field: from_text(cell) for field, cell in row.cells.items()})
        except InputError as error:
            faults.append(str(error))
    if faults:
        raise InputError(listed(faults))


def required(cells: Cells, *fields: str) -> Sequence[str]:
    if missing := [field for field in fields if field not in cells]:
        raise InputError(f"{', '.join(missing)} is blank")
    return [cells[field] for field in fields]


def after(time: int, earlier: int) -> int:
    """A time of day far before `earlier` is past midnight."""
    return time + DAY if time < earlier - DAY // 2 else time
