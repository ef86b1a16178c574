"""The day laid out in arrays. A revision rewrites only the rows of the trains and duties that have changed."""

from copy import copy
from operator import attrgetter
from typing import TypeVar

import numpy as np

from model.plan import Duty, Leg
from model.revision import Cluster
from model.roster import Roster
from model.rules.journey import Driver, steps_of
from model.rules.legs import must_end_by
from model.search.arrays import DRIVER, DUTY, LEG, NONE, RIDE, TASK, Records
from model.times import FOREVER
from model.timetable import Timetable
from model.train import Train

# Windows start a quarter of the longest duty apart, and each holds the duties that sign on before the next.
CLUSTERS_PER_DUTY = 4

Key = TypeVar("Key")


def _numbered(keys: list[Key]) -> dict[Key, int]:
    return {key: number for number, key in enumerate(dict.fromkeys(keys))}


class Layout:
    """Never changed once built, so states may share one."""

    def __init__(self, timetable: Timetable, roster: Roster) -> None:
        self.timetable, self.roster = timetable, roster
        self.station_ids, self.task_ids = list(timetable.plan.station), list(timetable.runs)
        self.duty_ids = list(roster.duties)
        self.station, self.task = _numbered(self.station_ids), _numbered(self.task_ids)
        self.duty, self.train = _numbered(self.duty_ids), _numbered(list(timetable.trains))
        self.canteen = np.array([station.breaks for station in timetable.plan.stations], np.bool_)
        self.taxi_time = np.full((len(self.station),) * 2, NONE, np.int32)
        for (origin, destination), seconds in timetable.plan.taxi_seconds.items():
            self.taxi_time[self.station[origin], self.station[destination]] = seconds
        self._lay_out_skills()
        self.tasks = np.zeros(len(self.task), TASK)
        self.first_on_train = np.full(len(self.train), NONE, np.int32)
        for name, train in timetable.trains.items():
            self._write_train(name, train)
        self._lay_out_duties()
        # By set of skills: the trains that such a driver has any business on.
        self.own_trains = np.zeros((len(self.skills), len(self.train)), np.bool_)
        skills, tasks = np.nonzero(self.qualified[:, self.tasks["needs"]])
        self.own_trains[skills, self.tasks["train"][tasks]] = True

    def _lay_out_skills(self) -> None:
        self.needs = _numbered([frozenset(run.task.needs) for run in self.timetable.runs.values()])
        self.skills = _numbered([frozenset(duty.skills) for duty in self.roster.duties.values()])
        qualified = [needs <= skills for skills in self.skills for needs in self.needs]
        self.qualified = np.array(qualified, np.bool_).reshape(len(self.skills), len(self.needs))

    def _lay_out_duties(self) -> None:
        duties = self.roster.duties.values()
        room = 2 * max((len(duty.legs) for duty in duties), default=0) + 4
        self.duties = np.zeros(len(duties), DUTY)
        self.legs = np.full((len(duties), room), NONE, np.int32)
        self.departures = np.full((len(duties), room), FOREVER, np.int32)
        self.progress: Records = np.zeros((len(duties), room + 1), DRIVER)  # the driver before each leg, and after all
        self.spacing = max(3600, 60 * self.timetable.plan.rules.max_duty_min // CLUSTERS_PER_DUTY)
        self.cluster_keys = _numbered([self._cluster_key(duty) for duty in duties])
        for duty in duties:
            self._write_duty(duty)

    def following(self, timetable: Timetable, roster: Roster) -> "Layout":
        """The layout of a later state of the same day."""
        trains = {name: t for name, t in timetable.trains.items() if t is not self.timetable.trains.get(name)}
        duties = roster.changed_since(self.roster)
        if not self._has_room(timetable, roster, duties):
            return Layout(timetable, roster)
        layout = copy(self)
        layout.timetable, layout.roster = timetable, roster
        for name in "tasks", "first_on_train", "duties", "legs", "departures", "progress":
            array = getattr(self, name)
            setattr(layout, name, array.view(np.uint8).copy().view(array.dtype))  # records copy slowly field by field
        for name, train in trains.items():
            layout._write_train(name, train)
        retimed = {name for run in timetable.changed_since(self.timetable) for name in roster.aboard(run.task.id)}
        for name in retimed.union(duty.id for duty in duties):
            layout._write_duty(roster.duties[name])
        return layout

    def _has_room(self, timetable: Timetable, roster: Roster, changed: list[Duty]) -> bool:
        return (
            timetable.plan is self.timetable.plan
            and (len(timetable.runs), len(roster.duties)) == (len(self.task), len(self.duty))
            and timetable.train_of_trip is self.timetable.train_of_trip
            and all(duty.id in self.duty and self._cluster_key(duty) in self.cluster_keys for duty in changed)
            and all(len(duty.legs) <= self.legs.shape[1] for duty in changed)
        )

    def _write_train(self, name: str, train: Train) -> None:
        following = NONE
        for run in sorted(train.runs, key=attrgetter("dep"), reverse=True):
            task, number = run.task, self.task[run.task.id]
            places = self.station[task.origin], self.station[task.destination]
            needs = self.needs[frozenset(task.needs)]
            self.tasks[number] = run.dep, run.arr, *places, self.train[name], following, needs, not run.cancelled
            following = following if run.cancelled else number
        self.first_on_train[self.train[name]] = following

    def _write_duty(self, duty: Duty) -> None:
        row, steps = self.duty[duty.id], steps_of(self.timetable, duty)
        times = duty.sign_off, must_end_by(self.timetable, duty)
        kind = self.skills[frozenset(duty.skills)], self.cluster_keys[self._cluster_key(duty)]
        idle_reserve = duty.reserve and not steps
        self.duties[row] = self.station[duty.base], *times, *kind, len(steps), idle_reserve, 0, 0, 0
        self.legs[row, : len(steps)] = [self.leg(leg) for leg in duty.legs]
        self.departures[row] = FOREVER
        self.departures[row, : len(steps)] = [step.dep for step in steps]
        drivers = Driver.signing_on(duty), *(step.after for step in steps)
        self.progress[row, : len(drivers)] = [self._driver(driver) for driver in drivers]

    def leg(self, leg: Leg) -> int:
        return NONE if leg.kind == "taxi" else self.task[leg.task] * LEG + RIDE * (leg.kind == "ride")

    def _driver(self, driver: Driver) -> tuple[int, ...]:
        train = NONE if driver.train is None else self.train[driver.train]
        return self.station[driver.station], driver.time, driver.rested_at, train, driver.driven

    def _cluster_key(self, duty: Duty) -> tuple[int, frozenset[str]]:
        return duty.sign_on // self.spacing * self.spacing, frozenset(duty.skills)

    def clusters(self, numbers: list[int], touched: list[bool]) -> tuple[Cluster, ...]:
        """The numbered clusters, as a revision reports them."""
        rules, keys = self.timetable.plan.rules, list(self.cluster_keys)
        length = self.spacing + 60 * (rules.max_duty_min + rules.max_overtime_min)
        sizes = np.bincount(self.duties["cluster"], minlength=len(keys))
        windows = sorted((keys[n][0], tuple(sorted(keys[n][1])), int(sizes[n]), touched[n]) for n in numbers)
        return tuple(
            Cluster(start=start, end=start + length, skills=skills, duties=size, touched=by_events)
            for start, skills, size, by_events in windows
        )
