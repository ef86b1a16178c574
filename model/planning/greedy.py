"""Builds duties one at a time: each starts with the earliest task left, and takes the next train that it may."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator
from operator import attrgetter
from typing import NamedTuple

from model.plan import Duty, Plan, Task, TaskLeg
from model.planning.layout import lay_out, taxi_home, taxi_to, travel_seconds
from model.planning.lines import groups_of
from model.planning.reach import Reach, cover_singly
from model.rules.journey import Driver, walk
from model.rules.legs import Terms, step_breaches
from model.timetable import Timetable

TRIES = 2  # departures looked at in one place, before and after a break
PATIENCE = 3600  # a driver who would wait longer than this for a train looks for a taxi
TAXI_STATIONS = 6
TAXI_WORTH = 3600  # the seconds of driving that a duty gives up to end at its base


class Start(NamedTuple):
    duties: list[Duty]
    impossible: set[str]  # the tasks that provably no legal duty can drive


def greedy_duties(plan: Plan) -> Start:
    """Legal duties, under the plan's own rules, for every task that one can reach."""
    builder = _Builder(Reach(Timetable.planned(plan)))
    duties = []
    for task in builder.reach.tasks:
        if task.id not in builder.covered and (duty := builder.reach.direct(task)):
            duties.append(builder.grow(duty, task))
    left = [task for task in plan.tasks if task.id not in builder.covered]
    more, impossible = cover_singly(builder.reach, left, builder.covered)
    return Start(duties + more, impossible)


class _Builder:
    def __init__(self, reach: Reach) -> None:
        self.reach, self.timetable, self.plan = reach, reach.timetable, reach.plan
        self.covered: set[str] = set()
        self.skills = tuple({need for task in self.plan.tasks for need in task.needs})
        self.waiting = defaultdict[str, list[Task]](list)  # the tasks without a driver, by origin and departure
        for task in reach.tasks:
            self.waiting[task.origin].append(task)
        group = groups_of(self.plan)
        self.nearby = defaultdict[str, list[str]](list)
        for origin, destination in sorted(self.plan.taxi_seconds, key=self.plan.taxi_seconds.__getitem__):
            if origin != destination and group[origin] == group[destination] and destination in self.waiting:
                self.nearby[origin].append(destination)

    def grow(self, duty: Duty, first: Task) -> Duty:
        """Adds tasks to a duty that drives only the first, and ends it where that pays best."""
        latest = duty.sign_on + 60 * self.plan.rules.max_duty_min
        qualified = duty.model_copy(update={"skills": self.skills})
        terms = Terms(self.plan, qualified, 0, 60 * self.plan.rules.change_min, latest)
        driver = self._after(terms, Driver.signing_on(duty), first)
        tasks, worth, taxis = [first], [], 0
        while driver:
            worth.append(driver.driven - TAXI_WORTH * (taxis + (driver.station != duty.base)))
            before, driver = driver, None
            for task in self._choices(before, latest):
                if driver := self._after(terms, before, task):
                    tasks.append(task)
                    taxis += task.origin != before.station
                    break
        del tasks[worth.index(max(worth)) + 1 :]
        for task in tasks:
            self.covered.add(task.id)
            queue = self.waiting[task.origin]
            start = bisect_left(queue, task.dep, key=attrgetter("dep"))
            del queue[queue.index(task, start)]
        return lay_out(self.timetable, duty.base, duty.sign_on, [TaskLeg(kind="drive", task=task.id) for task in tasks])

    def _choices(self, driver: Driver, latest: int) -> Iterator[Task]:
        change = 60 * self.plan.rules.change_min
        soon = self._departures(driver.station, driver.time, driver.time + change, None)
        yield from (task for task in soon if task.train == driver.train)
        here = self._options(driver, driver.station, latest)
        yield from (task for task in here if task.dep <= driver.time + PATIENCE)
        stations = self.nearby[driver.station][:TAXI_STATIONS]
        away = [task for station in stations for task in self._options(driver, station, latest)]
        rest = [task for task in here if task.dep > driver.time + PATIENCE] + away
        yield from sorted(rest, key=lambda task: task.dep + TAXI_WORTH * (task.origin != driver.station))

    def _options(self, driver: Driver, station: str, latest: int) -> list[Task]:
        """The first departures that the driver can make at the station, without a break and with one."""
        ready = driver.time + (travel_seconds(self.plan, driver.station, station) or 0)
        change, rest = 60 * self.plan.rules.change_min, 60 * self.plan.rules.break_min
        rested = ready + max(change, rest)
        tasks = self._departures(station, ready + change, rested) + self._departures(station, rested, latest)
        return [task for task in tasks if task.arr <= latest]

    def _departures(self, station: str, start: int, stop: int, most: int | None = TRIES) -> list[Task]:
        queue, dep = self.waiting[station], attrgetter("dep")
        first, last = bisect_left(queue, start, key=dep), bisect_left(queue, stop, key=dep)
        return queue[first : min(last, first + most) if most else last]

    def _after(self, terms: Terms, driver: Driver, task: Task) -> Driver | None:
        """The driver after the task, if they may drive it and still get home."""
        there = (*taxi_to(self.plan, driver.station, driver.time, task), TaskLeg(kind="drive", task=task.id))
        steps = list(walk(self.timetable, driver, there + taxi_home(self.plan, terms.duty.base, task)))
        return None if next(step_breaches(terms, steps, driver.station), None) else steps[len(there) - 1].after
