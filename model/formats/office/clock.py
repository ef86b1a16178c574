"""The times in a table."""

from collections.abc import Callable

from model.errors import InputError
from model.formats.clock import Clock
from model.formats.table import Table
from model.times import LAST_TIME, ServiceDay


def time_reader(table: Table, day: ServiceDay, *fields: str) -> Callable[[str], int]:
    """Reads the cells of these columns as times of the service day."""
    clock = Clock(day).for_column(row.cells[field] for row in table.rows for field in fields if field in row.cells)

    def read(text: str) -> int:
        if not 0 <= (time := clock.read(text)) <= LAST_TIME:
            raise InputError(f"{text!r:.40} is not on the service day {day.day}")
        return time

    return read
