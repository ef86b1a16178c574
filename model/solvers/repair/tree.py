"""Branch and price: closes the gap that the relaxation leaves, lowest bound first.

    bound = least of the open nodes' bounds, and of those that were let go

A node splits on how many tasks are uncovered, else on whether a duty changes, else on whether it
drives a task, and else on whether a ridden task has a driver.
"""

import heapq
import math
from collections import defaultdict
from collections.abc import Mapping
from itertools import count
from typing import NamedTuple, TypeVar

from model.solvers.repair.master.decisions import Decision, Kind, keeps
from model.solvers.repair.master.relaxation import Point, Precision, Relaxation
from model.solvers.repair.master.rounding import Faults
from model.solvers.repair.network.arrays import NO_WAY, NONE

WHOLE = 0.02  # a share this near to 0 or 1 counts as that
PART_OF_A_TASK = 0.08  # less than this uncovered may be mere inaccuracy
MOST_ROUNDS = 40
MOST_PATIENCE = 64
RELATIVE = 0.002  # a node's value is worth knowing to this share of it

Key = TypeVar("Key")


class Node(NamedTuple):
    bound: float
    order: int
    decisions: tuple[Decision, ...]
    start: Point
    patience: int = 1  # grows each time that the node comes out whole without being ruled out


class Tree:
    def __init__(self, relaxation: Relaxation, bound: float, root: Point) -> None:
        self._relaxation = relaxation
        self._order = count()
        self._open: list[Node] = []
        self._floor = NO_WAY  # the lowest bound among the nodes that were let go
        self._push(bound, (), root)

    def step(self) -> bool:
        """Settles or splits one node. Returns whether any is left."""
        relaxation = self._relaxation
        incumbent = self._relaxation.incumbent
        node = heapq.heappop(self._open)
        bound = node.bound
        branches = None
        if not incumbent.rules_out(bound):
            relaxation.enter(node.decisions, node.start)
            precision = Precision(
                rounds=MOST_ROUNDS * node.patience,
                time=1.0,
                coarseness=1 / node.patience,
                relative=RELATIVE / node.patience,
            )
            bound = max(bound, relaxation.solve(precision))
            faults = relaxation.columns.offer_likeliest()
        if not incumbent.rules_out(bound):
            point = relaxation.point()
            branches = _branches(relaxation, point, faults, node.decisions)
            for decision in branches:
                self._push(bound, (*node.decisions, decision), point)
        if branches == () and node.patience < MOST_PATIENCE:
            self._push(bound, node.decisions, point, 4 * node.patience)
        elif not branches:
            self._floor = min(self._floor, bound)
        incumbent.prove(min(self._floor, self._open[0].bound if self._open else NO_WAY))
        return bool(self._open)

    def _push(
        self, bound: float, decisions: tuple[Decision, ...], start: Point, patience: int = 1
    ) -> None:
        heapq.heappush(self._open, Node(bound, -next(self._order), decisions, start, patience))


def _branches(
    relaxation: Relaxation, point: Point, faults: Faults, taken: tuple[Decision, ...]
) -> tuple[Decision, ...]:
    """Two decisions that leave out no revision between them, or none if the shares are whole."""
    if split := split_on_uncovered(relaxation):
        return split
    changing: dict[int, float] = defaultdict(float)
    driving: dict[tuple[int, int], float] = defaultdict(float)
    for duty, column, share in relaxation.shares(point):
        changing[duty] += share * (column != 2 * duty)
        if share < 1 - WHOLE:
            for task in relaxation.columns.drives(column):
                driving[duty, task] += share
    if (changed := _most_doubtful(changing)) is not None:
        return keeps(changed), Decision(Kind.CHANGES, changed)
    undecided = {key: share for key, share in driving.items() if (Kind.DRIVES, *key) not in taken}
    if pairing := _most_doubtful(undecided):
        return Decision(Kind.AVOIDS, *pairing), Decision(Kind.DRIVES, *pairing)
    if faults.clash != NONE:
        pairing = faults.clashing_duty, faults.clash
        return Decision(Kind.AVOIDS, *pairing), Decision(Kind.DRIVES, *pairing)
    stranded = faults.stranded
    decided = {each.what for each in taken if each.kind in (Kind.COVERED, Kind.ABANDONED)}
    if stranded != NONE and stranded not in decided:
        return Decision(Kind.COVERED, what=stranded), Decision(Kind.ABANDONED, what=stranded)
    return ()


def split_on_uncovered(relaxation: Relaxation) -> tuple[Decision, ...]:
    """At most so many tasks uncovered, or more, if the shares leave part of one."""
    quota = relaxation.quota
    uncovered = quota.shortfall(relaxation.duals).uncovered
    fewer = math.floor(uncovered)
    is_new = quota.fewest <= fewer < quota.most
    if is_new and PART_OF_A_TASK < uncovered - fewer < 1 - PART_OF_A_TASK:
        at_most = Decision(Kind.LEAVES_AT_MOST, what=fewer)
        return at_most, Decision(Kind.LEAVES_AT_LEAST, what=fewer + 1)
    return ()


def _most_doubtful(shares: Mapping[Key, float]) -> Key | None:
    doubtful = [key for key, share in shares.items() if WHOLE < share < 1 - WHOLE]
    return min(doubtful, key=lambda key: abs(shares[key] - 0.5), default=None)
