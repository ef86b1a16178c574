"""Day planning by SEBACS: potential duties in time-personnel clusters, at the contract's costs for a day plan."""

from bisect import bisect_right
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from random import Random

import numpy as np

from model.plan import Duty, Plan
from model.planning.greedy import greedy_duties
from model.planning.layout import is_sound, lay_out, sign_ons
from model.planning.terms import Draft
from model.problem import Effort
from model.rules.costs import planned_duty_cost
from model.sebacs.clock import Clock
from model.sebacs.clusters import Clustering, Window
from model.sebacs.data import BARRED, Aboard, Cluster, Floats, Ints, Mask, Route, Sebacs
from model.sebacs.extremes import extremes_of
from model.sebacs.pruning import connected, pruned
from model.sebacs.railway import PAST, Railway
from model.sebacs.search import Posed, Search
from model.timetable import Timetable

WIDTH = 2
MOST_NEW_TASKS = 8  # uncovered tasks in a neighbourhood, for each duty set free

Work = tuple[Aboard, ...]  # one duty's drives and rides


def plan_day(plan: Plan, effort: Effort, deadline: float) -> Draft:
    """A `Planner`."""
    planning = Planning(plan, greedy_duties(plan).duties)
    search = Search(planning, Clock(effort, deadline), int(planning.fair_prices().sum()))
    search.run()
    return Draft(list(planning.incumbent.values()), search.bound)


class Planning:
    """A `Case` whose incumbent starts as these duties, which must be legal together."""

    def __init__(self, plan: Plan, duties: Sequence[Duty], clustering: Clustering | None = None) -> None:
        self.plan, self.timetable, self.clustering = plan, Timetable.planned(plan), clustering or Clustering()
        self.railway = Railway(plan, self.timetable.runs.values())
        self.incumbent = {self.railway.aboard(duty.legs): duty for duty in duties}
        self.cost = self._cost(self.incumbent)

    @property
    def duties(self) -> int:
        return len(self.incumbent) + int(self._uncovered(self.incumbent).sum())

    def fair_prices(self) -> Floats:
        """Each task's share of a duty that drives all that it may. No duty earns its cost, so the sum is a bound."""
        costs, rules = self.plan.costs, self.plan.rules
        per_minute = costs.duty / max(1, min(rules.max_driving_min, rules.max_duty_min)) + costs.paid_minute
        return np.asarray(np.minimum(costs.uncovered, (self.railway.arr - self.railway.dep) / 60 * per_minute))

    def part(self, duties: int, random: Random, clock: Clock) -> Posed:
        """Frees duties near one task, which is likelier to be an uncovered one or that of a poorly filled duty."""
        railway, uncovered = self.railway, self._uncovered(self.incumbent)
        waste = {aboard: 1 / len(aboard) ** 2 for aboard in self.incumbent}
        waste |= {(Aboard(task, True),): 1.0 for task in np.flatnonzero(uncovered).tolist()}
        focus = random.choices(list(waste), list(waste.values()))[0]
        task = random.choice(focus).task
        near = railway.within(railway.qualified(railway.runs[task].task.needs))
        span = 60 * self.plan.rules.max_duty_min

        def distance(aboard: Work) -> float:
            away = max(
                0, railway.dep[aboard[0].task] - railway.dep[task], railway.dep[task] - railway.arr[aboard[-1].task]
            )
            shares_a_line = any(near[leg.task] for leg in aboard)
            return (aboard != focus) * random.expovariate(1) * (1 + 8 * away / span) * (1 if shares_a_line else 100)

        drawn = sorted(waste, key=distance)
        free = [aboard for aboard in drawn if aboard in self.incumbent][:duties]
        new = [aboard for aboard in drawn if aboard not in self.incumbent][: MOST_NEW_TASKS * duties]
        seen = railway.mask(leg.task for aboard in free + new for leg in aboard)
        return self.pose(free, seen, self.windows(seen), clock, WIDTH)

    def whole(self, clock: Clock, most_pairs: int) -> Posed | None:
        """Neither the windows nor the allotment may rule a plan out, so neither follows the clustering."""
        railway, seen = self.railway, ~self.railway.mask([PAST])
        windows = Clustering().windows(railway.dep[seen], 60 * self.plan.rules.max_duty_min)
        if sum(len(self._inside(window, seen)) ** 2 for window in windows) > most_pairs:
            return None
        # A duty that drives nothing is not worth having, and more than these cost more than the incumbent.
        most = min(len(railway.runs), self.cost // max(1, self.plan.costs.duty) if self.plan.costs.duty else len(seen))
        clusters = []
        for window in windows:
            clock.left()
            tasks = self._inside(window, seen)
            cluster = self._cluster(min(most, len(tasks)), tasks, seen)
            early = railway.dep[tasks[cluster.extremes.i]] < window.next_start
            clusters.append(connected(replace(cluster, extremes=cluster.extremes.where(early))))
        model = Sebacs(railway.tasks([]), clusters, 60 * self.plan.rules.max_stretch_min, most_duties=most)
        return Posed(model, self._routes(self.incumbent, windows), partial(self._offer, {}), self.fair_prices())

    def windows(self, seen: Mask) -> list[Window]:
        return self.clustering.windows(self.railway.dep[seen], 60 * self.plan.rules.max_duty_min)

    def pose(self, free: Sequence[Work], seen: Mask, windows: list[Window], clock: Clock, width: int | None) -> Posed:
        """The model of the tasks seen, in which these duties may change. Without a width, nothing is pruned."""
        railway, rules = self.railway, self.plan.rules
        held = {work: duty for work, duty in self.incumbent.items() if work not in free}
        tasks = railway.tasks(leg for work in held for leg in work)
        drivable, incumbent = seen & ~tasks.crewed, self._routes(free, windows)
        allotted = self.clustering.allot(
            windows, railway.dep[drivable], railway.arr[drivable], 60 * rules.max_driving_min
        )
        clusters = []
        for index, window in enumerate(windows):
            clock.left()
            known = [route.aboard for route in incumbent if route.cluster == index]
            cluster = self._cluster(max(allotted[index], len(known)), self._inside(window, seen), drivable)
            clusters.append(connected(cluster) if width is None else pruned(cluster, railway, width, known, ~seen))
        return Posed(Sebacs(tasks, clusters, 60 * rules.max_stretch_min), incumbent, partial(self._offer, held))

    def _routes(self, duties: Iterable[Work], windows: list[Window]) -> list[Route]:
        starts = [window.start for window in windows]
        return [Route(bisect_right(starts, self.railway.dep[aboard[0].task]) - 1, aboard) for aboard in duties]

    def _inside(self, window: Window, seen: Mask) -> Ints:
        return np.flatnonzero(seen & (self.railway.dep >= window.start) & (self.railway.arr <= window.end))

    def _cluster(self, duties: int, tasks: Ints, drivable: Mask) -> Cluster:
        follows, extremes = self.railway.follows(tasks), extremes_of(self.railway, tasks)
        drive_cost = np.where(drivable[tasks], 0.0, BARRED)
        return Cluster(
            duties, tasks, drive_cost, np.zeros(len(tasks)), follows, extremes, 60 * self.plan.rules.max_driving_min
        )

    def _offer(self, held: Mapping[Work, Duty], routes: list[Route]) -> None:
        works = [route.aboard for route in routes if any(leg.drives for leg in route.aboard)]
        duties = {**held, **{work: self._laid_out(work) for work in works}}
        if (cost := self._cost(duties)) < self.cost:
            self.incumbent, self.cost = duties, cost

    def _laid_out(self, work: Work) -> Duty:
        """The cheapest legal duty that does the work."""
        plan, legs, first = self.plan, [self.railway.leg(leg) for leg in work], self.railway.runs[work[0].task].task
        bases = (station.id for station in plan.stations if station.base)
        duties = (lay_out(self.timetable, base, time, legs) for base in bases for time in sign_ons(plan, base, first))
        by_cost = sorted(duties, key=partial(planned_duty_cost, plan.costs))
        return next(duty for duty in by_cost if is_sound(self.timetable, duty))

    def _uncovered(self, duties: Iterable[Work]) -> Mask:
        return ~self.railway.tasks(leg for work in duties for leg in work).crewed

    def _cost(self, duties: Mapping[Work, Duty]) -> int:
        paid = sum(planned_duty_cost(self.plan.costs, duty) for duty in duties.values())
        return paid + self.plan.costs.uncovered * int(self._uncovered(duties).sum())
