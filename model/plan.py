"""The plan: one service day's stations, tasks and duties, with the rules and costs that bind them."""

from collections import Counter
from collections.abc import Iterator
from datetime import date
from functools import cached_property
from typing import Annotated, Any, Literal, Self
from zoneinfo import ZoneInfo

from pydantic import ConfigDict, Field, field_validator, model_validator

from model.errors import InputError, listed
from model.record import FROM, TO, Id, Many, Record, Several
from model.times import ServiceDay, Time, format_time

PLAN_FORMAT = 1

Minutes = Annotated[int, Field(ge=0, le=100 * 60)]
Cost = Annotated[int, Field(ge=0, le=10**9)]


class Rules(Record):
    model_config = ConfigDict(extra="forbid")  # a misspelt rule must not fall back to its default

    change_min: Minutes = 5
    tight_change_min: Minutes = 2
    break_min: Minutes = 30
    max_stretch_min: Minutes = 270
    max_driving_min: Minutes = 360
    max_duty_min: Minutes = 480
    max_overtime_min: Minutes = 60
    notice_min: Minutes = 5
    turnaround_min: Minutes = 3


class Costs(Record):
    model_config = ConfigDict(extra="forbid")

    uncovered: Cost = 10000
    changed_duty: Cost = 400
    new_leg: Cost = 50
    taxi: Cost = 300
    overtime_minute: Cost = 10
    reserve: Cost = 400
    duty: Cost = 1000
    paid_minute: Cost = 1


class Station(Record):
    id: Id
    name: str = ""
    base: bool = False
    breaks: bool = False


class Taxi(Record):
    origin: Annotated[Id, FROM]
    destination: Annotated[Id, TO]
    minutes: Minutes


class Stop(Record):
    """One call of a task's train. `stop_id` and `sequence` are those of the GTFS feed that it came from."""

    station: Id
    name: str = ""
    arr: Time
    dep: Time
    stop_id: str | None = None
    sequence: int | None = None


class Task(Record):
    """One train's run between two relief stations. `stops`, if known, lists every call, both ends included."""

    id: Id
    trip: Id
    train: Id
    line: str = ""
    kind: Literal["service", "empty", "composition"] = "service"
    origin: Annotated[Id, FROM]
    destination: Annotated[Id, TO]
    dep: Time
    arr: Time
    needs: Several[str] = ()
    stops: Several[Stop] = ()

    @model_validator(mode="after")
    def _takes_time(self) -> Self:
        if self.arr <= self.dep:
            times = f"arr {format_time(self.arr)} is not after dep {format_time(self.dep)}"
            raise InputError(f"task {self.id}: {times}. After midnight, write 24:10")
        return self


class TaskLeg(Record):
    kind: Literal["drive", "ride"]
    task: Id


class TaxiLeg(Record):
    kind: Literal["taxi"] = "taxi"
    origin: Annotated[Id, FROM]
    destination: Annotated[Id, TO]
    dep: Time
    arr: Time


Leg = Annotated[TaskLeg | TaxiLeg, Field(discriminator="kind")]
Legs = Several[Leg]


class Duty(Record):
    id: Id
    base: Id
    sign_on: Time
    sign_off: Time
    skills: Several[str] = ()
    reserve: bool = False
    employees: Several[str] | None = None  # who works it on this day, where an import says
    legs: Legs = ()

    @model_validator(mode="after")
    def _ends_after_it_starts(self) -> Self:
        if self.sign_off < self.sign_on:
            times = f"sign_off {format_time(self.sign_off)} is before sign_on {format_time(self.sign_on)}"
            raise InputError(f"duty {self.id}: {times}. After midnight, write 24:10")
        return self

    def with_legs(self, legs: Legs) -> Self:
        return self.model_copy(update={"legs": legs})

    def can_drive(self, task: Task) -> bool:
        return all(need in self.skills for need in task.needs)


class Plan(Record):
    """A plan whose parts fit together. Whether its duties are legal is the checker's question."""

    format: int = PLAN_FORMAT
    network: Id
    service_day: date
    timezone: str
    rules: Rules = Rules()
    costs: Costs = Costs()
    stations: Many[Station]
    taxis: Many[Taxi] = ()
    tasks: Many[Task]
    duties: Many[Duty] = ()

    @cached_property
    def day(self) -> ServiceDay:
        return ServiceDay(self.service_day, self.timezone)

    @cached_property
    def station(self) -> dict[str, Station]:
        return {station.id: station for station in self.stations}

    @cached_property
    def taxi_seconds(self) -> dict[tuple[str, str], int]:
        return {(taxi.origin, taxi.destination): 60 * taxi.minutes for taxi in self.taxis}

    def station_name(self, station: str) -> str:
        return self.station[station].name or station

    def replace(self, **changes: Any) -> "Plan":
        """A validated copy. `model_copy` would carry the cached look-ups over."""
        return Plan(**{name: getattr(self, name) for name in Plan.model_fields} | changes)

    @field_validator("format")
    @classmethod
    def _known_format(cls, version: int) -> int:
        if version != PLAN_FORMAT:
            raise InputError(f"this release reads format {PLAN_FORMAT}, not {version}")
        return version

    @field_validator("timezone")
    @classmethod
    def _known_zone(cls, name: str) -> str:
        try:
            ZoneInfo(name)
        except (KeyError, ValueError, OSError):
            raise InputError(f"{name!r:.60} is not an IANA time zone, such as Europe/Madrid") from None
        return name

    @model_validator(mode="after")
    def _fits_together(self) -> Self:
        faults = [*_repeats(self), *_unknown_names(self), *_split_trips(self)] or list(_missing_taxis(self))
        if faults:
            raise InputError(listed(faults))
        return self


def _repeats(plan: Plan) -> Iterator[str]:
    for key, names in (
        ("stations", [station.id for station in plan.stations]),
        ("tasks", [task.id for task in plan.tasks]),
        ("duties", [duty.id for duty in plan.duties]),
        ("taxis", [f"{taxi.origin!r} to {taxi.destination!r}" for taxi in plan.taxis]),
    ):
        yield from (f"{key}: {name} is listed {count} times" for name, count in Counter(names).items() if count > 1)


def _unknown_names(plan: Plan) -> Iterator[str]:
    def stations(place: str, *names: str) -> Iterator[str]:
        return (f"{place}: unknown station {name!r}" for name in names if name not in plan.station)

    tasks = {task.id for task in plan.tasks}
    for index, taxi in enumerate(plan.taxis):
        yield from stations(f"taxis[{index}]", taxi.origin, taxi.destination)
    for index, task in enumerate(plan.tasks):
        yield from stations(f"tasks[{index}] ({task.id})", task.origin, task.destination)
    for index, duty in enumerate(plan.duties):
        place = f"duties[{index}] ({duty.id})"
        yield from stations(place, duty.base)
        for leg in duty.legs:
            if isinstance(leg, TaxiLeg):
                yield from stations(place, leg.origin, leg.destination)
            elif leg.task not in tasks:
                yield f"{place}: unknown task {leg.task!r}"


def _split_trips(plan: Plan) -> Iterator[str]:
    train_of: dict[str, str] = {}
    for index, task in enumerate(plan.tasks):
        if (train := train_of.setdefault(task.trip, task.train)) != task.train:
            yield f"tasks[{index}] ({task.id}): trip {task.trip} is worked by train {train}, not {task.train}"


def _missing_taxis(plan: Plan) -> Iterator[str]:
    bases = {station.id for station in plan.stations if station.base} | {duty.base for duty in plan.duties}
    for base in sorted(bases):
        for station in plan.station:
            if station != base and (station, base) not in plan.taxi_seconds:
                yield f"taxis: none from {station} to the base {base}. Every station needs one to every base"
