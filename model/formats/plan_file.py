"""Reads and writes the plan as a JSON file."""

from pathlib import Path
from typing import Any

from model.errors import InputError, located
from model.formats.text import MEGABYTE, parse_json, read_text, write_text
from model.plan import Plan
from model.times import FROM_OUTSIDE

LARGEST_PLAN = 128 * MEGABYTE


def read_plan(path: Path) -> Plan:
    with located(str(path)):
        document = parse_json(read_text(path, limit=LARGEST_PLAN))
        if not isinstance(document, dict):
            raise InputError(f"a plan is a JSON object, not {document!r:.40}")
        _tidy(document)
        return Plan.model_validate(document, context=FROM_OUTSIDE)


def write_plan(plan: Plan, path: Path) -> None:
    write_text(path, plan.to_json() + "\n")


def _tidy(part: dict[str, Any]) -> None:
    """Mends what an edit by hand leaves. Unknown keys are ignored, so `"Needs"` would otherwise be lost silently."""
    for key, value in list(part.items()):
        name = key.strip().lower()
        if value is None:
            del part[key]
        elif name not in part:
            part[name] = part.pop(key)
        for inner in value if type(value) is list else (value,):
            if type(inner) is dict:
                _tidy(inner)
    if type(kind := part.get("kind")) is str:
        part["kind"] = kind.strip().lower()
