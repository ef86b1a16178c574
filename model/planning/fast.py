"""The fast path of day planning: first duties, relax, dive and prove, then plan neighbourhoods again."""

import math
from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from datetime import date
from functools import partial
from typing import TypeVar

import numpy as np

from model.plan import Plan, Station, Task
from model.planning.bound import driving_prices, proven_bounds, total
from model.planning.clock import Clock
from model.planning.columns import Column, column_of, cost_of, duty_of
from model.planning.dive import dive
from model.planning.greedy import greedy_duties
from model.planning.network import Day
from model.planning.parts import Neighbourhoods, groups, parts_of
from model.planning.relaxation import Pace, Part, Relaxation
from model.planning.terms import Draft
from model.problem import Effort
from model.timetable import Timetable

RELAXING, DIVING, PROVING = 0.2, 0.5, 0.9  # each phase's share of the time that is left when it starts
ROOT, DIVE, NEARBY = Pace(1, 3600, 2), Pace(1, 3600, 6), Pace(2, 3600, 6)
ROOT_ROUNDS, DIVE_ROUNDS = 80, 8
NEARBY_ROOT_ROUNDS, NEARBY_DIVE_ROUNDS = 12, 4
SMALLEST, LARGEST = 8, 24  # duties in a neighbourhood
CUTOFF = 0.1  # of a duty: how far the estimate may pass the cost to beat, since it is rough
TRIES_PER_DUTY = 20  # neighbourhoods without a gain, before the search gives up
SECONDS_BETWEEN_REPORTS = 0.5

Result = TypeVar("Result")


def plan_day(plan: Plan, effort: Effort, deadline: float) -> Draft:
    """Covers every task that a legal duty can reach, however little time there is."""
    start = greedy_duties(plan)
    hopeless = plan.costs.uncovered * len(start.impossible)
    if not start.duties:
        return Draft([], hopeless)
    day = Day(plan, [task for task in plan.tasks if task.id not in start.impossible])
    clock = Clock(effort.timer, deadline if effort.iterations is None else math.inf)
    with ThreadPoolExecutor(effort.threads) as workers:
        search = _Search(day, [column_of(day, duty) for duty in start.duties], effort, clock, workers)
        try:
            search.run()
        finally:
            clock.stopped.set()
    timetable = Timetable.planned(plan)
    return Draft([duty_of(day, timetable, column) for column in search.columns], hopeless + search.bound)


def compile_kernels() -> None:
    """Plans a day of one task, which calls every kernel."""
    task = Task(id="1", trip="1", train="1", origin="A", destination="A", dep=3600, arr=7200)
    stations = (Station(id="A", base=True),)
    plan = Plan(network="one", service_day=date.min, timezone="UTC", stations=stations, tasks=(task,))
    plan_day(plan, Effort(iterations=1), math.inf)


class _Search:
    """Workers hold no shared state but the bound, and results are taken in the order that they were asked for."""

    def __init__(self, day: Day, first: list[Column], effort: Effort, clock: Clock, workers: ThreadPoolExecutor):
        self.day, self.effort, self.clock, self.workers = day, effort, clock, workers
        self.random = np.random.default_rng(effort.seed)
        self.prices = driving_prices(day)
        self.columns, self.cost, self.bound = first, cost_of(first), total(day, self.prices)

    def run(self) -> None:
        self._report()
        if self.effort.iterations == 0 or self._is_over():
            return
        lines = groups(self.day, self.columns)
        parts = [(number, part) for number, group in enumerate(lines) for part in parts_of(self.day, group)]
        parts.sort(key=lambda each: -_weight(each[1]))
        weights = [_weight(part) for _, part in parts]
        relax = [partial(self._relax, part, self.random.spawn(1)[0]) for _, part in parts]
        roots = [self._await(job) for job in self._share_out(relax, weights, RELAXING)]
        self.prices = np.zeros_like(self.prices)
        for root in roots:
            self.prices[root.tasks] += root.master.centre
        support = [each for root in roots for each in root.support()]
        dives = self._share_out([partial(dive, root, DIVE_ROUNDS, DIVE) for root in roots], weights, DIVING)
        proof = self.workers.submit(self._prove, self.columns, support, self.random.spawn(1)[0])
        dived: list[list[Column]] = [[] for _ in lines]
        for (number, _), job in zip(parts, dives, strict=True):
            found = self._await(job)
            dived[number] += found or []
        self.columns = [column for pair in zip(lines, dived, strict=True) for column in min(pair, key=cost_of)]
        self.cost = cost_of(self.columns)
        if self.effort.iterations is not None:
            self._await(proof)  # the tolerance must not depend on which worker is quicker
        self._improve()
        self._await(proof)

    def _share_out(
        self, jobs: Sequence[Callable[[Clock], Result]], weights: Sequence[float], fraction: float
    ) -> list[Future[Result]]:
        """Starts the jobs. Each, when its turn comes, gets a share of the phase's time by its weight."""
        phase = self.clock.share(fraction)

        def run(number: int) -> Result:
            return jobs[number](phase.share(self.effort.threads * weights[number] / sum(weights[number:])))

        return [self.workers.submit(run, number) for number in range(len(jobs))]

    def _relax(self, part: Part, random: np.random.Generator, clock: Clock) -> Relaxation:
        relaxation = Relaxation(self.day, part, self.prices, random)
        relaxation.improve(ROOT_ROUNDS, ROOT, clock)
        return relaxation

    def _prove(self, start: list[Column], support: list[tuple[Column, float]], random: np.random.Generator) -> None:
        """The groups' prices prove nothing yet: a duty may take a taxi from one group to another."""
        clock = self.clock.share(PROVING / (2 if self.effort.threads == 1 else 1))
        if clock.is_up():
            return
        everything = Part(start, np.arange(len(self.day.tasks), dtype=np.int32), self.day.bases)
        whole = Relaxation(self.day, everything, self.prices, random)
        whole.add(support)
        for bound in proven_bounds(whole, clock):
            self.bound = max(self.bound, bound)

    def _improve(self) -> None:
        best = Neighbourhoods(self.day, self.columns, self.prices, self.random)
        tries = math.inf if self.effort.iterations is None else self.effort.iterations
        patience = most_patience = TRIES_PER_DUTY * len(self.columns)
        jobs: deque[Future[tuple[Sequence[Column], int]]] = deque()
        while True:
            while tries and patience > 0 and best.waste and len(jobs) <= self.effort.threads and not self._is_over():
                part = best.lend(int(self.random.integers(SMALLEST, LARGEST + 1)))
                jobs.append(self.workers.submit(self._plan_again, part, self.random.spawn(1)[0]))
                tries -= 1
            if not jobs:
                break
            columns, gain = self._await(jobs.popleft())
            best.give_back(columns)
            self.cost -= gain
            patience = most_patience if gain else patience - 1
        self.columns = list(best.waste)
        if self._is_over():
            self.clock.stopped.set()

    def _plan_again(self, part: Part, random: np.random.Generator) -> tuple[Sequence[Column], int]:
        """Duties for the part that cost no more than its own, and what they save."""
        relaxation, cost = Relaxation(self.day, part, self.prices, random), cost_of(part.start)
        relaxation.improve(NEARBY_ROOT_ROUNDS, NEARBY, self.clock)
        found = dive(relaxation, NEARBY_DIVE_ROUNDS, NEARBY, self.clock, cutoff=cost + CUTOFF * cost / len(part.start))
        return (found, cost - cost_of(found)) if found and cost_of(found) <= cost else (part.start, 0)

    def _is_over(self) -> bool:
        return self.clock.is_up() or self.cost - self.bound <= self.effort.tolerance * self.cost

    def _await(self, job: Future[Result]) -> Result:
        while not wait([job], SECONDS_BETWEEN_REPORTS).done:
            self._report()
        self._report()
        return job.result()

    def _report(self) -> None:
        if self.effort.on_progress:
            uncovered, plan = len(self.day.tasks) - sum(len(column.drives) for column in self.columns), self.day.plan
            hopeless = plan.costs.uncovered * (len(plan.tasks) - len(self.day.tasks))
            self.effort.on_progress(self.cost + hopeless + plan.costs.uncovered * uncovered, self.bound + hopeless)


def _weight(part: Part) -> float:
    return float(len(part.tasks) * len(part.bases))
