"""The day laid out in arrays. A revision rewrites only the trains and duties that have changed."""

import math
from copy import copy
from operator import attrgetter
from typing import TypeVar

import numpy as np

from model.plans.plan import Duty
from model.railway.roster import Roster
from model.railway.timetable import Timetable
from model.railway.train import Train
from model.recovery.revision import Cluster
from model.rules.costs import due_back
from model.rules.journey import Step, steps_of
from model.rules.tables import rulebook_of
from model.rules.terms import must_end_by
from model.solvers.kernels.resources import DRIVE, OTHER_TASK, TRANSFER
from model.solvers.kernels.tables import Tables
from model.solvers.repair.network.arrays import (
    DRIVER,
    DUTY,
    LEG,
    NOBODY,
    NONE,
    RIDE,
    TASK,
    DriverRow,
    DutyRow,
    Records,
    TaskRow,
)
from model.times import FOREVER

# Windows start a quarter of the longest duty apart. Each has the duties that sign on meanwhile.
CLUSTERS_PER_DUTY = 4

_KINDS = {
    "drive": DRIVE,
    "ride": OTHER_TASK,
    "work": OTHER_TASK,
    "taxi": TRANSFER,
    "walk": TRANSFER,
}

Key = TypeVar("Key")


def _numbered(keys: list[Key]) -> dict[Key, int]:
    return {key: number for number, key in enumerate(dict.fromkeys(keys))}


class Layout:
    """Never changed once built, so states may share one."""

    def __init__(self, timetable: Timetable, roster: Roster) -> None:
        self.timetable = timetable
        self.roster = roster
        self.station_ids = list(timetable.plan.station)
        self.task_ids = list(timetable.runs)
        self.duty_ids = list(roster.duties)
        self.station = _numbered(self.station_ids)
        self.task = _numbered(self.task_ids)
        self.duty = _numbered(self.duty_ids)
        self.train = _numbered(list(timetable.trains))
        self._lay_out_taxis()
        self._lay_out_penalties()
        self._lay_out_skills()
        self.tasks = np.zeros(len(self.task), TASK)
        self.first_on_train = np.full(len(self.train), NONE, np.int32)
        for name, train in timetable.trains.items():
            self._write_train(name, train)
        activities = self.tasks["activity"] != 0
        self.one_driver = activities | (self.tasks["step_back"] != NONE)
        self.has_activity = (
            np.bincount(self.tasks["origin"][activities], minlength=len(self.station)) > 0
        )
        self._lay_out_duties()
        self._lay_out_own_trains()

    def _lay_out_own_trains(self) -> None:
        """By set of skills, the trains that such a driver has any business on."""
        self.own_trains = np.zeros((len(self.skills), len(self.train)), np.bool_)
        skills, tasks = np.nonzero(self.qualified[:, self.tasks["needs"]])
        self.own_trains[skills, self.tasks["train"][tasks]] = True

    def _lay_out_taxis(self) -> None:
        plan = self.timetable.plan
        self.taxi_time = np.full((len(self.station),) * 2, NONE, np.int32)
        self.fare = np.full(self.taxi_time.shape, float(plan.costs.taxi))
        for (origin, destination), seconds in plan.taxi_seconds.items():
            self.taxi_time[self.station[origin], self.station[destination]] = seconds
        for origin, destination in plan.walks:
            self.fare[self.station[origin], self.station[destination]] = 0.0
        # By origin: the other stations, those within a walk first.
        self.nearest_first = np.lexsort((self.taxi_time, self.fare)).astype(np.int32)

    def _lay_out_penalties(self) -> None:
        plan = self.timetable.plan
        penalties = [plan.penalty(run.task) for run in self.timetable.runs.values()]
        self.penalty = np.array(penalties, np.float64)
        costs = plan.costs
        prices = costs.changed_duty, costs.new_leg, costs.taxi, costs.overtime_minute, costs.reserve
        # Every revision costs a multiple of this.
        self.cost_unit = math.gcd(*prices, *set(penalties)) or 1

    def _lay_out_skills(self) -> None:
        self.needs = _numbered([frozenset(run.task.needs) for run in self.timetable.runs.values()])
        self.skills = _numbered([frozenset(duty.skills) for duty in self.roster.duties.values()])
        qualified = [needs <= skills for skills in self.skills for needs in self.needs]
        self.qualified = np.array(qualified, np.bool_).reshape(len(self.skills), len(self.needs))

    def _lay_out_duties(self) -> None:
        duties = self.roster.duties.values()
        room = 2 * max((len(duty.legs) for duty in duties), default=0) + 4
        self.books = _numbered([rulebook_of(self.timetable.plan, duty) for duty in duties])
        self.tables = Tables.of(list(self.books), self.station_ids)
        self.duties = np.zeros(len(duties), DUTY)
        self.legs = np.full((len(duties), room), NONE, np.int32)
        self.departures = np.full((len(duties), room), FOREVER, np.int32)
        # The driver before each leg, and after all.
        self.progress: Records = np.zeros((len(duties), room + 1), DRIVER)
        self.spacing = max(3600, 60 * self.timetable.plan.rules.max_duty_min // CLUSTERS_PER_DUTY)
        self.cluster_keys = _numbered([self._cluster_key(duty) for duty in duties])
        for duty in duties:
            self._write_duty(duty)

    def following(self, timetable: Timetable, roster: Roster) -> "Layout":
        """The layout of a later state of the same day."""
        trains = {
            name: t
            for name, t in timetable.trains.items()
            if t is not self.timetable.trains.get(name)
        }
        duties = roster.changed_since(self.roster)
        if not self._has_room(timetable, roster, duties):
            return Layout(timetable, roster)
        layout = copy(self)
        layout.timetable = timetable
        layout.roster = roster
        for name in "tasks", "first_on_train", "duties", "legs", "departures", "progress":
            array = getattr(self, name)
            as_bytes = array.view(np.uint8)  # records copy slowly, field by field
            setattr(layout, name, as_bytes.copy().view(array.dtype))
        for name, train in trains.items():
            layout._write_train(name, train)
        if timetable.exchanged and (layout.tasks["train"] != self.tasks["train"]).any():
            layout._lay_out_own_trains()
            # Old columns may stay aboard where that now takes a change. They go with the numbering.
            layout.task = dict(self.task)
        retimed = {
            name
            for run in timetable.changed_since(self.timetable)
            for name in roster.aboard(run.task.id)
        }
        for name in retimed.union(duty.id for duty in duties):
            layout._write_duty(roster.duties[name])
        return layout

    def _has_room(self, timetable: Timetable, roster: Roster, changed: list[Duty]) -> bool:
        return (
            timetable.plan is self.timetable.plan
            and (len(timetable.runs), len(roster.duties)) == (len(self.task), len(self.duty))
            and timetable.train_of_trip is self.timetable.train_of_trip
            and timetable.trains.keys() == self.train.keys()
            and all(
                duty.id in self.duty and self._cluster_key(duty) in self.cluster_keys
                for duty in changed
            )
            and all(rulebook_of(timetable.plan, duty) in self.books for duty in changed)
            and all(len(duty.legs) <= self.legs.shape[1] for duty in changed)
        )

    def _write_train(self, name: str, train: Train) -> None:
        following = NONE
        for run in sorted(train.runs, key=attrgetter("dep"), reverse=True):
            task = run.task
            number = self.task[run.task.id]
            self.tasks[number] = TaskRow(
                dep=run.dep,
                arr=run.arr,
                origin=self.station[task.origin],
                destination=self.station[task.destination],
                train=self.train[name],
                next_on_train=following,
                needs=self.needs[frozenset(task.needs)],
                runs=not run.cancelled,
                activity=task.is_activity,
                step_back=self._task_or_none(task.step_back),
                only=NONE if task.only is None else self.duty.get(task.only, NOBODY),
            )
            following = following if run.cancelled else number
        self.first_on_train[self.train[name]] = following

    def _write_duty(self, duty: Duty) -> None:
        row = self.duty[duty.id]
        steps = steps_of(self.timetable, duty)
        plan = self.timetable.plan
        self.duties[row] = DutyRow(
            end=self.station[duty.end],
            sign_on=duty.sign_on,
            sign_off=duty.sign_off,
            due_back=due_back(plan, duty),
            latest=must_end_by(self.timetable, duty),
            book=self.books[rulebook_of(plan, duty)],
            skills=self.skills[frozenset(duty.skills)],
            cluster=self.cluster_keys[self._cluster_key(duty)],
            legs=len(steps),
            reserve=duty.reserve,
            idle_reserve=duty.reserve and not steps,
        )
        self.legs[row, : len(steps)] = [self._leg(step) for step in steps]
        self.departures[row] = FOREVER
        self.departures[row, : len(steps)] = [step.dep for step in steps]
        signing_on = DriverRow(station=self.station[duty.base], time=duty.sign_on)
        self.progress[row, : len(steps) + 1] = [signing_on, *map(self._driver_after, steps)]

    def _leg(self, step: Step) -> int:
        """A leg of the wrong kind for its task is no use to a search, so it goes as a taxi does."""
        if not step.run or step.run.task.is_activity != (step.leg.kind == "work"):
            return NONE
        return self.task[step.run.task.id] * LEG + RIDE * (step.leg.kind == "ride")

    def _driver_after(self, step: Step) -> DriverRow:
        driver = step.after
        return DriverRow(
            station=self.station[driver.station],
            time=driver.time,
            train=NONE if driver.train is None else self.train[driver.train],
            step_back=self._task_or_none(driver.step_back),
            last_kind=_KINDS[step.leg.kind],
            arrived=step.arr,
            stayed_aboard=step.stays_aboard,
        )

    def _task_or_none(self, task: str | None) -> int:
        return NONE if task is None else self.task.get(task, NONE)

    def _cluster_key(self, duty: Duty) -> tuple[int, frozenset[str]]:
        return duty.sign_on // self.spacing * self.spacing, frozenset(duty.skills)

    def clusters(self, numbers: list[int], touched: list[bool]) -> tuple[Cluster, ...]:
        """The numbered clusters, as a revision reports them."""
        rules = self.timetable.plan.rules
        keys = list(self.cluster_keys)
        length = self.spacing + 60 * (rules.max_duty_min + rules.max_overtime_min)
        sizes = np.bincount(self.duties["cluster"], minlength=len(keys))
        clusters = []
        for number in numbers:
            start, skills = keys[number]
            cluster = Cluster(
                start=start,
                end=start + length,
                skills=tuple(sorted(skills)),
                duties=int(sizes[number]),
                touched=touched[number],
            )
            clusters.append(cluster)
        return tuple(sorted(clusters, key=attrgetter("start", "skills")))
