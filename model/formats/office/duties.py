"""A table with one leg to a row, as the duties of a plan."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from model.errors import InputError, located
from model.formats.importing.duties import part_of_trip, with_one_driver, with_skills
from model.formats.importing.lists import split_list
from model.formats.importing.notes import Notes
from model.formats.importing.trains import by_trip
from model.formats.office.cells import DAY, JOURNEY_COLUMNS, Cells, after, each_row, required
from model.formats.office.clock import time_reader
from model.formats.spelling import Names, fold
from model.formats.table import Table, parse_table
from model.formats.text import read_bytes
from model.plan import Duty, Leg, Plan, Task, TaskLeg, TaxiLeg

COLUMNS = {
    "duty": ("duty id", "duty number", "run", "run id", "shift", "turn"),
    "base": ("depot",),
    "sign_on": ("book on", "report time"),
    "sign_off": ("book off",),
    "skills": ("qualifications",),
    "reserve": ("spare", "standby"),
    "employees": ("employee", "employee id", "driver"),
    "leg": ("activity", "kind", "type"),
    "task": ("task id", "tasks", "id"),
    **JOURNEY_COLUMNS,
    **dict.fromkeys(("line", "from_name", "to_name"), ()),  # an export's, for people to read
}
_OF_THE_DUTY = ("base", "sign_on", "sign_off", "skills", "reserve", "employees")
_LEGS = {
    **dict.fromkeys(("", "drive", "driving", "service", "empty", "composition"), "drive"),
    **dict.fromkeys(("ride", "riding", "passenger", "deadhead"), "ride"),
    "taxi": "taxi",
    **dict.fromkeys(("break", "meal", "signon", "signoff"), ""),  # these follow from the legs
}
_ANSWERS = dict.fromkeys(("yes", "y", "true", "1", "x"), True) | dict.fromkeys(("", "no", "n", "false", "0"), False)


def import_duties(
    plan: Plan, path: Path, notes: Notes, *, sheet: str | None = None, encoding: str | None = None
) -> Plan:
    """The plan with the table's duties in place of its own."""
    with located(str(path)):
        wanted = ("duty", "task"), ("duty", "trip"), ("duty", "from", "dep")
        names = [station.name for station in plan.stations]
        table = parse_table(read_bytes(path), COLUMNS, *wanted, sheet=sheet, encoding=encoding, names=names)
        reader = _Reader(plan, time_reader(table, plan.day, "sign_on", "sign_off", "dep", "arr"))
        each_row(_filled_down(table, notes), reader.take, notes, alone=("task", "trip"))
        if not reader.drafts and plan.duties:
            raise InputError("has no duties")
        duties = with_one_driver([reader.duty(name, notes) for name in reader.drafts], notes)
        stated = {duty.id: duty.skills for duty in duties if "skills" in table.fields}
        return plan.replace(duties=with_skills(duties, plan.tasks, stated, notes))


def _filled_down(table: Table, notes: Notes) -> Table:
    """Where each duty is named once, as in a merged cell, a blank goes on with the one above. Else it means nobody."""
    named = [row.cells["duty"] for row in table.rows if "duty" in row.cells]
    merged = len(set(named)) == len(named)
    rows = []
    above: Cells = {}
    for row in table.rows:
        if "duty" in row.cells:
            above = {"duty": row.cells["duty"]}
        elif not row.fault and row.cells.keys() & {"task", *JOURNEY_COLUMNS}:
            notes.count(f"rows without a duty, {'given to the one above' if merged else 'left out'}", row.place)
            row = row._replace(cells=above | row.cells if merged else {})
        rows.append(row)
    return table._replace(rows=rows)


@dataclass
class _Draft:
    facts: dict[str, Any] = field(default_factory=dict)
    legs: list[Leg] = field(default_factory=list)


class _Reader:
    def __init__(self, plan: Plan, time: Callable[[str], int]) -> None:
        self.plan, self.time = plan, time
        self.drafts: dict[str, _Draft] = defaultdict(_Draft)
        self.tasks, self.trips = {task.id: task for task in plan.tasks}, by_trip(plan.tasks)
        self.task_names, self.trip_names = Names.of_ids(self.tasks), Names.of_ids(self.trips)
        self.station_names = Names.of_stations(plan)
        self.departures = defaultdict(list)
        for task in plan.tasks:
            self.departures[task.origin, task.dep % DAY // 60].append(task)

    def take(self, cells: Cells) -> None:
        draft = self.drafts[required(cells, "duty")[0]]
        for name in filter(cells.__contains__, _OF_THE_DUTY):
            if draft.facts.setdefault(name, value := self._fact(name, cells[name])) != value:
                raise InputError(f"duty {cells['duty']} has another {name} in an earlier row")
        if (kind := _LEGS.get(fold(cells.get("leg", "")))) is None:
            raise InputError(f"the leg {cells['leg']!r:.40} is none of drive, ride, taxi and break")
        if kind == "taxi":
            draft.legs.append(self._taxi(cells, draft))
        elif kind:
            draft.legs += [TaskLeg(kind="ride" if kind == "ride" else "drive", task=t.id) for t in self._tasks(cells)]

    def duty(self, name: str, notes: Notes) -> Duty:
        """Legs go by their times. What the table leaves out is just what the legs need."""
        facts = self.drafts[name].facts
        legs = sorted(self.drafts[name].legs, key=lambda leg: self._journey(leg).dep)
        needed: dict[str, Any] = {}
        if legs:
            first, last = self._journey(legs[0]), self._journey(legs[-1])
            boarding = 60 * self.plan.rules.change_min * isinstance(first, Task)
            needed = {"base": first.origin, "sign_on": max(0, first.dep - boarding), "sign_off": last.arr}
        for fact in needed.keys() - facts.keys():
            notes.count(f"duties whose {fact} was taken from their legs", name)
        facts = {"id": name, "reserve": not legs and "reserve" not in facts, **needed, **facts, "legs": legs}
        if "sign_on" in facts and "sign_off" in facts:
            facts["sign_on"] = after(facts["sign_on"], needed.get("sign_on", 0))
            facts["sign_off"] += DAY * (facts["sign_off"] < facts["sign_on"] - DAY // 3)
        with located(f"duty {name:.60}"):
            return Duty.model_validate(facts)

    def _journey(self, leg: Leg) -> Task | TaxiLeg:
        return leg if isinstance(leg, TaxiLeg) else self.tasks[leg.task]

    def _fact(self, name: str, text: str) -> object:
        if name == "reserve" and fold(text) not in _ANSWERS:
            raise InputError(f"reserve is {text!r:.40}. Write yes or no")
        readers: dict[str, Callable[[str], object]] = {
            "base": self._station,
            "skills": split_list,
            "employees": split_list,
            "reserve": lambda answer: _ANSWERS[fold(answer)],
        }
        return readers.get(name, self.time)(text)

    def _station(self, text: str) -> str:
        if (station := self.station_names.find(text, self.plan.station)) not in self.plan.station:
            raise InputError(f"{text!r:.60} is not one of the plan's relief stations")
        return station

    def _taxi(self, cells: Cells, draft: _Draft) -> TaxiLeg:
        origin, destination = map(self._station, required(cells, "from", "to"))
        earlier = self._journey(draft.legs[-1]).arr if draft.legs else draft.facts.get("sign_on", 0)
        dep = after(self.time(*required(cells, "dep")), earlier)
        if "arr" in cells or (origin, destination) not in self.plan.taxi_seconds:
            arr = after(self.time(*required(cells, "arr")), dep)
        else:
            arr = dep + self.plan.taxi_seconds[origin, destination]
        return TaxiLeg(origin=origin, destination=destination, dep=dep, arr=arr)

    def _tasks(self, cells: Cells) -> Sequence[Task]:
        """By their ids, else by trip, else by where and when they leave."""
        if text := cells.get("task"):
            names = [self.task_names.find(name) for name in ([text] if text in self.tasks else split_list(text))]
            if unknown := [name for name in names if name not in self.tasks]:
                raise InputError(f"the plan has no task {unknown[0]!r:.60}")
            return [self.tasks[name] for name in names]
        origin, destination = (self._station(cells[end]) if end in cells else None for end in ("from", "to"))
        dep, arr = (self.time(cells[end]) if end in cells else None for end in ("dep", "arr"))
        if text := cells.get("trip"):
            if (trip := self.trip_names.find(text)) not in self.trips:
                raise InputError(f"the plan has no trip {text!r:.60}")
            return part_of_trip(self.trips[trip], origin, destination, dep, arr)
        if origin is None or dep is None:
            if cells.keys() & {"leg", *JOURNEY_COLUMNS}:
                raise InputError("a leg needs a task, a trip, or both from and dep")
            return []
        leaving = [
            task for task in self.departures[origin, dep % DAY // 60] if cells.get("train") in (None, task.train)
        ]
        leaving = [t for t in leaving if destination in (None, *(later.destination for later in self.trips[t.trip]))]
        if len(leaving) != 1:
            raise InputError(
                f"{len(leaving)} such tasks leave {cells['from']} at {cells['dep']}. Name the trip or task"
            )
        return part_of_trip(self.trips[leaving[0].trip], origin, destination, leaving[0].dep, arr)
