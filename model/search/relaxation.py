"""The linear relaxation under some decisions, solved by column generation. Each thread has its own."""

from collections.abc import Sequence
from copy import copy
from typing import NamedTuple

import numpy as np

from model.search.arrays import LEG, NO_WAY, NONE, RIDE, Limits, Network
from model.search.decisions import Decision, forfeit, narrowed
from model.search.jit import Flags, Floats, Ints
from model.search.market import Market, Tuning, restart, settle
from model.search.network import Sweeps, open_tasks
from model.search.pool import SHORTLIST, Pool, add_path
from model.search.pricing import Desk, Scope, price_duties
from model.search.rounding import appraise, count_drivers, likeliest
from model.search.scoreboard import Answer, Path, Scoreboard

STEP = 0.1
PACE = 0.5
GROWTH = 1.03
PASSES = 30
STUCK = 0.2
DECAY = 0.98
MARGIN = 0.4
ROUND_LABELS, LABELS_A_SECOND = 2_000_000, 1_000_000
OPEN, CLOSED, FIRST, FAR = 3, 6, 1, 1000
ENOUGH = 4.0


class Point(NamedTuple):
    """Where a relaxation stood: enough to carry on from there."""

    tasks: Ints
    prices: Floats
    columns: Ints
    shares: Floats


NOWHERE = Point(np.empty(0, np.int32), np.empty(0), np.empty(0, np.int32), np.empty(0))


class Relaxation:
    def __init__(self, network: Network, sweeps: Sweeps, locks: Limits, opened: Flags, board: Scoreboard) -> None:
        self.network, self.sweeps, self.locks, self.limits, self.board = network, sweeps, locks, locks, board
        self.pool = Pool.of(network)
        self.market = Market.of(open_tasks(network), len(network.duties))
        self.desk = Desk.of(network, opened)
        tariff = network.tariff
        self.scale = max(tariff.changed_duty + 2 * tariff.new_leg, tariff.taxi, tariff.overtime_minute, 1.0)
        self.step = STEP * self.scale
        self.accuracy = self.scale / 50  # how closely a value is worth knowing
        self.value = 0.0  # of the shares, at the last prices
        self.rounds = 0
        self._keeping = 2 * np.arange(len(network.duties), dtype=np.int32)
        self._drivers = np.empty(len(network.tasks), np.int32)
        self._numbers: dict[tuple[int, Path], int] = {}

    def twin(self) -> "Relaxation":
        """A copy for another thread, in which the columns so far keep their numbers."""
        twin = copy(self)
        twin.pool = Pool._make(array.copy() for array in self.pool)
        twin.market = Market.of(self.market.needed, len(self.network.duties))
        twin.desk = Desk.of(self.network, self.desk.opened.copy())._replace(searched=self.desk.searched)
        twin.sweeps, twin._drivers, twin._numbers = self.sweeps.twin(), self._drivers.copy(), dict(self._numbers)
        return twin

    def enter(self, decisions: Sequence[Decision], start: Point) -> None:
        """Takes up the relaxation under the locks and these decisions."""
        self.limits = narrowed(self.network, self.locks, decisions)
        centre = self.market.quotes["centre"]
        centre[:] = 0
        centre[start.tasks] = np.minimum(start.prices, self.limits.penalty[start.tasks])
        decided = (self.limits.owner != NONE) | self.limits.closed
        centre[decided] = (self.limits.penalty * self.market.needed)[decided] if decided.any() else 0
        restart(self.pool, self.market, self.limits, start.columns, start.shares, self.step)

    def point(self) -> Point:
        pool = self.pool
        duties = np.flatnonzero((pool.listed > 1) | (pool.shortlist[:, 0] != self._keeping))
        listed = np.arange(SHORTLIST) < pool.listed[duties, None]
        tasks = np.flatnonzero(self.market.price).astype(np.int32)
        return Point(tasks, self.market.price[tasks], pool.shortlist[duties][listed], pool.share[duties][listed])

    def solve(self, accuracy: float, rounds: int, prove: bool, share: float = 1.0, relative: float = 0.0) -> float:
        """Generates columns until the value is known to `accuracy`, or cannot beat the best answer.

        It takes at most so many rounds, and this share of the time left. Returns a bound if asked to `prove` one,
        and else an estimate of it.
        """
        board, best, gap = self.board, -NO_WAY, self.scale
        keep_back = (1 - share) * board.seconds_left() if board.timed else 0.0
        tuning = Tuning(self.step, PACE, GROWTH, STUCK, DECAY)
        for done in range(rounds):
            enough = max(accuracy, gap) / ENOUGH
            _, imbalance = settle(self.pool, self.market, self.limits.penalty, PASSES, tuning, enough)
            last = done == rounds - 1 or board.out_of_time() or board.seconds_left() < keep_back
            scopes = self._scopes(prove)
            for scope in scopes[-1:] if last and prove else scopes[:1] if last else scopes:
                estimate = self._price(scope)
                gap = self.value - estimate + imbalance * self.step
                if scope is scopes[-1]:
                    best = max(best, estimate)
                if not (last or gap < max(accuracy, relative * estimate) or board.rules_out(estimate)):
                    break
            else:
                break
        return best

    def _scopes(self, prove: bool) -> list[Scope]:
        """Ever wider rounds of pricing. Each is needed only if the one before finds little."""
        labels = int(min(ROUND_LABELS, max(0.0, self.board.seconds_left()) * LABELS_A_SECOND))
        every = (1, FAR) if self.rounds < FIRST else (OPEN, CLOSED)
        some = Scope(False, *every, self.rounds, labels)
        own, whole = Scope(False, 1, 1, 0, labels), Scope(True, 1, 1, 0, labels)
        if not prove:
            return [some, own]
        return [some, whole] if self.sweeps.all_whole else [some, own, whole]

    def _price(self, scope: Scope) -> float:
        self.rounds += 1
        self.pool = self.pool.with_room(len(self.network.duties), 8 * len(self.network.duties) + 4096)
        if not scope.whole:
            needs = self.network.tasks["needs"][self.market.price > 0] if self.rounds == 1 else None
            self.sweeps.narrow(
                self.desk.in_demand if needs is None else np.asarray(self.network.qualified[:, needs].any(axis=1))
            )
        arrays = self.network, self.sweeps.sweep, self.limits, self.pool, self.market, self.desk
        bound, self.value = price_duties(*arrays, scope, MARGIN * self.scale)
        return bound

    def round(self) -> int:
        """Offers the likeliest columns as an answer. Returns a task that they ride without a driver, or `NONE`."""
        choice = np.empty_like(self._keeping)
        likeliest(self.pool, choice)
        return self.offer(choice)

    def offer(self, choice: Ints) -> int:
        """Offers one column for each duty as an answer. Returns as `round` does."""
        arrays = self.pool, self.locks, self.market.needed, choice, self._drivers
        cost, stranded = appraise(*arrays, forfeit(self.network))
        if cost < self.board.answer.cost:
            changed = np.flatnonzero(choice != self._keeping).tolist()
            paths = {duty: self.path(int(choice[duty])) for duty in changed}
            self._numbers.update({(duty, path): int(choice[duty]) for duty, path in paths.items()})
            self.board.offer(Answer(cost, paths))
        return stranded

    def path(self, number: int) -> Path:
        column = self.pool.columns[number]
        return tuple(self.pool.entries[column["legs"] : column["end"]].tolist())

    def drives(self, number: int) -> list[int]:
        column = self.pool.columns[number]
        tasks: list[int] = self.pool.entries[column["drives"] : column["legs"]].tolist()
        return tasks

    def planned_drives(self, duty: int) -> list[int]:
        """The open tasks that a duty drives as it stands, even if it is broken."""
        legs = self.network.legs[duty, self.network.duties[duty]["frozen"] : self.network.duties[duty]["legs"]]
        return [leg // LEG for leg in legs.tolist() if not leg & RIDE]

    def uses(self, number: int, task: int) -> bool:
        return any(leg // LEG == task for leg in self.path(number))

    def drivers(self, columns: Ints) -> Ints:
        """By task: how many of these columns drive it."""
        count_drivers(self.pool, columns, self._drivers)
        return self._drivers.copy()

    def shares(self, point: Point) -> list[tuple[int, int, float]]:
        """The duty, the number and the share of each column in use at a point."""
        used = point.shares > 1e-3
        columns = point.columns[used]
        return list(
            zip(self.pool.columns["duty"][columns].tolist(), columns.tolist(), point.shares[used].tolist(), strict=True)
        )

    def column(self, duty: int, path: Path) -> int:
        """The number of the column that changes a duty to these legal legs."""
        if not path:
            return 2 * duty + 1
        if (duty, path) not in self._numbers:
            self.pool = self.pool.with_room(1, 2 * len(path))
            self._numbers[duty, path] = add_path(self.network, self.pool, duty, np.array(path, np.int32))
        return self._numbers[duty, path]

    def choice(self, answer: Answer) -> Ints:
        """An answer as one column for each duty."""
        choice = self._keeping.copy()
        for duty, path in answer.paths.items():
            choice[duty] = self.column(duty, path)
        return choice
