"""Decides when a day needs a revision, and sees it through. Events that come meanwhile go into the next one."""

import asyncio
import contextlib

from daemon.day import Day
from daemon.days import REPLAY_HINT
from daemon.desk import Desk
from daemon.health import Health
from daemon.logs import log
from daemon.solver import Solver
from model.revision import Revision
from model.times import format_time

TICK_S = 0.5
RETRY_S = 2.0


class Reviser:
    def __init__(self, desk: Desk, solver: Solver, health: Health, keep_days: int) -> None:
        self._desk, self._days, self._solver, self._health, self._keep_days = desk, desk.days, solver, health, keep_days
        self._warned_of: Day | None = None

    async def run(self) -> None:
        await self._solver.tried.wait()
        self._health.report("start", None)
        while True:
            self._desk.news.clear()
            for day in self._days:
                if self._is_due(day):
                    await self._revise(day)
            await self._turn_days()
            with contextlib.suppress(TimeoutError):
                async with asyncio.timeout(TICK_S):
                    await self._desk.news.wait()

    def _is_due(self, day: Day) -> bool:
        state, last, now = day.state, day.last_revision, self._days.now(day)
        if day.pending:
            return True
        # A fallback that left work uncovered gets one more search, once there is a solver again.
        if last and last.search.failure and last.events and last.uncovered and self._solver.up:
            return True
        if now <= state.now or self._days.is_over(day):
            return False
        if not last and state.doubtful:
            return True
        return any(state.timetable.runs[task].dep < state.horizon(now) for task in day.uncovered[:1])

    async def _revise(self, day: Day) -> None:
        async with self._desk.turn:  # only then is every pending event on disk
            state, events, now = day.state, list(day.pending.values()), self._days.now(day)
        try:
            after, revision = await self._solver.revise(state, events, now)
        except Exception as error:  # the events stay pending, and later ones may mend the day
            if self._health.report("revisions", f"no legal revision was found: {error!r}"):
                log.exception("no legal revision was found", service_day=str(day.date))
            await asyncio.sleep(RETRY_S)
            return
        async with self._desk.turn:
            if self._days.get(day.date) is not day or day.state is not state:
                return  # overtaken, as by a new plan
            await self._desk.put_in_force(day, after, revision)
        self._health.report("revisions", None)
        _log(revision)

    async def _turn_days(self) -> None:
        """Closes the days that are over. The last one stays, so that there is always a day to ask about."""
        async with self._desk.turn:
            *earlier, last = self._days
            for day in earlier:
                if self._days.is_over(day) and not day.pending:
                    await self._desk.close_day(day, self._keep_days)
            self._desk.publisher.hand_over()
        if self._days.is_over(last) and self._warned_of is not last:
            self._warned_of = last
            log.warning(
                f"the service day is over, and no later plan is loaded. {REPLAY_HINT}", service_day=str(last.date)
            )


def _log(revision: Revision) -> None:
    if revision.search.failure:
        log.error("the fallback went out", revision=revision.revision, cause=revision.search.failure)
    log.info(
        "revision",
        service_day=str(revision.service_day),
        revision=revision.revision,
        now=format_time(revision.now),
        events=len(revision.events),
        changed=len(revision.duties),
        uncovered=len(revision.uncovered),
        missed=len(revision.missed),
        cost=revision.cost,
        gap=revision.gap,
        seconds=revision.seconds,
        stopped=revision.search.stopped.value,
    )
    for warning in revision.warnings if revision.duties else ():
        log.warning("limit passed", revision=revision.revision, breach=str(warning))
