"""Lowers the cost in a storm: cover first, and then whole dives, with neighbourhoods between them.

Only a whole dive finds drivers for the last few tasks. The neighbourhoods polish what it found.
"""

from random import Random

from model.solvers.repair.cover import cover
from model.solvers.repair.master.relaxation import Point, Relaxation
from model.solvers.repair.neighbourhoods import Neighbourhoods
from model.solvers.repair.whole_dives import WholeDives

STORM = 16  # the relaxation changes more duties than this
COVERING = 0.03  # of the time left
DIVING = 0.7  # of the rounds of pricing


def is_storm(relaxation: Relaxation, root: Point) -> bool:
    shares = relaxation.shares(root)
    return sum(share for duty, column, share in shares if column != 2 * duty) > STORM


class StormSearch:
    def __init__(self, relaxation: Relaxation, bound: float, root: Point, random: Random) -> None:
        """Works on a twin of the relaxation, which has just proved `bound` at `root`."""
        self._neighbourhoods = Neighbourhoods(relaxation, bound, root, random, in_a_storm=True)
        self._relaxation = self._neighbourhoods.relaxation
        self._dives = WholeDives(self._relaxation, self._neighbourhoods.root, random)
        self._random = random
        self._likeliest = relaxation.columns.likeliest()
        self._price = relaxation.duals.price.copy()
        self._root_rounds = relaxation.rounds
        self._has_covered = False

    @property
    def rounds(self) -> int:
        """Of pricing, so far."""
        return self._relaxation.rounds - self._root_rounds

    def step(self) -> bool:
        """There is always another."""
        if not self._has_covered:
            self._has_covered = True
            cover(self._relaxation, self._likeliest, self._price, self._random, COVERING)
        elif self._dives.rounds <= DIVING * self.rounds:
            self._dives.dive()
        else:
            self._neighbourhoods.step()
        return True
