"""The reasons for a revision. They are worked out afterwards, and never change its duties, cost or bound."""

from typing import Any

from model.explain.change import Change
from model.explain.duties import duty_reasons
from model.reasons import Reasons
from model.revision import Revision
from model.state import State


def explained(before: State, after: State, revision: Revision) -> Revision:
    """The revision with its `reasons`. `before` was given to `model.core.revise`, and `after` came back."""
    change = Change(before, after, revision)
    parts: dict[str, Any] = {}
    for name, work_out in {"duties": duty_reasons}.items():
        try:
            parts[name] = tuple(work_out(change))
        except Exception as error:  # a revision without reasons is still the answer
            parts["failure"] = f"the reasons for {name} failed: {error!r}"
    return revision.model_copy(update={"reasons": Reasons(**parts)})
