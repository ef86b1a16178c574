"""The dive: fix the likeliest changed duties, price again, and repeat until every duty is whole."""

from collections.abc import Sequence
from random import Random

from model.search.arrays import NONE
from model.search.decisions import Decision, Kind
from model.search.relaxation import Point, Relaxation

SURE = 0.95
ROUNDS = 6
ACC = 4.0


def dive(relaxation: Relaxation, decisions: Sequence[Decision], start: Point, random: Random, noise: float) -> None:
    """Offers what it reaches to the scoreboard, and gives up once that could not be better."""
    board, decisions = relaxation.board, list(decisions)
    while not board.out_of_time():
        relaxation.enter(decisions, start)
        estimate = relaxation.solve(ACC * relaxation.accuracy, ROUNDS, prove=False)
        stranded, start = relaxation.round(), relaxation.point()
        if board.rules_out(estimate):
            return
        free = [
            (share * (1 + noise * random.random()), share, Decision(Kind.TAKES, duty, column))
            for duty, column, share in relaxation.shares(start)
            if relaxation.limits.fixed[duty] == NONE and column != 2 * duty
        ]
        if doubtful := [entry for entry in free if entry[1] < SURE]:
            sure = [decision for _, share, decision in free if share >= SURE]
            likeliest = max(doubtful, key=lambda entry: entry[0])[2]
            decisions += sure or [likeliest]
        elif stranded != NONE and not relaxation.limits.closed[stranded]:
            decisions = [d for d in decisions if d.kind is not Kind.TAKES or not relaxation.uses(d.what, stranded)]
            decisions.append(Decision(Kind.ABANDONED, what=stranded))
        elif free:
            decisions += [decision for _, _, decision in free]
        else:
            return
