"""A table with one task to a row, as a plan without duties."""

from collections import Counter, defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path

from model.errors import InputError, located
from model.formats.importing.lists import split_list
from model.formats.importing.network import Network, network_name
from model.formats.importing.notes import Notes
from model.formats.importing.places import Place, Places
from model.formats.importing.settings import Settings
from model.formats.importing.trains import with_trains
from model.formats.office.cells import DAY, JOURNEY_COLUMNS, Cells, after, each_row, required
from model.formats.office.clock import time_reader
from model.formats.spelling import fold, plain
from model.formats.table import read_table
from model.plan import Plan, Task
from model.times import format_time

COLUMNS = {
    "task": ("task id", "id"),
    **JOURNEY_COLUMNS,
    "line": ("route", "route id"),
    "kind": ("type",),
    "needs": ("qualifications", "qualification", "skills"),
}
_KINDS = {"": "service", "passenger": "service", "revenue": "service", "deadhead": "empty", "ecs": "empty"}
_NAMES = {"from": "station", "to": "station", "trip": "trip", "train": "train", "line": "line"}
_SMALL_HOURS = 4 * 3600


def import_tasks(
    path: Path,
    day: date,
    settings: Settings,
    notes: Notes,
    *,
    day_starts: int | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
) -> Plan:
    """Times before `day_starts` are those of the night after the service day."""
    if not settings.timezone:
        raise InputError("a table does not say its time zone. Give one, such as --timezone Europe/Madrid")
    with located("settings"):
        empty = Plan(network="-", service_day=day, timezone=settings.timezone, stations=(), tasks=())
    with located(str(path)):
        table = read_table(path, COLUMNS, ("from", "to", "dep", "arr"), sheet=sheet, encoding=encoding)
        by_line = settings.qualifications and "needs" not in table.fields
        reader = _Reader(time_reader(table, empty.day, "dep", "arr"), day_starts, by_line)
        each_row(table, reader.take, notes)
        if not reader.tasks:
            raise InputError("has no tasks")
        if day_starts is None and reader.wrapped and (early := [t for t in reader.tasks if t.dep < _SMALL_HOURS]):
            raise InputError(
                f"task {reader.wrapped} runs past midnight, so {format_time(early[0].dep)} (task {early[0].id}) may be "
                "at the start of the day or at its end. Say when the day starts, such as --day-starts 04:00"
            )
        tasks = [task.model_copy(update={"train": reader.trains.get(task.trip, task.trip)}) for task in reader.tasks]
        tasks = with_trains(tasks, {task.trip for task in tasks} - reader.trains.keys(), settings.rules, notes)
        tasks.sort(key=lambda task: (task.dep, task.id))
        places = Places({name: Place(name, name) for name in reader.spellings["station"].values()})
        return Network(network_name(path), day, settings.timezone, tasks, places, settings).plan(notes)


@dataclass
class _Reader:
    time: Callable[[str], int]
    day_starts: int | None
    needs_its_line: bool
    tasks: list[Task] = field(default_factory=list)
    trains: dict[str, str] = field(default_factory=dict)  # by trip
    spellings: dict[str, dict[str, str]] = field(default_factory=lambda: defaultdict(dict))  # the first of each name
    counts: Counter[str] = field(default_factory=Counter)
    wrapped: str | None = None  # a task whose arrival was written as a time of the next morning

    def take(self, cells: Cells) -> None:
        cells = cells | {key: self._as_first(kind, cells[key]) for key, kind in _NAMES.items() if key in cells}
        origin, destination, departure, arrival = required(cells, "from", "to", "dep", "arr")
        dep, written_arr = self.time(departure), self.time(arrival)
        dep += DAY * (dep < (self.day_starts or 0))
        trip = cells.get("trip") or cells.get("task") or f"T{len(self.tasks) + 1}"
        self.counts[trip] += 1
        name, line, kind = (
            cells.get("task", f"{trip}/{self.counts[trip]}"),
            cells.get("line", ""),
            cells.get("kind", ""),
        )
        if (arr := after(written_arr, dep)) != written_arr:
            self.wrapped = name
        if "train" in cells and (train := self.trains.setdefault(trip, cells["train"])) != cells["train"]:
            raise InputError(f"trip {trip} is worked by train {train}, not {cells['train']}")
        needs = (line,) if self.needs_its_line and line else split_list(cells.get("needs", ""))
        task = {"id": name, "trip": trip, "train": trip, "line": line, "kind": _KINDS.get(fold(kind), fold(kind))}
        journey = {"from": origin, "to": destination, "dep": dep, "arr": arr}
        self.tasks.append(Task.model_validate(task | journey | {"needs": needs}))

    def _as_first(self, kind: str, text: str) -> str:
        return self.spellings[kind].setdefault(plain(text), text)
