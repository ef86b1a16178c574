"""From the search's answer back to legs."""

from collections import defaultdict

from model.plan import Leg, Legs, TaskLeg, TaxiLeg
from model.problem import Problem
from model.rules.journey import Driver, Standing, walk, way_home
from model.search.arrays import BY_TAXI, LEG, RIDE
from model.search.layout import Layout
from model.search.scoreboard import Answer, Path
from model.train import Run


def open_legs(problem: Problem, layout: Layout, answer: Answer) -> dict[str, Legs]:
    paths = {layout.duty_ids[duty]: path for duty, path in answer.paths.items()}
    driver_of = _one_driver_each(problem, layout, paths)
    return {
        name: _legs_along(
            problem,
            layout,
            problem.standing(name),
            tuple(leg if driver_of.get(layout.task_ids[leg // LEG]) == name else leg | RIDE for leg in path),
        )
        for name, path in paths.items()
    }


def _one_driver_each(problem: Problem, layout: Layout, paths: dict[str, Path]) -> dict[str, str]:
    """The search lets several duties drive a task. It goes to the one that has it, and the others ride."""
    roster, claims = problem.roster, defaultdict(list)
    for name, path in paths.items():
        for leg in path:
            if not leg & RIDE:
                claims[layout.task_ids[leg // LEG]].append(name)
    driver_of = {}
    for task, names in claims.items():
        holders = [name for name in roster.drivers.get(task, ()) if name in names or name not in paths]
        newcomers = [name for name in names if name not in roster.riders.get(task, ())]
        driver_of[task] = (holders or newcomers or names)[0]
    return driver_of


def _legs_along(problem: Problem, layout: Layout, standing: Standing, path: Path) -> Legs:
    """A path's legs, with its taxis timed and the way home added."""
    timetable, driver = problem.timetable, standing.driver
    legs: list[Leg] = []
    for code in path:
        task = layout.task_ids[code // LEG]
        more: list[Leg] = [_taxi_to(problem, driver, timetable.runs[task])] if code & BY_TAXI else []
        more.append(TaskLeg(kind="ride" if code & RIDE else "drive", task=task))
        driver = list(walk(timetable, driver, more))[-1].after
        legs += more
    return () if standing.off else (*legs, *way_home(timetable, standing, driver))


def _taxi_to(problem: Problem, driver: Driver, run: Run) -> TaxiLeg:
    """The first taxi, unless only the last one gives the driver a break."""
    plan, destination = problem.timetable.plan, run.task.origin
    journey, shortest_break = plan.taxi_seconds[driver.station, destination], 60 * plan.rules.break_min
    first, last = max(driver.time, problem.horizon), run.dep - 60 * plan.rules.change_min - journey
    break_there = plan.station[destination].breaks and run.dep - first - journey >= shortest_break
    break_here = plan.station[driver.station].breaks and last - driver.time >= shortest_break
    dep = last if break_here and not break_there else first
    return TaxiLeg(origin=driver.station, destination=destination, dep=dep, arr=dep + journey)
