"""What a user can say about an import, in a TOML file or in options."""

from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, ConfigDict, Field

from model.errors import located
from model.formats.text import MEGABYTE, parse_toml, read_text
from model.plan import Costs, Rules, Taxi
from model.record import Id, Record

LARGEST_SETTINGS = 32 * MEGABYTE


def _as_list(value: object) -> object:
    return [value] if isinstance(value, str | int) else value


NameList = Annotated[tuple[str, ...], BeforeValidator(_as_list)]


class Settings(Record):
    """Stations go by id or by name. Where a list is `None`, the import chooses."""

    model_config = ConfigDict(extra="forbid")

    format: Literal[1] = 1
    network: Id | None = None
    timezone: str | None = None
    routes: NameList = ()
    relief: NameList | None = None
    bases: NameList | None = None
    breaks: NameList | None = None
    longest_task_min: Annotated[int, Field(ge=1)] = 60
    qualifications: bool = True  # whether a task needs its line among the driver's skills
    taxi_kmh: Annotated[float, Field(ge=1)] = 40
    taxis: tuple[Taxi, ...] = ()
    other_taxis: bool = True  # whether to estimate those that are not listed; the ones to a base always are
    jobs: NameList = ()  # the TODS job types that drive
    skills: dict[str, NameList] = Field(default_factory=dict)  # by duty
    rules: Rules = Rules()
    costs: Costs = Costs()

    def overridden_by(self, other: "Settings") -> "Settings":
        return self.model_copy(update={name: getattr(other, name) for name in other.model_fields_set})


def read_settings(path: Path | None, options: dict[str, Any]) -> Settings:
    """The file's settings, under the options that were given."""
    with located(str(path)):
        filed = Settings.model_validate(parse_toml(read_text(path, limit=LARGEST_SETTINGS)) if path else {})
    with located("options"):
        given = Settings.model_validate({name: value for name, value in options.items() if value not in (None, ())})
    return filed.overridden_by(given)
