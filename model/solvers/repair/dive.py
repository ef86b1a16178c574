"""The dive: fix the likeliest changed duties, solve again, and repeat until every share is 0 or 1.

Each stage fixes the columns with share >= `SURE`, and of the rest the one with the largest

    share * (seconds driven + HANDICAP)

since long duties are the hardest to fit in late. A duty that is fixed before the prices have
settled is what ruins a dive, so a stage takes the rounds that it needs while there is time.
"""

import math
from collections.abc import Iterator
from random import Random
from typing import NamedTuple

from model.solvers.repair.master.columns import Columns
from model.solvers.repair.master.decisions import Decision, Kind
from model.solvers.repair.master.relaxation import Point, Relaxation
from model.solvers.repair.master.rounding import Faults
from model.solvers.repair.network.arrays import NO_WAY, NONE

SURE = 0.95
HANDICAP = 600
TIME = 0.9  # the share of the time left that a dive plans to take
SLACK = 2  # a stage may take so many times its even share of that
STAGES_A_SHARE = 0.7  # about the stages that it takes to settle one duty's worth of shares
ROUNDS_A_STAGE = 3  # with time for fewer, a stage fixes several duties
JUMP = 3  # a choice that raises the value by what so many changes cost is taken back,
RETRIES = 2  # so many times in a row

Decisions = tuple[Decision, ...]


class Stage(NamedTuple):
    """The relaxation under some decisions. A dive can start from it."""

    decisions: Decisions
    point: Point
    estimate: float


class Dive:
    def __init__(self, relaxation: Relaxation, random: Random, noise: float, doubt: float) -> None:
        """`doubt` is what a stage may leave, as a share of what changing a duty costs."""
        self._relaxation = relaxation
        self._incumbent = relaxation.incumbent
        self._random = random
        self._noise = noise
        self._tolerance = doubt * relaxation.scale
        self._keep_back = self._incumbent.time_beyond(TIME)
        self._seconds_a_round = 0.0

    def run(self, start: Stage) -> list[Stage]:
        """Offers what it reaches, and returns the stages on the way.

        It gives up once nothing below could beat the best answer.
        """
        trail: list[Stage] = []
        stage = start
        options = [start.decisions]
        open_shares = sum(self._open_shares(start.decisions, start.point).values())
        while options and not self._incumbent.out_of_time():
            stage, faults = self._first_good(stage, options, open_shares)
            if self._incumbent.rules_out(stage.estimate):
                break
            trail.append(stage)
            shares = self._open_shares(stage.decisions, stage.point)
            open_shares = sum(shares.values())
            options = list(self._options(stage.decisions, shares, faults))
        return trail

    def _first_good(
        self, before: Stage, options: list[Decisions], open_shares: float
    ) -> tuple[Stage, Faults]:
        """Solves the options in turn until one raises the value little, or the last is reached."""
        jumped = before.estimate + JUMP * self._relaxation.scale
        for decisions in options[:-1]:
            stage, faults = self._solve(decisions, before.point, open_shares, jumped)
            if stage.estimate <= jumped:
                return stage, faults
        return self._solve(options[-1], before.point, open_shares, NO_WAY)

    def _solve(
        self, decisions: Decisions, start: Point, open_shares: float, ceiling: float
    ) -> tuple[Stage, Faults]:
        relaxation = self._relaxation
        started = self._incumbent.effort.timer()
        rounds_before = relaxation.rounds
        relaxation.enter(decisions, start)
        seconds = SLACK * self._seconds_left() / max(1.0, open_shares)
        estimate = relaxation.estimate(self._tolerance, seconds, ceiling)
        faults = relaxation.columns.offer_likeliest()
        took = self._incumbent.effort.timer() - started
        self._seconds_a_round = took / (relaxation.rounds - rounds_before)
        return Stage(decisions, relaxation.point(), estimate), faults

    def _seconds_left(self) -> float:
        return self._incumbent.seconds_left() - self._keep_back

    def _open_shares(self, decisions: Decisions, point: Point) -> dict[Decision, float]:
        """The share of each column in use that changes a duty which is not fixed yet."""
        locked = self._relaxation.columns.locks.fixed
        fixed = {each.duty for each in decisions if each.kind is Kind.TAKES}
        return {
            Decision(Kind.TAKES, duty, column): share
            for duty, column, share in self._relaxation.shares(point)
            if column != 2 * duty and duty not in fixed and locked[duty] == NONE
        }

    def _options(
        self, decisions: Decisions, shares: dict[Decision, float], faults: Faults
    ) -> Iterator[Decisions]:
        """What the next stage could decide, best first."""
        columns = self._relaxation.columns
        sure = [decision for decision, share in shares.items() if share >= SURE]
        if doubtful := [decision for decision, share in shares.items() if share < SURE]:
            doubtful.sort(key=lambda decision: -shares[decision] * self._weight(decision))
            count = self._fixed_at_once(sum(shares[decision] for decision in doubtful))
            yield (*decisions, *sure, *_apart(columns, doubtful, count))
            for other in doubtful[1 : 1 + RETRIES]:
                yield (*decisions, other)
        elif faults.clash != NONE:
            drives = Decision(Kind.DRIVES, faults.clashing_duty, faults.clash)
            yield (*_released(columns, decisions, faults.clash), drives)
        elif faults.stranded != NONE and not self._relaxation.restrictions.closed[faults.stranded]:
            abandoned = Decision(Kind.ABANDONED, what=faults.stranded)
            yield (*_released(columns, decisions, faults.stranded), abandoned)
        elif sure:
            yield (*decisions, *sure)

    def _weight(self, takes: Decision) -> float:
        driven = self._relaxation.columns.seconds_driven(takes.what)
        return (driven + HANDICAP) * (1 + self._noise * self._random.random())

    def _fixed_at_once(self, doubtful_shares: float) -> int:
        if not self._incumbent.timed:
            return 1
        seconds_a_stage = max(1e-6, ROUNDS_A_STAGE * self._seconds_a_round)
        affordable = max(1.0, self._seconds_left() / seconds_a_stage)
        return 1 + math.floor(STAGES_A_SHARE * doubtful_shares / affordable)


def _released(columns: Columns, decisions: Decisions, task: int) -> list[Decision]:
    """The decisions, less those that fix a column which uses the task."""
    return [
        each
        for each in decisions
        if each.kind is not Kind.TAKES or not columns.uses(each.what, task)
    ]


def _apart(columns: Columns, candidates: list[Decision], count: int) -> list[Decision]:
    """The first few that share neither a duty nor a task."""
    chosen: dict[int, Decision] = {}
    driven: set[int] = set()
    for decision in candidates:
        drives = columns.drives(decision.what)
        if decision.duty not in chosen and driven.isdisjoint(drives):
            chosen[decision.duty] = decision
            driven.update(drives)
        if len(chosen) == count:
            break
    return list(chosen.values())
