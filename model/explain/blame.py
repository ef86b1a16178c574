"""Traces a breach back to the events that brought it about."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from model.events import Cancellation, DriverAvailable, Event, TripEvent
from model.explain.change import Change
from model.rules.breach import Breach, Rule
from model.rules.journey import Step, freeze, steps_of
from model.rules.legs import latest_end, must_end_by, open_leg_breaches
from model.timetable import Timetable
from model.train import Run, Train

MOST_BLAMED = 3
_OF_TIMES = (Rule.CONNECTION_TOO_SHORT, Rule.BEFORE_HORIZON, Rule.STRETCH_TOO_LONG, Rule.TOO_MUCH_DRIVING)


class Blame:
    def __init__(self, change: Change) -> None:
        self._change = change
        self._movers: dict[tuple[str, bool], dict[str, list[TripEvent]]] = {}

    def events(self, breach: Breach) -> Sequence[Event]:
        """None if the duty was planned or assigned that way."""
        change, timetable = self._change, self._change.timetable
        duty = change.standing(breach.duty).duty
        steps = steps_of(timetable, duty)
        first_open = change.standing(duty.id).frozen
        absent = first_open < len(steps) and any(steps[first_open].dep in away for away in timetable.absences(duty))
        if breach.rule is Rule.DRIVER_OFF or absent:
            history = timetable.driver_events.get(duty.id, ())
            return [event for event in history if not isinstance(event, DriverAvailable)][-1:]
        if breach.rule is Rule.ENDS_AWAY_FROM_BASE and timetable.absences(duty):  # back at work, far from the base
            return timetable.driver_events[duty.id][-1:]
        if breach.rule is Rule.CANCELLED_TASK and breach.task:
            run = timetable.runs[breach.task]
            return [event for event in self.movers(run, all_day=True) if isinstance(event, Cancellation)][-1:]
        if breach.rule is Rule.ENDS_TOO_LATE and must_end_by(timetable, duty) < latest_end(change.plan, duty):
            history = timetable.driver_events[duty.id]
            return [event for event in history if isinstance(event, DriverAvailable) and event.until is not None][-1:]
        if breach.rule not in (*_OF_TIMES, Rule.ENDS_TOO_LATE):
            return []
        runs = list(_bearing_on(breach, steps))
        all_day = self._is_breached(breach, change.before.timetable, steps)
        if all_day and self._is_breached(breach, None, steps):
            return []
        return _latest(event for run in runs for event in self.movers(run, all_day=all_day))

    def movers(self, run: Run, *, all_day: bool = False) -> list[TripEvent]:
        """The revision's events, or all of the day's, that retimed, cancelled or reinstated the run."""
        key = run.task.train, all_day
        if key not in self._movers:
            self._movers[key] = self._trace(*key)
        return self._movers[key].get(run.task.id, [])

    def _trace(self, name: str, all_day: bool) -> dict[str, list[TripEvent]]:
        """Applies the train's events one by one, and notes what each of them moves."""
        change, final = self._change, self._change.timetable.trains[name]
        earlier = Train(()) if all_day else change.before.timetable.trains.get(name, Train(()))
        known, had = {event.id for event in earlier.events}, {run.task.id for run in earlier.runs}
        turnaround = 60 * change.plan.rules.turnaround_min
        train = earlier.with_events([run.task for run in final.runs if run.task.id not in had], [], turnaround)
        movers = defaultdict(list)
        for event in final.events:
            if event.id not in known:
                was, train = train, train.with_events([], [event], turnaround)
                for old, new in zip(was.runs, train.runs, strict=True):
                    if (old.dep, old.arr, old.cancelled) != (new.dep, new.arr, new.cancelled):
                        movers[new.task.id].append(event)
        return movers

    def _is_breached(self, breach: Breach, earlier: Timetable | None, steps: Sequence[Step]) -> bool:
        """Whether the duty had the same breach in an earlier timetable, or with `None` in the planned one."""
        change, known = self._change, earlier.runs if earlier else {}
        tasks = [step.run.task for step in steps if step.run]
        runs = {task.id: known.get(task.id) or Run(task, task.dep, task.arr) for task in tasks}
        then = replace(change.timetable, runs=runs, driver_events=earlier.driver_events if earlier else {})
        standing = freeze(then, change.standing(breach.duty).duty, change.horizon)
        found = open_leg_breaches(then, standing, standing.open_legs)
        return any((other.rule, other.task) == (breach.rule, breach.task) for other in found)


def _bearing_on(breach: Breach, steps: Sequence[Step]) -> Iterator[Run]:
    """The runs whose times decide the breach, in the duty's order."""
    runs = [step.run for step in steps if step.run]
    last = next((index for index, run in enumerate(runs) if run.task.id == breach.task), len(runs) - 1)
    if breach.rule is Rule.ENDS_TOO_LATE:
        yield from runs[last : last + 1]
    elif breach.rule in (Rule.CONNECTION_TOO_SHORT, Rule.BEFORE_HORIZON):
        # A later departure only helps the connection.
        yield from runs[max(0, last - 1) : last]
        yield from (run for run in runs[last : last + 1] if run.dep <= run.task.dep or not last)
    else:
        yield from runs[: last + 1]


def _latest(events: Iterable[TripEvent]) -> Sequence[Event]:
    """A newer report of a trip replaces an older one."""
    by_trip = {event.trip: event for event in sorted(events, key=lambda event: event.at)}
    return list(by_trip.values())[-MOST_BLAMED:]
