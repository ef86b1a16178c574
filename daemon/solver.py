"""Runs the search in a process of its own, so that neither a hang nor a crash can keep a revision from going out."""

import asyncio
import pickle
import time
from asyncio.subprocess import Process
from dataclasses import replace
from datetime import date
from typing import Any

from daemon import worker
from daemon.children import end, spawn
from daemon.days import Days
from daemon.logs import log
from daemon.metrics import Metrics
from model.core import failed, revise
from model.events import Event
from model.problem import Effort
from model.revision import Revision
from model.state import State

GRACE_S = 1.0  # past the budget, before the solver counts as hung
GRACE_PER_EVENT_S = 0.001  # a backlog takes time to apply, whatever the budget
UNBUDGETED_S = 600.0  # for compiling, and for a search that is limited by iterations
NEW_DAY_S = 10.0  # how long a revision waits while a sound solver loads another day
LOOK_EVERY_S = 0.2
LONGEST_PAUSE_S = 30.0


class SolverError(Exception):
    """The process is of no more use."""


class Solver:
    def __init__(self, days: Days, method: str, effort: Effort, metrics: Metrics) -> None:
        self._days, self._method, self._effort, self._metrics = days, method, effort, metrics
        self._child: Process | None = None
        self._mirrored: dict[date, State] = {}  # each day as the process has it
        self._busy = asyncio.Lock()
        self.up = False
        self.tried = asyncio.Event()  # the first start is over, for better or worse
        metrics.solver_up.set_function(lambda: self.up)

    async def run(self) -> None:
        """Keeps a process alive with every open day loaded, until cancelled."""
        pause = LOOK_EVERY_S
        try:
            while True:
                async with self._busy:
                    try:
                        await self._catch_up()
                        pause = LOOK_EVERY_S
                    except SolverError as error:
                        await self._discard(str(error))
                        pause = min(2 * pause, LONGEST_PAUSE_S)
                self.tried.set()
                await asyncio.sleep(pause)
        finally:
            if self._child:
                await end(self._child)

    async def revise(self, state: State, events: list[Event], now: int) -> tuple[State, Revision]:
        """As `model.core.revise`, with the fallback in place of a search that does not answer in time."""
        started = time.perf_counter()
        try:
            return await self._search(state, events, now)
        except SolverError as error:
            after, revision = await asyncio.to_thread(revise, state, events, now, failed(str(error)), self._effort)
            return after, revision.model_copy(update={"seconds": round(time.perf_counter() - started, 6)})

    async def _search(self, state: State, events: list[Event], now: int) -> tuple[State, Revision]:
        day, effort = state.plan.service_day, self._effort
        mirrored = await self._claim(state)
        try:
            request = worker.Revise(day, worker.Changes.between(mirrored, state), events, now, effort)
            grace = GRACE_S + GRACE_PER_EVENT_S * len(events)
            limit = effort.budget + grace if effort.iterations is None else UNBUDGETED_S
            revision, doubtful = await self._ask(request, limit)
            self._mirrored[day] = replace(state.adopt(events, revision), doubtful=doubtful)
            return self._mirrored[day], revision
        except SolverError as error:
            await self._discard(str(error))
            raise
        finally:
            self._busy.release()

    async def _claim(self, state: State) -> State:
        """Waits until the process is free and has the day, takes `_busy`, and returns the day as the process has it."""
        try:
            async with asyncio.timeout(NEW_DAY_S if self.up else self._effort.budget):
                while True:
                    await self._busy.acquire()
                    mirrored = self._mirrored.get(state.plan.service_day)
                    if mirrored and _leads_to(mirrored, state):
                        return mirrored
                    self._mirrored.pop(state.plan.service_day, None)
                    self._busy.release()
                    await asyncio.sleep(LOOK_EVERY_S / 4)
        except TimeoutError:
            raise SolverError("the solver is not ready") from None

    async def _catch_up(self) -> None:
        if self._child and self._child.returncode is not None:
            await self._discard(f"the solver died with exit code {self._child.returncode}")
        try:
            self._child = self._child or await spawn(worker.__name__)
        except OSError as error:
            raise SolverError(f"the solver cannot be started: {error}") from None
        for closed in [day for day in self._mirrored if not self._days.get(day)]:
            await self._ask(worker.Drop(closed), NEW_DAY_S)
            del self._mirrored[closed]
        for day in self._days:
            if day.date not in self._mirrored:
                state = day.state
                await self._ask(worker.Load(day.plan, worker.Changes.between(None, state), self._method), UNBUDGETED_S)
                self._mirrored[day.date] = state
        if not self.up:
            log.info("solver ready", pid=self._child.pid)
            self.up = True

    async def _ask(self, request: object, limit: float) -> Any:
        assert self._child
        requests, answers = self._child.stdin, self._child.stdout
        assert requests
        assert answers
        try:
            async with asyncio.timeout(limit):
                requests.write(worker.framed(request))
                await requests.drain()
                (length,) = worker.LENGTH.unpack(await answers.readexactly(worker.LENGTH.size))
                result, failure = pickle.loads(await answers.readexactly(length))
        except TimeoutError:
            raise SolverError(f"the solver gave no answer in {limit:.1f} s") from None
        except (OSError, EOFError):
            raise SolverError("the solver died") from None
        if failure:
            raise SolverError(f"the solver failed: {failure}")
        return result

    async def _discard(self, cause: str) -> None:
        log.error("the solver is started again", cause=cause)
        self._metrics.solver_restarts.inc()
        child, self._child, self._mirrored, self.up = self._child, None, {}, False
        if child:
            await end(child)


def _leads_to(earlier: State, state: State) -> bool:
    """Whether `Changes` can make `state` of `earlier`: they add events, and take none back."""
    if earlier.timetable is state.timetable:
        return True
    known = list(earlier.timetable.events.values())
    return earlier.plan is state.plan and known == list(state.timetable.events.values())[: len(known)]
