"""The one error that bad input raises, wherever it comes from."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from pydantic import ValidationError
from pydantic_core import ErrorDetails

MOST_SHOWN = 10


class InputError(ValueError):
    """Input that cannot be used. The message names the place and the cause."""


@contextmanager
def located(place: str) -> Iterator[None]:
    """Turns what goes wrong with input inside the block into an `InputError` that starts with `place`."""
    try:
        yield
    except ValidationError as error:
        raise InputError(f"{place}: {describe(error)}") from None
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def describe(error: ValidationError) -> str:
    """Pydantic's findings in a user's words."""
    return listed([_finding(details) for details in error.errors(include_url=False)])


def listed(findings: Sequence[str]) -> str:
    """The first few findings, one to a line, and a count of the rest."""
    rest = len(findings) - MOST_SHOWN
    return "\n  ".join([*findings[:MOST_SHOWN], *[f"and {rest} more"] * (rest > 0)])


def _finding(details: ErrorDetails) -> str:
    path = "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in details["loc"]).lstrip(".")
    if details["type"] == "missing":
        return f"{path} is missing"
    if details["type"] == "value_error":
        cause = details["msg"].removeprefix("Value error, ")
    elif details["type"] == "extra_forbidden":
        cause = "no such setting"
    else:
        cause = f"{details['msg'][:200]} (got {details['input']!r:.60})"
    return f"{path}: {cause}" if path else cause
