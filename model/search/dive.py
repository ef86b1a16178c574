"""The dive: fix the likeliest changed duties, price again, and repeat until every duty is whole."""

from collections.abc import Sequence
from random import Random

from model.search.arrays import NONE
from model.search.decisions import Decision, Kind
from model.search.relaxation import Point, Relaxation

SURE = 0.95
ROUNDS = 6
ACC = 4.0
FIXSURE = 1


def dive(relaxation: Relaxation, decisions: Sequence[Decision], start: Point, random: Random, noise: float) -> None:
    """Offers what it reaches to the scoreboard, and gives up once that could not be better."""
    board, decisions = relaxation.board, list(decisions)
    while not board.out_of_time():
        started = board.effort.timer()
        relaxation.enter(decisions, start)
        estimate = relaxation.solve(ACC * relaxation.accuracy, ROUNDS, prove=False, share=0.15)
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
            doubtful.sort(key=lambda entry: -entry[0])
            # Where time is short, each step settles more duties, so that the dive still reaches the bottom.
            steps = board.seconds_left() / max(1e-6, 1.5 * (board.effort.timer() - started))
            count = 1 + int(sum(entry[1] for entry in doubtful) / max(1.0, steps))
            decisions += (sure if FIXSURE else []) + _apart(relaxation, [entry[2] for entry in doubtful], count)
        elif stranded != NONE and not relaxation.limits.closed[stranded]:
            decisions = [d for d in decisions if d.kind is not Kind.TAKES or not relaxation.uses(d.what, stranded)]
            decisions.append(Decision(Kind.ABANDONED, what=stranded))
        elif free:
            decisions += [decision for _, _, decision in free]
        else:
            return


def _apart(relaxation: Relaxation, candidates: list[Decision], count: int) -> list[Decision]:
    """The first few that share neither a duty nor a task."""
    chosen: dict[int, Decision] = {}
    driven: set[int] = set()
    for decision in candidates:
        drives = relaxation.drives(decision.what)
        if decision.duty not in chosen and driven.isdisjoint(drives):
            chosen[decision.duty] = decision
            driven.update(drives)
        if len(chosen) == count:
            break
    return list(chosen.values())
