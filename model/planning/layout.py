"""Lays a duty out around its drives and rides: the sign-on, the taxis and the sign-off."""

from collections.abc import Iterator, Sequence

from model.plan import Duty, Leg, Legs, Plan, Task, TaskLeg, TaxiLeg
from model.rules.checker import planned_duty_breaches
from model.timetable import Timetable


def taxi(plan: Plan, origin: str, destination: str, dep: int) -> TaxiLeg:
    return TaxiLeg(origin=origin, destination=destination, dep=dep, arr=dep + plan.taxi_seconds[origin, destination])


def travel_seconds(plan: Plan, origin: str, destination: str) -> int | None:
    """How long it takes to get there without a train, if it can be done."""
    return 0 if origin == destination else plan.taxi_seconds.get((origin, destination))


def taxi_to(plan: Plan, station: str, since: int, task: Task) -> Legs:
    """The taxi to the task, if one is needed. It leaves late if that is the only way to get a break."""
    if station == task.origin:
        return ()
    latest = task.dep - 60 * plan.rules.change_min - plan.taxi_seconds[station, task.origin]
    rest_first = not plan.station[task.origin].breaks and latest - since >= 60 * plan.rules.break_min
    return (taxi(plan, station, task.origin, latest if rest_first else since),)


def taxi_home(plan: Plan, base: str, last: Task) -> Legs:
    return () if last.destination == base else (taxi(plan, last.destination, base, last.arr),)


def lead_seconds(plan: Plan, station: str) -> list[int]:
    """How long before a first train it pays to be at its station: just in time, or in time for a break."""
    change, rest = 60 * plan.rules.change_min, 60 * plan.rules.break_min
    return [change, rest] if plan.station[station].breaks and rest > change else [change]


def sign_ons(plan: Plan, base: str, first: Task) -> Iterator[int]:
    """The sign-ons worth trying for a duty that starts with the task, latest first."""
    travel = travel_seconds(plan, base, first.origin)
    if travel is not None:
        times = (first.dep - lead - travel for lead in lead_seconds(plan, first.origin))
        yield from (time for time in times if time >= 0)


def lay_out(timetable: Timetable, base: str, sign_on: int, aboard: Sequence[TaskLeg]) -> Duty:
    """The duty that works these legs, with the skills that it needs. It may be illegal."""
    plan, station, time = timetable.plan, base, sign_on
    legs: list[Leg] = []
    skills: set[str] = set()
    for leg in aboard:
        task = timetable.runs[leg.task].task
        legs += [*taxi_to(plan, station, time, task), leg]
        skills.update(task.needs if leg.kind == "drive" else ())
        station, time = task.destination, task.arr
    legs += taxi_home(plan, base, task)
    sign_off = time + (travel_seconds(plan, station, base) or 0)
    return Duty(id="new", base=base, sign_on=sign_on, sign_off=sign_off, skills=tuple(sorted(skills)), legs=tuple(legs))


def is_sound(timetable: Timetable, duty: Duty) -> bool:
    return next(planned_duty_breaches(timetable, duty), None) is None


def driven_by(duties: Sequence[Duty]) -> set[str]:
    return {leg.task for duty in duties for leg in duty.legs if leg.kind == "drive"}
