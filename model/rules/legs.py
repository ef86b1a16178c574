"""The rules that bind one duty's open legs, one function to a rule. Each returns what is wrong, if anything."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import NamedTuple

from model.plan import Duty, Legs, Plan
from model.rules.breach import Breach, Rule
from model.rules.journey import Standing, Step, steps_of, walk
from model.times import format_time, started_minutes
from model.timetable import Timetable


class Terms(NamedTuple):
    """What a run of open legs is held to."""

    plan: Plan
    duty: Duty
    horizon: int
    change: int  # seconds needed to board another train
    latest: int | None  # when every leg must end; nothing limits the way home


def _starts_elsewhere(terms: Terms, step: Step) -> str | None:
    if step.origin == step.before.station:
        return None
    name = terms.plan.station_name
    return f"leaves from {name(step.origin)}, but the driver is at {name(step.before.station)}"


def _before_horizon(terms: Terms, step: Step) -> str | None:
    if step.dep >= terms.horizon:
        return None
    return f"leaves at {format_time(step.dep)}, before the horizon at {format_time(terms.horizon)}"


def _connection_too_short(terms: Terms, step: Step) -> str | None:
    needed = terms.change if step.run and step.run.task.train != step.before.train else 0
    if step.dep >= step.before.time + needed:
        return None
    margin = f" and needs {needed // 60} min to board" if needed else ""
    return f"leaves at {format_time(step.dep)}, but the driver is free at {format_time(step.before.time)}{margin}"


def _wrong_taxi_time(terms: Terms, step: Step) -> str | None:
    listed = terms.plan.taxi_seconds.get((step.origin, step.after.station))
    if step.run or listed == step.arr - step.dep:
        return None
    route = f"taxi from {terms.plan.station_name(step.origin)} to {terms.plan.station_name(step.after.station)}"
    return f"the plan lists no {route}" if listed is None else f"the {route} takes {listed // 60} min"


def _stretch_too_long(terms: Terms, step: Step) -> str | None:
    stretch, limit = step.arr - step.after.rested_at, terms.plan.rules.max_stretch_min
    if not step.run or stretch <= 60 * limit:
        return None
    return f"ends {started_minutes(stretch)} min after the last break; the limit is {limit}"


def _not_qualified(terms: Terms, step: Step) -> str | None:
    if not step.run or step.leg.kind != "drive" or terms.duty.can_drive(step.run.task):
        return None
    return f"the driver lacks {', '.join(need for need in step.run.task.needs if need not in terms.duty.skills)}"


def _too_much_driving(terms: Terms, step: Step) -> str | None:
    limit = terms.plan.rules.max_driving_min
    if step.leg.kind != "drive" or step.after.driven <= 60 * limit:
        return None
    return f"brings the driving to {started_minutes(step.after.driven)} min; the limit is {limit}"


def _ends_too_late(terms: Terms, step: Step) -> str | None:
    if terms.latest is None or step.arr <= terms.latest:
        return None
    return f"ends at {format_time(step.arr)}, but the duty must end by {format_time(terms.latest)}"


def _cancelled_task(terms: Terms, step: Step) -> str | None:
    return "the task is cancelled" if step.run and step.run.cancelled else None


LegRules = Mapping[Rule, Callable[[Terms, Step], str | None]]
_LIMITS: LegRules = {
    Rule.STRETCH_TOO_LONG: _stretch_too_long,
    Rule.TOO_MUCH_DRIVING: _too_much_driving,
    Rule.ENDS_TOO_LATE: _ends_too_late,
}
_LEG_RULES: LegRules = {
    Rule.CANCELLED_TASK: _cancelled_task,
    Rule.STARTS_ELSEWHERE: _starts_elsewhere,
    Rule.CONNECTION_TOO_SHORT: _connection_too_short,
    Rule.BEFORE_HORIZON: _before_horizon,
    Rule.WRONG_TAXI_TIME: _wrong_taxi_time,
    Rule.NOT_QUALIFIED: _not_qualified,
    **_LIMITS,
}


def _apply(rules: LegRules, terms: Terms, step: Step) -> Iterator[Breach]:
    for rule, broken in rules.items():
        if detail := broken(terms, step):
            yield Breach(rule=rule, duty=terms.duty.id, task=step.run.task.id if step.run else None, detail=detail)


def step_breaches(terms: Terms, steps: Sequence[Step], start: str) -> Iterator[Breach]:
    """What is wrong with open legs for a driver who is at the station `start`."""
    duty = terms.duty
    for index, step in enumerate(steps):
        yield from _apply(_LEG_RULES, terms, step)
        if index and not step.run and not steps[index - 1].run:
            yield Breach(rule=Rule.TWO_TAXIS, duty=duty.id, detail=f"a second taxi leaves at {format_time(step.dep)}")
    if (end := steps[-1].after.station if steps else start) != duty.base:
        detail = f"ends at {terms.plan.station_name(end)}, not at its base {terms.plan.station_name(duty.base)}"
        yield Breach(rule=Rule.ENDS_AWAY_FROM_BASE, duty=duty.id, detail=detail)


def latest_end(plan: Plan, duty: Duty) -> int:
    return duty.sign_off + 60 * plan.rules.max_overtime_min


def must_end_by(timetable: Timetable, duty: Duty) -> int:
    """The end of the longest overtime, or sooner for a driver who must leave early."""
    return min(latest_end(timetable.plan, duty), timetable.leaves_at(duty))


def open_leg_breaches(timetable: Timetable, standing: Standing, legs: Legs) -> Iterator[Breach]:
    """What is wrong with `legs` as the open legs of a duty in a revision."""
    plan, duty = timetable.plan, standing.duty
    if standing.off:
        if legs:
            yield Breach(rule=Rule.DRIVER_OFF, duty=duty.id, detail="the driver is unavailable or has gone home")
        return
    change_min = plan.rules.tight_change_min if legs == standing.open_legs else plan.rules.change_min
    only_a_taxi = len(legs) == 1 and legs[0].kind == "taxi"
    terms = Terms(plan, duty, standing.horizon, 60 * change_min, None if only_a_taxi else must_end_by(timetable, duty))
    yield from step_breaches(terms, list(walk(timetable, standing.driver, legs)), standing.driver.station)


def is_legal(timetable: Timetable, standing: Standing, legs: Legs) -> bool:
    return next(open_leg_breaches(timetable, standing, legs), None) is None


def overruns(timetable: Timetable, duty: Duty) -> list[Breach]:
    """The limits that the duty passes where no revision can help: on its frozen legs, or on the way home."""
    terms = Terms(timetable.plan, duty, 0, 0, must_end_by(timetable, duty))
    found = [breach for step in steps_of(timetable, duty) for breach in _apply(_LIMITS, terms, step)]
    return list({breach.rule: breach for breach in found}.values())
