"""A driver's way through a duty: legs at their expected times, and the point up to which they are frozen."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from model.plan import Duty, Leg, Legs, TaxiLeg
from model.times import FOREVER
from model.timetable import Timetable
from model.train import Run


class Driver(NamedTuple):
    """Where a driver is after some legs, and what they have used up."""

    station: str
    time: int
    rested_at: int
    train: str | None = None
    driven: int = 0

    @staticmethod
    def signing_on(duty: Duty) -> "Driver":
        return Driver(duty.base, duty.sign_on, duty.sign_on)


class Step(NamedTuple):
    """One leg at its expected times, with the driver before and after it."""

    leg: Leg
    run: Run | None  # a taxi has none
    origin: str
    dep: int
    arr: int
    before: Driver
    after: Driver


def walk(timetable: Timetable, driver: Driver, legs: Iterable[Leg]) -> Iterator[Step]:
    """Moves the driver along the legs, whether or not they are legal. A taxi waits for its driver."""
    stations, shortest_break = timetable.plan.station, 60 * timetable.plan.rules.break_min
    for leg in legs:
        if isinstance(leg, TaxiLeg):
            run, train, origin, destination = None, None, leg.origin, leg.destination
            dep = max(leg.dep, driver.time)
            arr = dep + leg.arr - leg.dep
        else:
            run = timetable.runs[leg.task]
            train, origin, destination = run.task.train, run.task.origin, run.task.destination
            dep, arr = run.dep, run.arr
        rested = dep - driver.time >= shortest_break and stations[driver.station].breaks
        driven = driver.driven + (arr - dep if leg.kind == "drive" else 0)
        after = Driver(destination, max(driver.time, arr), dep if rested else driver.rested_at, train, driven)
        yield Step(leg, run, origin, dep, arr, driver, after)
        driver = after


def steps_of(timetable: Timetable, duty: Duty) -> list[Step]:
    """The whole duty, from its sign-on."""
    return list(walk(timetable, Driver.signing_on(duty), duty.legs))


class Standing(NamedTuple):
    """A duty at a horizon: how many legs are frozen, and the driver after them."""

    duty: Duty
    horizon: int
    frozen: int
    driver: Driver
    off: bool  # unavailable, or finished and gone home

    @property
    def frozen_legs(self) -> Legs:
        return self.duty.legs[: self.frozen]

    @property
    def open_legs(self) -> Legs:
        return self.duty.legs[self.frozen :]


def freeze(timetable: Timetable, duty: Duty, horizon: int) -> Standing:
    """Freezes the longest run of first legs that depart before the horizon and can be worked."""
    now, absences = horizon - 60 * timetable.plan.rules.notice_min, timetable.absences(duty)
    frozen, driver = 0, Driver.signing_on(duty)
    for step in walk(timetable, driver, duty.legs):
        there = step.origin == driver.station and driver.time <= max(step.dep, now)
        cancelled = step.run is not None and step.run.cancelled
        if step.dep >= horizon or not there or cancelled or any(step.dep in absence for absence in absences):
            break
        frozen, driver = frozen + 1, step.after
    unavailable = bool(absences) and absences[-1].stop == FOREVER
    gone_home = frozen == len(duty.legs) and driver.station == duty.base and duty.sign_off < horizon
    return Standing(duty, horizon, frozen, driver, unavailable or gone_home)


def way_home(timetable: Timetable, standing: Standing, driver: Driver) -> Legs:
    """The first taxi that takes the driver to the duty's base, or no leg if they are there."""
    base = standing.duty.base
    if driver.station == base:
        return ()
    dep = max(driver.time, standing.horizon)
    arr = dep + timetable.plan.taxi_seconds[driver.station, base]
    return (TaxiLeg(origin=driver.station, destination=base, dep=dep, arr=arr),)
