"""Takes a log's messages through `model.intake` in order of time, whatever file they came from."""

from collections.abc import Iterable
from typing import Any, NamedTuple

from model.errors import InputError
from model.events import EVENT_TYPES, Event, ExtraTask
from model.intake import admit
from model.state import State
from model.times import FOREVER, ServiceDay
from replay.logs.log import Log, Unusable


class Entry(NamedTuple):
    """One decoded message, or why a line or row is none."""

    place: str
    message: Any


def admit_all(state: State, entries: Iterable[Entry]) -> Log:
    entries = list(entries)
    causes = _faults_of_form(entries)
    day = state.plan.day
    # Extra tasks go first, so that any event may name their trips.
    order = sorted(range(len(entries)), key=lambda i: (_type(entries[i]) != "extra_task", _at(entries[i], day)))
    admitted: list[tuple[int, Event]] = []
    seen: set[str] = set()
    applied = 0
    for index in order:
        if index in causes:
            continue
        entry = entries[index]
        if _type(entry) not in EVENT_TYPES or (applied < len(admitted) and isinstance(admitted[-1][1], ExtraTask)):
            state, applied = state.with_events([event for _, event in admitted[applied:]]), len(admitted)
        try:
            events = admit(state, entry.message)
        except InputError as error:
            causes[index] = str(error)
            continue
        admitted += [(index, event) for event in events if event.id not in seen]
        seen.update(event.id for event in events)
    admitted.sort(key=lambda pair: (pair[1].at, pair[0]))
    unusable = [Unusable(entries[index].place, cause) for index, cause in sorted(causes.items())]
    return Log([event for _, event in admitted], unusable)


def _faults_of_form(entries: list[Entry]) -> dict[int, str]:
    return {index: str(entry.message) for index, entry in enumerate(entries) if isinstance(entry.message, InputError)}


def _type(entry: Entry) -> object:
    return entry.message.get("type") if isinstance(entry.message, dict) else None


def _at(entry: Entry, day: ServiceDay) -> int:
    """When the message was sent. One that does not say goes last, where `admit` names its fault."""
    at = entry.message.get("at") if isinstance(entry.message, dict) else None
    try:
        return day.parse(at) if isinstance(at, str) else FOREVER
    except InputError:
        return FOREVER
