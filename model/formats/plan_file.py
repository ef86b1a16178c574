"""Reads and writes the plan as a JSON file."""

import json
from pathlib import Path

from model.errors import InputError, located
from model.plan import Plan
from model.times import FROM_OUTSIDE


def read_plan(path: Path) -> Plan:
    with located(str(path)):
        try:
            document = json.loads(path.read_bytes())
        except ValueError as error:
            raise InputError(f"not JSON: {error}") from None
        return Plan.model_validate(document, context=FROM_OUTSIDE)


def write_plan(plan: Plan, path: Path) -> None:
    path.write_text(plan.to_json() + "\n", "utf-8")
