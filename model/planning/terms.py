"""What a planning method is given, and what it gives back."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol

from model.errors import InputError
from model.plan import Duty, Plan, Rules
from model.problem import Effort


@dataclass(frozen=True)
class Slack:
    """Minutes kept in hand against the rules, so that a small delay breaks no duty."""

    change_min: int = 3
    break_min: int = 8
    driving_min: int = 15

    def tighten(self, rules: Rules) -> Rules:
        if self.driving_min and self.driving_min >= rules.max_driving_min:
            limit = f"max_driving_min is {rules.max_driving_min}"
            raise InputError(f"a driving slack of {self.driving_min} min leaves no time to drive: {limit}")
        tighter = {
            "change_min": rules.change_min + self.change_min,
            "break_min": rules.break_min + self.break_min,
            "max_driving_min": rules.max_driving_min - self.driving_min,
        }
        return rules.model_copy(update=tighter)


NO_SLACK = Slack(0, 0, 0)


@dataclass(frozen=True)
class Margins:
    """What a plan holds back for a bad day."""

    slack: Slack = Slack()
    reserves: int | None = None  # by default, a share of the duties

    def to_plan(self, plan: Plan) -> Plan:
        """What a method is given: the plan without duties, and with the slack worked into its rules."""
        if plan.tasks and not any(station.base for station in plan.stations):
            raise InputError('stations: none is a base, so no duty can start. Set "base": true on at least one')
        return plan.replace(rules=self.slack.tighten(plan.rules), duties=())


class Draft(NamedTuple):
    """A method's answer. The duties' ids and skills do not matter yet."""

    duties: Sequence[Duty]
    bound: int = 0  # no legal day plan costs less, under the rules that the method was given


class Planner(Protocol):
    def __call__(self, plan: Plan, effort: Effort, deadline: float) -> Draft:
        """Plans to `plan.rules`, and answers by `deadline`, on `effort.timer`."""
