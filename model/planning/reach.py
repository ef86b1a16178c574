"""Finds a legal duty for one task, or shows that there is none."""

import heapq
from bisect import bisect_left
from collections.abc import Iterable, Iterator, Set
from itertools import count, pairwise
from operator import attrgetter
from typing import NamedTuple

from model.plan import Duty, Task, TaskLeg
from model.planning.layout import driven_by, is_sound, lay_out, sign_ons, travel_seconds
from model.rules.breach import Rule
from model.rules.checker import planned_duty_breaches
from model.timetable import Timetable

MOST_CHAINS = 300  # tried for one task before giving up without a proof

Chain = tuple[Task, ...]


class Found(NamedTuple):
    duty: Duty | None
    impossible: bool = False  # every way to the task and back was tried


class Reach:
    """Looks for ways to a task and back by taxi, and then on ever longer chains of rides."""

    def __init__(self, timetable: Timetable) -> None:
        self.timetable, self.plan = timetable, timetable.plan
        self.bases = [station.id for station in self.plan.stations if station.base]
        # A longer task can have no driver, so it carries no passenger either.
        self.longest = 60 * min(self.plan.rules.max_stretch_min, self.plan.rules.max_driving_min)
        self.span = 60 * self.plan.rules.max_duty_min
        tasks = (task for task in self.plan.tasks if task.arr - task.dep <= min(self.longest, self.span))
        self.tasks = sorted(tasks, key=attrgetter("dep", "arr", "id"))

    def direct(self, task: Task) -> Duty | None:
        """A legal duty that drives the task and takes no other train."""
        return next((duty for duty in self._duties((task,), task) if is_sound(self.timetable, duty)), None)

    def find(self, task: Task) -> Found:
        if task.arr - task.dep > self.longest:
            return Found(None, impossible=True)
        order, seen = count(), set()
        chains: list[tuple[int, int, Chain]] = [(0, next(order), (task,))]
        for _ in range(MOST_CHAINS):
            if not chains:
                break
            *_, chain = heapq.heappop(chains)
            only_too_long = False
            for duty in self._duties(chain, task):
                broken = {breach.rule for breach in planned_duty_breaches(self.timetable, duty)}
                if not broken:
                    return Found(duty)
                only_too_long |= broken == {Rule.DUTY_TOO_LONG}
            for longer in self._extended(chain, backward=chain[-1] is task, forward=only_too_long):
                if (outline := self._outline(longer)) not in seen:
                    seen.add(outline)
                    heapq.heappush(chains, (longer[-1].arr - longer[0].dep, next(order), longer))
        return Found(None, impossible=not chains)

    def _duties(self, chain: Chain, driven: Task) -> Iterator[Duty]:
        """A duty on the chain from each base and sign-on, the nearest base first."""
        first, last = chain[0], chain[-1]
        starts = [
            (base != first.origin, -sign_on, base, sign_on)
            for base in self.bases
            for sign_on in sign_ons(self.plan, base, first)
            if last.arr - sign_on <= self.span
        ]
        legs = [TaskLeg(kind="drive" if task is driven else "ride", task=task.id) for task in chain]
        return (lay_out(self.timetable, base, sign_on, legs) for *_, base, sign_on in sorted(starts))

    def _extended(self, chain: Chain, *, backward: bool, forward: bool) -> Iterator[Chain]:
        first, last = chain[0], chain[-1]
        if backward:
            earlier = self._leaving(last.arr - self.span, first.dep)
            yield from ((task, *chain) for task in earlier if self._connects(task, first))
        if forward:
            later = self._leaving(last.arr, first.dep + self.span)
            yield from ((*chain, task) for task in later if self._connects(last, task))

    def _outline(self, chain: Chain) -> tuple[str, ...]:
        """All that matters of a chain: its ends, and the tasks on either side of a possible break."""
        pauses = (pair for pair in pairwise(chain) if pair[1].dep - pair[0].arr >= 60 * self.plan.rules.break_min)
        return chain[0].id, *(task.id for pair in pauses for task in pair), chain[-1].id

    def _leaving(self, start: int, stop: int) -> list[Task]:
        dep = attrgetter("dep")
        return self.tasks[bisect_left(self.tasks, start, key=dep) : bisect_left(self.tasks, stop, key=dep)]

    def _connects(self, before: Task, after: Task) -> bool:
        travel = travel_seconds(self.plan, before.destination, after.origin)
        stays_aboard = before.train == after.train and before.destination == after.origin
        change = 0 if stays_aboard else 60 * self.plan.rules.change_min
        return travel is not None and before.arr + travel + change <= after.dep


def cover_singly(reach: Reach, tasks: Iterable[Task], covered: Set[str]) -> tuple[list[Duty], set[str]]:
    """Duties for those of the tasks that one can reach and for all that they ride, and the tasks proven hopeless."""
    duties: list[Duty] = []
    done, impossible = set(covered), set()
    for task in sorted(tasks, key=attrgetter("dep", "id"), reverse=True):
        if task.id in done:
            continue
        found = reach.find(task)
        if found.duty:
            crew = _crewed(reach.timetable, found.duty, done)
            duties += crew
            done |= driven_by(crew)
        elif found.impossible:
            impossible.add(task.id)
    return duties, impossible


def _crewed(timetable: Timetable, duty: Duty, done: Set[str]) -> list[Duty]:
    """The duty, driving all its tasks that have no driver; if that is too much, a copy of it for each."""
    aboard = [leg.task for leg in duty.legs if leg.kind != "taxi"]

    def driving(tasks: list[str]) -> Duty:
        legs = [TaskLeg(kind="drive" if task in tasks else "ride", task=task) for task in aboard]
        return lay_out(timetable, duty.base, duty.sign_on, legs)

    bare = [task for task in aboard if task not in done]
    return [whole] if is_sound(timetable, whole := driving(bare)) else [driving([task]) for task in bare]
