"""Improves the best answer in the manner of RINS.

    agreement(duty) = sum over its columns of share * overlap with its drives in the best answer

A few duties that agree little are freed, the other changed ones are fixed, and a dive solves the
rest. In a storm the unchanged ones are fixed too, since nearly all of them would be tempted.
"""

from collections.abc import Mapping
from random import Random

import numpy as np

from model.solvers.kernels.jit import NONE, Ints
from model.solvers.repair.dive import Dive, Stage
from model.solvers.repair.master.decisions import Decision, Kind
from model.solvers.repair.master.relaxation import Point, Relaxation
from model.solvers.repair.recombine import recombine
from model.solvers.repair.tree import split_on_uncovered

FREED = range(8, 21)  # how many duties
FREED_IN_A_STORM = range(12, 26)
RECOMBINE_EVERY = 12
FRESH_DIVE_EVERY = 6
DOUBT = 0.1  # see `Dive`
NOISE = 0.3
# The weights in drawing a duty to free, beside 1 for each task that it shares with those drawn.
UNRELATED = 0.05
AGREED = 0.1


class Neighbourhoods:
    def __init__(
        self,
        relaxation: Relaxation,
        bound: float,
        root: Point,
        random: Random,
        *,
        in_a_storm: bool = False,
    ) -> None:
        """Works on a twin of the relaxation, which has just proved `bound` at `root`."""
        self.relaxation = relaxation.twin()
        # Where part of a task is uncovered, a whole one will be, and the dives do best to know it.
        self.root = Stage(split_on_uncovered(relaxation)[1:], root, bound)
        self._random = random
        self._in_a_storm = in_a_storm
        self._price = relaxation.duals.price.copy()
        self._least = relaxation.workspace.least.copy()
        self._shares = relaxation.shares(root)
        self._steps = 0

    def step(self) -> bool:
        """Searches one neighbourhood. There is always another."""
        columns = self.relaxation.columns
        answer = columns.incumbent.answer
        choice = columns.choice(answer)
        changed = {duty: int(choice[duty]) for duty in answer.paths}
        self._steps += 1
        if self._steps % RECOMBINE_EVERY == 0:
            agreed = {duty for duty, share in self._agreement(changed).items() if share > 0.99}
            recombine(columns, self._price, self._least, answer.cost - self.root.estimate, agreed)
        elif self._in_a_storm:
            involved = changed | {duty: int(choice[duty]) for duty, _, _ in self._shares}
            freed = self._freed(involved, choice, FREED_IN_A_STORM)
            self._dive(_without(dict(enumerate(choice.tolist())), freed), NOISE)
        elif self._steps % FRESH_DIVE_EVERY == 1 or len(changed) <= FREED.start:
            self._dive({}, noise=float(self._steps > 1))
        else:
            self._dive(_without(changed, self._freed(changed, choice, FREED)), NOISE)
        return True

    def _dive(self, kept: Mapping[int, int], noise: float) -> None:
        """`kept` has a column for each duty that is not free."""
        locked = self.relaxation.columns.locks.fixed
        taken = [
            Decision(Kind.TAKES, duty, column)
            for duty, column in kept.items()
            if locked[duty] == NONE
        ]
        start = self.root._replace(decisions=(*self.root.decisions, *taken))
        Dive(self.relaxation, self._random, noise, DOUBT).run(start)

    def _agreement(self, taken: Mapping[int, int]) -> dict[int, float]:
        columns = self.relaxation.columns
        drives = {duty: set(columns.drives(column)) for duty, column in taken.items()}
        agreement = dict.fromkeys(taken, 0.0)
        for duty, column, share in self._shares:
            if duty in drives:
                theirs = set(columns.drives(column))
                overlap = (1 + len(theirs & drives[duty])) / (1 + len(theirs | drives[duty]))
                agreement[duty] += share * overlap
        return agreement

    def _freed(self, taken: Mapping[int, int], choice: Ints, sizes: range) -> set[int]:
        """Grows from an uncovered task, and along the tasks that duties hand to each other."""
        columns = self.relaxation.columns
        agreement = self._agreement(taken)
        tasks = {
            duty: {*columns.drives(column), *columns.drives_in_force(duty)}
            for duty, column in taken.items()
        }
        for duty, column, _ in self._shares:
            if duty in tasks:
                tasks[duty].update(columns.drives(column))
        uncovered = np.flatnonzero(columns.needed & (columns.drivers(choice) == 0)).tolist()
        reach = {self._random.choice(uncovered)} if uncovered else set()
        freed: set[int] = set()
        for _ in range(min(len(taken) - 1, self._random.choice(sizes))):
            others = [duty for duty in taken if duty not in freed]
            weights = [
                (AGREED + 1 - agreement[duty]) * (UNRELATED + len(tasks[duty] & reach))
                for duty in others
            ]
            [duty] = self._random.choices(others, weights)
            freed.add(duty)
            reach |= tasks[duty]
        return freed


def _without(taken: Mapping[int, int], freed: set[int]) -> dict[int, int]:
    return {duty: column for duty, column in taken.items() if duty not in freed}
