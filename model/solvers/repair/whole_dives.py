"""Dives over the whole problem, each more careful than the last.

A dive's first stages seldom do harm and take most of its time. So the next one starts from a stage
of the last whose value still lies well below the best answer.
"""

import math
from random import Random

from model.solvers.repair.dive import Dive, Stage
from model.solvers.repair.master.relaxation import Relaxation

NOISE = 0.1
# The doubt that a stage may leave, as a share of what changing a duty costs.
FIRST_DOUBT = 1.0
LEAST_DOUBT = 0.3
TIGHTENING = 0.7
PROMISING = 0.3  # of the way from the root's value to the best answer


class WholeDives:
    def __init__(self, relaxation: Relaxation, root: Stage, random: Random) -> None:
        self._relaxation = relaxation
        self._random = random
        self._trail = [root]
        self._doubt = FIRST_DOUBT
        self.rounds = 0  # of pricing, in all its dives

    def dive(self) -> None:
        rounds_before = self._relaxation.rounds
        depth = math.floor(self._deepest_promising() * math.sqrt(self._random.random()))
        start = self._trail[depth]
        stages = Dive(self._relaxation, self._random, NOISE, self._doubt).run(start)
        self._trail[depth:] = stages or [start]
        self._doubt = max(LEAST_DOUBT, TIGHTENING * self._doubt)
        self.rounds += self._relaxation.rounds - rounds_before

    def _deepest_promising(self) -> int:
        lowest = self._trail[0].estimate
        ceiling = lowest + PROMISING * (self._relaxation.incumbent.answer.cost - lowest)
        depths = (depth for depth, stage in enumerate(self._trail) if stage.estimate < ceiling)
        return max(depths, default=0)
