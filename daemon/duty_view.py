"""A duty as drivers' devices get it: readable without the plan."""

from datetime import date
from typing import Annotated, Literal

from daemon.day import Day
from model.plan import Plan
from model.record import FROM, TO, Record
from model.rules.journey import Step, steps_of
from model.times import FOREVER, Time


class LegView(Record):
    kind: Literal["drive", "ride", "taxi"]
    task: str | None = None
    trip: str | None = None
    train: str | None = None
    line: str | None = None
    origin: Annotated[str, FROM]
    from_name: str
    destination: Annotated[str, TO]
    to_name: str
    dep: Time  # as expected now
    arr: Time
    planned_dep: Time
    planned_arr: Time


class DutyView(Record):
    id: str
    service_day: date
    timezone: str
    revision: int  # the last one that changed the legs; 0 is the plan
    base: str
    base_name: str
    sign_on: Time
    sign_off: Time
    skills: tuple[str, ...]
    reserve: bool
    available: bool
    legs: tuple[LegView, ...]

    @property
    def ends(self) -> int:
        return max([self.sign_off, *(leg.arr for leg in self.legs)])


def duty_view(day: Day, name: str) -> DutyView:
    timetable, duty = day.state.timetable, day.state.roster.duties[name]
    return DutyView(
        id=name,
        service_day=day.date,
        timezone=day.plan.timezone,
        revision=day.changed_in.get(name, 0),
        base=duty.base,
        base_name=day.plan.station_name(duty.base),
        sign_on=duty.sign_on,
        sign_off=duty.sign_off,
        skills=duty.skills,
        reserve=duty.reserve,
        available=all(absence.stop != FOREVER for absence in timetable.absences(duty)),
        legs=tuple(_leg_view(day.plan, step) for step in steps_of(timetable, duty)),
    )


def _leg_view(plan: Plan, step: Step) -> LegView:
    task = step.run.task if step.run else None
    planned = step.leg if step.leg.kind == "taxi" else task
    assert planned
    return LegView(
        kind=step.leg.kind,
        task=task.id if task else None,
        trip=task.trip if task else None,
        train=task.train if task else None,
        line=task.line if task else None,
        origin=planned.origin,
        from_name=plan.station_name(planned.origin),
        destination=planned.destination,
        to_name=plan.station_name(planned.destination),
        dep=step.dep,
        arr=step.arr,
        planned_dep=planned.dep,
        planned_arr=planned.arr,
    )
