"""Tries to fit tasks into one duty, leaving every other alone. The checker's rules judge each try."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from model.plan import Legs, TaskLeg, TaxiLeg
from model.rules.breach import Breach, Rule
from model.rules.journey import Driver, Standing, Step, walk, way_home
from model.rules.legs import open_leg_breaches
from model.timetable import Timetable
from model.train import Run


class Attempt(NamedTuple):
    legs: Legs  # the duty's new open legs
    breach: Breach | None
    dropped: tuple[str, ...] = ()  # the tasks that it would no longer drive


def ready_at(timetable: Timetable, driver: Driver, run: Run, earliest: int) -> int | None:
    """When the driver could board, coming by a taxi that leaves no sooner than `earliest`. None if there is no taxi."""
    plan, task = timetable.plan, run.task
    if driver.station == task.origin:
        return driver.time + 60 * plan.rules.change_min * (driver.train != task.train)
    taxi = _taxi(timetable, driver, task.origin, earliest)
    return taxi[0].arr + 60 * plan.rules.change_min if taxi else None


def fit(timetable: Timetable, standing: Standing, legs: Legs, kept: int, runs: Sequence[Run], earliest: int) -> Attempt:
    """Keeps the first `kept` of the open `legs`, drives the runs, and takes up as much of the rest as is legal."""
    steps = list(walk(timetable, standing.driver, legs))
    drives = tuple(TaskLeg(kind="drive", task=run.task.id) for run in runs)
    failures = []
    for taxi in _ways(timetable, steps[kept - 1].after if kept else standing.driver, runs[0], earliest):
        start = (*legs[:kept], *taxi, *drives)
        breach = next(open_leg_breaches(timetable, standing, start), None)
        if breach is None or breach.rule is Rule.ENDS_AWAY_FROM_BASE:
            driver = list(walk(timetable, standing.driver, start))[-1].after
            for ending in _endings(timetable, standing, driver, steps[kept:]):
                if not (breach := next(open_leg_breaches(timetable, standing, start + ending), None)):
                    dropped = (leg.task for leg in legs[kept:] if leg.kind == "drive" and leg not in ending)
                    return Attempt(start + ending, None, tuple(dropped))
        failures.append(Attempt(start, breach))
    return failures[0]


def _ways(timetable: Timetable, driver: Driver, run: Run, earliest: int) -> Iterator[Legs]:
    """The first taxi to the train, and the last, since a break may be had at either end."""
    yield (first := _taxi(timetable, driver, run.task.origin, earliest))
    if first and (spare := run.dep - (ready_at(timetable, driver, run, earliest) or run.dep)) > 0:
        yield _taxi(timetable, driver, run.task.origin, first[0].dep + spare)


def _endings(timetable: Timetable, standing: Standing, driver: Driver, rest: Sequence[Step]) -> Iterator[Legs]:
    """Ways to finish the duty, those that keep most of it first."""
    for index, step in enumerate(rest):
        if step.run and step.dep >= driver.time:
            taxi = _taxi(timetable, driver, step.origin, standing.horizon)
            yield (*taxi, *(later.leg for later in rest[index:]))
    yield way_home(timetable, standing, driver)


def _taxi(timetable: Timetable, driver: Driver, station: str, earliest: int) -> tuple[TaxiLeg, ...]:
    """No leg if the driver is there, or the plan lists no such taxi."""
    seconds, dep = timetable.plan.taxi_seconds.get((driver.station, station)), max(driver.time, earliest)
    if driver.station == station or seconds is None:
        return ()
    return (TaxiLeg(origin=driver.station, destination=station, dep=dep, arr=dep + seconds),)
