"""What every message and stored record has in common."""

from typing import Annotated, Any

from pydantic import BaseModel, ConfigDict, Field, StringConstraints

LONGEST_ID = 256

Id = Annotated[str, StringConstraints(min_length=1, max_length=LONGEST_ID)]


class Record(BaseModel):
    """Immutable, written under the contract's names, and blind to fields that it does not know."""

    model_config = ConfigDict(
        frozen=True, validate_by_name=True, serialize_by_alias=True, coerce_numbers_to_str=True, allow_inf_nan=False
    )

    def to_json(self) -> str:
        return self.model_dump_json(exclude_none=True)

    def to_dict(self) -> dict[str, Any]:
        """The record as JSON would hold it."""
        return self.model_dump(mode="json", exclude_none=True)


# The contract's `from` cannot be a Python name.
FROM = Field(validation_alias="from", serialization_alias="from")
TO = Field(validation_alias="to", serialization_alias="to")
