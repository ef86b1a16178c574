"""The optimum of a tiny recovery problem by enumeration, judged by the checker's rules alone."""

from model.core import holds
from model.plan import TaskLeg, TaxiLeg
from model.rules.breach import Rule
from model.rules.costs import duty_cost
from model.rules.journey import walk, way_home
from model.rules.legs import is_legal, open_leg_breaches


def optimum(problem):
    """The least cost of any legal revision that holds the locks, or `None` if there is none."""
    timetable = problem.timetable
    tasks = [name for name, run in timetable.runs.items() if not run.cancelled and run.dep >= problem.horizon]
    # By the tasks driven, and those ridden that still lack a driver: the least cost so far.
    best = {(frozenset(), frozenset()): 0}
    for name in problem.roster.duties:
        options, before, best = _options(problem, name, tasks), best, {}
        for (driven, ridden), so_far in before.items():
            for (drives, rides), cost in options.items():
                if not driven & drives:
                    key = driven | drives, (ridden | rides) - driven - drives
                    best[key] = min(best.get(key, so_far + cost), so_far + cost)
    penalty = timetable.plan.costs.uncovered
    totals = [cost + penalty * (len(tasks) - len(driven)) for (driven, ridden), cost in best.items() if not ridden]
    return min(totals, default=None)


def _options(problem, name, tasks):
    timetable, standing, options = problem.timetable, problem.standing(name), {}
    candidates = [()] if standing.off else _all_legs(timetable, standing, tasks, (), standing.driver)
    for legs in (standing.open_legs, *candidates):
        if is_legal(timetable, standing, legs) and _holds_its_locks(problem, standing, legs):
            key = tuple(frozenset(leg.task for leg in legs if leg.kind == kind) for kind in ("drive", "ride"))
            cost = duty_cost(timetable, standing, legs)
            options[key] = min(options.get(key, cost), cost)
    return options


def _holds_its_locks(problem, standing, legs):
    locks = [lock for lock in problem.locks if lock.duty == standing.duty.id]
    after = problem.roster.with_duties([standing.duty.with_legs(standing.frozen_legs + legs)] if locks else [])
    return all(holds(lock, problem.roster, after) for lock in locks)


def _all_legs(timetable, standing, tasks, legs, driver):
    yield legs + way_home(timetable, standing, driver)
    for task in tasks:
        if timetable.runs[task].dep < driver.time:
            continue
        for taxi in _ways_to(timetable, standing, driver, timetable.runs[task]):
            for kind in "drive", "ride":
                longer = (*legs, *taxi, TaskLeg(kind=kind, task=task))
                if all(b.rule is Rule.ENDS_AWAY_FROM_BASE for b in open_leg_breaches(timetable, standing, longer)):
                    after = list(walk(timetable, standing.driver, longer))[-1].after
                    yield from _all_legs(timetable, standing, tasks, longer, after)


def _ways_to(timetable, standing, driver, run):
    """No leg, or the first and the last taxi. One between them gives no break that neither of these gives."""
    origin = run.task.origin
    if origin == driver.station:
        return [()]
    if (journey := timetable.plan.taxi_seconds.get((driver.station, origin))) is None:
        return []
    departures = {max(driver.time, standing.horizon), run.dep - 60 * timetable.plan.rules.change_min - journey}
    return [(TaxiLeg(origin=driver.station, destination=origin, dep=dep, arr=dep + journey),) for dep in departures]
