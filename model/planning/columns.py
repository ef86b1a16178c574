"""Duties as the fast path holds them: by the numbers of a `Day`."""

from collections.abc import Iterable
from typing import NamedTuple

from model.plan import Duty, TaskLeg
from model.planning.layout import lay_out
from model.planning.network import Day
from model.rules.costs import planned_duty_cost
from model.timetable import Timetable


class Column(NamedTuple):
    base: int
    sign_on: int
    drives: tuple[int, ...]
    rides: tuple[int, ...]
    cost: int


def cost_of(columns: Iterable[Column]) -> int:
    return sum(column.cost for column in columns)


def driven(columns: Iterable[Column]) -> list[int]:
    return [task for column in columns for task in column.drives]


def column_of(day: Day, duty: Duty) -> Column:
    aboard = [leg for leg in duty.legs if isinstance(leg, TaskLeg)]
    drives, rides = (tuple(day.task_number[leg.task] for leg in aboard if leg.kind == k) for k in ("drive", "ride"))
    return Column(day.station_number[duty.base], duty.sign_on, drives, rides, planned_duty_cost(day.plan.costs, duty))


def duty_of(day: Day, timetable: Timetable, column: Column) -> Duty:
    aboard = [
        TaskLeg(kind="drive" if task in column.drives else "ride", task=day.tasks[task].id)
        for task in sorted(column.drives + column.rides)
    ]
    return lay_out(timetable, day.plan.stations[column.base].id, column.sign_on, aboard)


def one_driver_each(columns: Iterable[Column], tasks: Iterable[int]) -> list[Column]:
    """The first duty that drives one of the tasks keeps it. Any other drive becomes a ride."""
    bare, kept = set(tasks), []
    for column in columns:
        if drives := tuple(task for task in column.drives if task in bare):
            rides = column.rides + tuple(task for task in column.drives if task not in bare)
            kept.append(column._replace(drives=drives, rides=rides))
            bare.difference_update(drives)
    return kept
