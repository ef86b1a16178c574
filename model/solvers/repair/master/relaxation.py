"""The linear relaxation under some decisions, solved by column generation.

Each round settles the prices on the shortlisted columns, and then prices the duties:

    doubt = value of the shares - bound

is what further rounds could still gain. Each thread has its own relaxation.
"""

import math
from collections.abc import Sequence
from copy import copy
from typing import NamedTuple

import numpy as np

from model.solvers.kernels.jit import NONE, Flags, Floats, Ints
from model.solvers.repair.master.columns import Columns
from model.solvers.repair.master.decisions import Decision, narrowed
from model.solvers.repair.master.duals import Duals, restart, settle
from model.solvers.repair.master.pool import SHORTLIST
from model.solvers.repair.master.quota import Quota, Shortfall
from model.solvers.repair.network.arrays import NO_WAY
from model.solvers.repair.network.parts import Parts
from model.solvers.repair.pricing.halves import Halves
from model.solvers.repair.pricing.rounds import NEVER, Scope, Workspace, price_duties

# As shares of what changing a duty costs, so that the search suits any scale of costs.
STEP = 0.1  # the price of lacking a whole driver
ACCURACY = 0.02  # how closely a value is worth knowing
MARGIN = 0.4  # an idle column this much dearer than its duty's best leaves the shortlist

LACKING = 0.5  # of a driver
# Beyond this share and this number of tasks with a price, a round is worth a second core.
WIDESPREAD = 0.15
WIDESPREAD_TASKS = 300

# For an estimate.
FEWEST_ROUNDS = 2
MOST_ROUNDS = 40

PASSES = 30  # over the shortlists, at most, between two rounds of pricing
# See `Scope`.
EVERY_OPEN = 4
EVERY_CLOSED = 8
PATIENCE = 2
BATCH = 2
EVERY_RIDE = 4  # one round in so many may ride the tasks that fixed columns drive
RECALL = 0.01  # of the doubt
MANY_LABELS = 150
MOST_LABELS_A_ROUND = 2_000_000
LABELS_A_SECOND = 1_000_000  # well below what one core makes

# With more prices than this, a round is priced in slices of so many duties.
MANY_PRICES = 500
DUTIES_A_SLICE = 200
SLICED_TIME = 0.5  # at most, of the time left, so that a slow proof fits in too


class Point(NamedTuple):
    """Where a relaxation stood: enough to carry on from there."""

    tasks: Ints
    prices: Floats
    columns: Ints
    shares: Floats
    shortfall: Shortfall | None = None


NOWHERE = Point(np.empty(0, np.int32), np.empty(0), np.empty(0, np.int32), np.empty(0))


class Precision(NamedTuple):
    """How thoroughly to solve."""

    rounds: int
    time: float  # as a share of the time left
    coarseness: float = 1.0  # times `ACCURACY`
    relative: float = 0.0  # an error of this share of the value will do too
    proof_time: float = 1.0  # as `time`, but with the last round


class Relaxation:
    def __init__(self, columns: Columns, parts: Parts, opened: Flags) -> None:
        self.columns = columns
        self.incumbent = columns.incumbent
        self.restrictions = columns.locks
        self._network = columns.network
        self._parts = parts
        self.duals = self._new_duals()
        self.workspace = Workspace.of(columns.network, opened)
        self.quota = Quota(self._network, (), None)
        tariff = columns.network.tariff
        a_change = tariff.changed_duty + 2 * tariff.new_leg
        self.scale = max(a_change, tariff.taxi, tariff.overtime_minute, 1.0)
        self.rounds = 0
        self.doubt = 0.0
        self.halves: Halves | None = None  # while a second core is free

    @property
    def is_widespread(self) -> bool:
        """Whether so many tasks have a price that the search of one duty is slow."""
        priced = np.count_nonzero(self.duals.price)
        return bool(priced > max(WIDESPREAD * len(self.duals.price), WIDESPREAD_TASKS))

    def _new_duals(self) -> Duals:
        return Duals.of(self.columns.needed, self._network.one_driver, len(self.columns.keeping))

    def twin(self) -> "Relaxation":
        """A copy for another thread. Points of this one hold there too."""
        twin = copy(self)
        twin.halves = None
        twin.columns = self.columns.twin()
        twin._parts = self._parts.twin()
        twin.duals = self._new_duals()
        workspace = Workspace.of(self._network, self.workspace.opened.copy())
        twin.workspace = workspace._replace(
            searched=self.workspace.searched, hard=self.workspace.hard.copy()
        )
        return twin

    def enter(self, decisions: Sequence[Decision], start: Point) -> None:
        """Takes up the relaxation under the locks and these decisions."""
        only = self.restrictions = narrowed(self._network, self.columns.locks, decisions)
        # What a fixed column drives is worth nothing to the other duties.
        only.penalty[self.columns.drivers(only.fixed[only.fixed != NONE]) > 0] = 0.0
        centre = self.duals.multipliers["centre"]
        centre[:] = 0
        centre[start.tasks] = start.prices
        self.quota = Quota(self._network, decisions, start.shortfall)
        self.quota.apply(only.penalty, centre)
        np.minimum(centre, only.penalty, out=centre)
        # Nobody competes for these tasks, so their prices can start at the top.
        decided = np.flatnonzero(((only.owner != NONE) | only.closed) & self.columns.needed)
        centre[decided] = only.penalty[decided]
        restart(self.columns.pool, self.duals, only, start.columns, start.shares, STEP * self.scale)

    def point(self) -> Point:
        pool = self.columns.pool
        duties = np.flatnonzero((pool.listed > 1) | (pool.shortlist[:, 0] != self.columns.keeping))
        listed = np.arange(SHORTLIST) < pool.listed[duties, None]
        tasks = np.flatnonzero(self.duals.price).astype(np.int32)
        return Point(
            tasks=tasks,
            prices=self.duals.price[tasks],
            columns=pool.shortlist[duties][listed],
            shares=pool.share[duties][listed],
            shortfall=self.quota.shortfall(self.duals),
        )

    def shares(self, point: Point) -> list[tuple[int, int, float]]:
        """The duty, the number and the share of each column in use at a point."""
        used = point.shares > 1e-3
        numbers = point.columns[used]
        duties = self.columns.pool.columns["duty"][numbers]
        return list(
            zip(duties.tolist(), numbers.tolist(), point.shares[used].tolist(), strict=True)
        )

    def solve(self, precision: Precision) -> float:
        """Generates columns until the value is known well enough, or cannot beat the best answer.

        Returns a bound.
        """
        incumbent = self.incumbent
        accuracy = precision.coarseness * ACCURACY * self.scale
        time = precision.time if self._slices() == 1 else min(precision.time, SLICED_TIME)
        keep_back = incumbent.time_beyond(time)
        proof_keeps_back = incumbent.time_beyond(precision.proof_time)
        best = -NO_WAY
        doubt = self.scale
        for done in range(1, precision.rounds + 1):
            unproven = self._settle(max(accuracy, doubt))
            is_late = incumbent.out_of_time() or incumbent.seconds_left() < keep_back
            is_last = is_late or done == precision.rounds
            scopes = self._scopes(doubt)[-1:] if is_last else self._scopes(doubt)
            for scope in scopes:
                estimate, value = self.price(scope, proof_keeps_back if scope.whole else 0.0)
                if estimate == -NO_WAY:
                    return best
                doubt = self.doubt = value - estimate + unproven
                if scope is scopes[-1]:
                    best = max(best, estimate)
                is_close = doubt < max(accuracy, precision.relative * estimate)
                is_close = is_close and not self._is_climbing()
                if not (is_last or is_close or incumbent.rules_out(estimate)):
                    break
            else:
                break
        return best

    def estimate(self, tolerance: float, seconds: float, ceiling: float) -> float:
        """The value to within `tolerance`, from quick rounds that prove nothing.

        It stops early after so many seconds, or once the value is above `ceiling`.
        """
        incumbent = self.incumbent
        keep_back = incumbent.seconds_left() - seconds if incumbent.timed else 0.0
        ceiling = min(ceiling, incumbent.answer.cost)
        doubt = max(self.scale, self.doubt)
        estimate = -NO_WAY
        for done in range(1, MOST_ROUNDS + 1):
            unproven = self._settle(max(ACCURACY * self.scale, doubt))
            estimate, value = self.price(self._some_duties(doubt))
            if estimate == -NO_WAY or incumbent.out_of_time():
                break
            doubt = self.doubt = value - estimate + unproven
            is_known = doubt < tolerance or estimate - unproven > ceiling
            if done >= FEWEST_ROUNDS and (is_known or incumbent.seconds_left() < keep_back):
                break
        return estimate

    def _settle(self, doubt: float) -> float:
        """Settles the prices to well within a doubt. Returns what their imbalance is worth."""
        step = STEP * self.scale
        penalty = self.restrictions.penalty
        return step * settle(self.columns.pool, self.duals, penalty, PASSES, step, doubt / 4)

    def _is_climbing(self) -> bool:
        """Whether a task without a driver has yet to reach its penalty, which doubt understates."""
        lacking = self.duals.multipliers["lack"] > LACKING
        return bool((self.duals.price[lacking] < self.restrictions.penalty[lacking]).any())

    def every_duty(self) -> Scope:
        """A round over every duty, each on its own trains, at fixed prices."""
        affordable = max(0.0, self.incumbent.seconds_left()) * LABELS_A_SECOND
        return Scope(
            labels=int(min(MOST_LABELS_A_ROUND, affordable)),
            margin=MARGIN * self.scale,
            many_labels=MANY_LABELS,
        )

    def _some_duties(self, doubt: float) -> Scope:
        """A quick round, over the duties that are likely to gain and a sample of the others."""
        some = self.every_duty()._replace(
            turn=self.rounds,
            patience=PATIENCE,
            batch=BATCH,
            enough=RECALL * doubt,
            every_ride=self.rounds % EVERY_RIDE == 0,
        )
        if self.rounds:
            return some._replace(every_open=EVERY_OPEN, every_closed=EVERY_CLOSED)
        return some._replace(every_closed=NEVER, turn=1)

    def _scopes(self, doubt: float) -> list[Scope]:
        """Ever wider rounds of pricing. Each is needed only if the one before finds little."""
        some = self._some_duties(doubt)
        own = self.every_duty()
        whole = own._replace(whole=True)
        return [some, whole] if self._parts.all_whole else [some, own, whole]

    def price(self, scope: Scope, keep_back: float = 0.0) -> tuple[float, float]:
        """One round of pricing. Returns its bound, and the value of the shares.

        A kernel cannot watch the clock, so a large storm is priced in slices. A proof is given
        up, with no bound, as soon as it could not end with `keep_back` seconds left.
        """
        self._narrow_parts()
        self.rounds += 1
        slices = self._slices()
        each = scope._replace(stride=slices, labels=scope.labels // slices)
        left_at_start = self.incumbent.seconds_left()
        if slices > 1 and left_at_start <= keep_back:
            return -NO_WAY, NO_WAY
        bound, value = self._price_slice(each)
        for done in range(1, slices):
            left = self.incumbent.seconds_left()
            if scope.whole and self.incumbent.timed:
                left -= (left_at_start - left) / done * (slices - done)
            if left <= keep_back:
                return -NO_WAY, NO_WAY
            its_bound, its_value = self._price_slice(each._replace(offset=done))
            bound += its_bound - its_value
        return bound + self.quota.offset, value + self.quota.offset

    def _slices(self) -> int:
        if np.count_nonzero(self.duals.price) <= MANY_PRICES:
            return 1
        return math.ceil(len(self.columns.keeping) / DUTIES_A_SLICE) or 1

    def _narrow_parts(self) -> None:
        if self.rounds:
            self._parts.narrow(self.workspace.costs.in_demand)
        else:
            needs = self._network.tasks["needs"][self.duals.price > 0]
            self._parts.narrow(np.asarray(self._network.qualified[:, needs].any(axis=1)))

    def _price_slice(self, scope: Scope) -> tuple[float, float]:
        duties = len(self.columns.keeping)
        pool = self.columns.pool = self.columns.pool.with_room(duties, 12 * duties + 8192)
        only = self.restrictions
        price = self.halves.price_duties if self.halves and self.is_widespread else price_duties
        return price(
            self._network, self._parts.connections, only, pool, self.duals, self.workspace, scope
        )
