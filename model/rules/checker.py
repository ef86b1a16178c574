"""The checker: judges day plans and revisions. It shares nothing with any search."""

from collections.abc import Iterable, Iterator, Mapping
from itertools import filterfalse
from typing import NamedTuple

from model.plan import Duty, Legs, Plan, TaskLeg
from model.roster import Roster
from model.rules.breach import Breach, Rule
from model.rules.costs import duty_cost, planned_duty_cost
from model.rules.journey import Standing, freeze, steps_of
from model.rules.legs import Terms, open_leg_breaches, step_breaches
from model.times import started_minutes
from model.timetable import Timetable


class Verdict(NamedTuple):
    roster: Roster  # the duties as judged
    breaches: list[Breach]
    cost: int
    uncovered: list[str]
    missed: list[str]


def check_plan(plan: Plan) -> Verdict:
    timetable, roster = Timetable.planned(plan), Roster.of(plan.duties)
    breaches = [breach for duty in plan.duties for breach in planned_duty_breaches(timetable, duty)]
    breaches += crew_breaches(timetable, roster, (freeze(timetable, duty, 0) for duty in plan.duties))
    uncovered, _ = without_driver(timetable, roster, 0)
    cost = sum(planned_duty_cost(plan.costs, duty) for duty in plan.duties) + plan.costs.uncovered * len(uncovered)
    return Verdict(roster, breaches, cost, uncovered, [])


def planned_duty_breaches(timetable: Timetable, duty: Duty) -> Iterator[Breach]:
    """What is wrong with one duty of a day plan."""
    plan = timetable.plan
    only_a_taxi = len(duty.legs) == 1 and duty.legs[0].kind == "taxi"
    terms = Terms(plan, duty, 0, 60 * plan.rules.change_min, None if only_a_taxi else duty.sign_off)
    yield from step_breaches(terms, steps_of(timetable, duty), duty.base)
    if (minutes := started_minutes(duty.sign_off - duty.sign_on)) > plan.rules.max_duty_min:
        detail = f"lasts {minutes} min; the limit is {plan.rules.max_duty_min}"
        yield Breach(rule=Rule.DUTY_TOO_LONG, duty=duty.id, detail=detail)
    if duty.reserve and duty.legs:
        yield Breach(rule=Rule.RESERVE_HAS_LEGS, duty=duty.id, detail="a reserve starts the day without legs")
    if not plan.station[duty.base].base:
        yield Breach(rule=Rule.NOT_A_BASE, duty=duty.id, detail=f"{plan.station_name(duty.base)} is not a base")


def check_revision(
    timetable: Timetable, roster: Roster, horizon: int, revised: Mapping[str, Legs], doubtful: Iterable[str] | None
) -> Verdict:
    """Judges giving each duty in `revised` those legs, frozen ones included.

    `doubtful` names the duties that may be illegal or in overtime as they stand; `None` doubts them all.
    Those, the revised ones, and whoever shares a task with a revised one are checked.
    """
    after = roster.with_duties(roster.duties[name].with_legs(legs) for name, legs in revised.items())
    touched = [leg for name, legs in revised.items() for leg in (*roster.duties[name].legs, *legs)]
    companions = {name for leg in touched if isinstance(leg, TaskLeg) for name in after.aboard(leg.task)}
    names = sorted({*(roster.duties if doubtful is None else doubtful), *revised, *companions})
    breaches: list[Breach] = []
    cost, standings = 0, []
    for name in names:
        standing, duty = freeze(timetable, roster.duties[name], horizon), after.duties[name]
        if duty.legs[: standing.frozen] != standing.frozen_legs:
            breaches.append(Breach(rule=Rule.FROZEN_LEG_CHANGED, duty=name, detail="a frozen leg was changed"))
        breaches += open_leg_breaches(timetable, standing, duty.legs[standing.frozen :])
        cost += duty_cost(timetable, standing, duty.legs[standing.frozen :])
        standings.append(standing._replace(duty=duty))
    breaches += crew_breaches(timetable, after, standings)
    uncovered, missed = without_driver(timetable, after, horizon)
    return Verdict(after, breaches, cost + timetable.plan.costs.uncovered * len(uncovered), uncovered, missed)


def crew_breaches(timetable: Timetable, roster: Roster, standings: Iterable[Standing]) -> Iterator[Breach]:
    """The rules across duties: a task has at most one driver, and nobody rides one that has none."""
    for standing in standings:
        name = standing.duty.id
        for leg in standing.open_legs:
            if not isinstance(leg, TaskLeg):
                continue
            run, drivers = timetable.runs[leg.task], roster.drivers.get(leg.task, ())
            if run.cancelled or run.dep < standing.horizon:
                continue
            if leg.kind == "ride" and not drivers:
                yield Breach(rule=Rule.RIDES_UNCOVERED, duty=name, task=leg.task, detail="rides a task with no driver")
            elif leg.kind == "drive" and drivers[0] != name:
                yield Breach(rule=Rule.TWO_DRIVERS, duty=name, task=leg.task, detail=f"{drivers[0]} drives it too")


def without_driver(timetable: Timetable, roster: Roster, horizon: int) -> tuple[list[str], list[str]]:
    """The uncovered tasks and the missed ones, each in order of departure."""
    runs = [timetable.runs[task] for task in filterfalse(roster.drivers.__contains__, timetable.runs)]
    bare = sorted((run.dep, run.task.id) for run in runs if not run.cancelled)
    return [task for dep, task in bare if dep >= horizon], [task for dep, task in bare if dep < horizon]
