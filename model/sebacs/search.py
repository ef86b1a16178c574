"""The paper's method from top to bottom: RINS for the duties, then the Lagrangian relaxation for the bound."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from random import Random
from typing import NamedTuple, Protocol

from model.revision import Stopped
from model.rules.costs import gap
from model.sebacs.clock import Clock, OutOfTimeError
from model.sebacs.data import Floats, Route, Sebacs
from model.sebacs.formulation import Formulation
from model.sebacs.lagrangian import lagrangian_bounds
from model.sebacs.rins import rins

SMALL = 5_000  # binaries; CP-SAT is given a model of this size whole
LARGE = 150_000  # binaries; a neighbourhood does not grow past this
MOST_PAIRS = 6_000_000  # of tasks, over all clusters; the bound is not tried on more
FIRST_SIZE = 6  # duties set free in a step of RINS
PATIENCE = 30  # steps without a better incumbent
SEARCH_SHARE = 0.75  # of the time, before the bound has its turn
PROOF_WORK = 10.0  # CP-SAT's deterministic seconds for a small model


class Posed(NamedTuple):
    model: Sebacs
    incumbent: Sequence[Route]
    offer: Callable[[list[Route]], object]  # takes a solution as the incumbent if it is legal and better
    prices: Floats | None = None  # where the Lagrangian relaxation starts


class Case(Protocol):
    """A problem with an incumbent, which is legal from the start."""

    @property
    def cost(self) -> int: ...

    @property
    def duties(self) -> int:
        """How many there are to set free."""

    def part(self, duties: int, random: Random, clock: Clock) -> Posed:
        """A node of the search tree: this many duties are free, and the rest are as in the incumbent."""

    def whole(self, clock: Clock, most_pairs: int) -> Posed | None:
        """A model that has every legal solution, or one as cheap. None if it would take more pairs of tasks."""


@dataclass
class Search:
    case: Case
    clock: Clock
    bound: int = 0
    steps: int = 0

    def __post_init__(self) -> None:
        self._random, self._size = Random(self.clock.effort.seed), FIRST_SIZE
        self._idle = 0
        self._told: tuple[int, int] | None = None

    def run(self) -> Stopped:
        self.tell()
        for phase, share in (self.prove, 0.5), (self.improve, SEARCH_SHARE), (self.raise_bound, 0.8), (self.improve, 1):
            with suppress(OutOfTimeError):
                if not self.closed:
                    phase(self.clock.share(share))
        if self.closed:
            return Stopped.GAP_CLOSED
        if self._idle >= PATIENCE:
            return Stopped.STALLED
        return Stopped.ITERATIONS if self.clock.repeatable else Stopped.BUDGET

    @property
    def closed(self) -> bool:
        return gap(self.case.cost, self.bound) <= self.clock.effort.tolerance

    def prove(self, clock: Clock) -> None:
        if clock.effort.iterations != 0 and (whole := self.case.whole(clock, SMALL)) and whole.model.binaries <= SMALL:
            solved = Formulation(whole.model, clock).solve(whole.incumbent, self._listener(whole), PROOF_WORK)
            self.tell(solved.bound)

    def improve(self, clock: Clock) -> None:
        """Frees more duties while that finds nothing, and fewer when a step is cut short."""
        while self._idle < PATIENCE and self.steps != clock.effort.iterations and not self.closed:
            before, part = self.case.cost, self.case.part(self._size, self._random, clock)
            self.steps += 1
            if not rins(part.model, part.incumbent, self._listener(part), clock):
                self._size = max(2, self._size * 2 // 3)
            elif self.case.cost == before and part.model.binaries < LARGE:
                self._size = min(self.case.duties, self._size + 1 + self._size // 8)
            self._idle = 0 if self.case.cost < before else self._idle + 1

    def raise_bound(self, clock: Clock) -> None:
        if whole := self.case.whole(clock, MOST_PAIRS):
            for bound in lagrangian_bounds(whole.model, clock, whole.prices):
                self.tell(bound)
                if self.closed:
                    return

    def tell(self, bound: int = 0) -> None:
        """Takes in a bound, and reports it or a better cost."""
        self.bound = max(self.bound, bound)
        standing = self.case.cost, self.bound
        if standing != self._told and self.clock.effort.on_progress:
            self.clock.effort.on_progress(*standing)
        self._told = standing

    def _listener(self, posed: Posed) -> Callable[[list[Route]], None]:
        def hear(routes: list[Route]) -> None:
            posed.offer(routes)
            self.tell()

        return hear
