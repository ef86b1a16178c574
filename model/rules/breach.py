"""Breaches: what the checker finds, named the same way in `check`, the log and the board."""

from enum import StrEnum

from model.record import Record


class Rule(StrEnum):
    STARTS_ELSEWHERE = "starts_elsewhere"
    BEFORE_HORIZON = "before_horizon"
    ENDS_AWAY_FROM_BASE = "ends_away_from_base"
    CONNECTION_TOO_SHORT = "connection_too_short"
    WRONG_TAXI_TIME = "wrong_taxi_time"
    TWO_TAXIS = "two_taxis"
    STRETCH_TOO_LONG = "stretch_too_long"
    NOT_QUALIFIED = "not_qualified"
    TOO_MUCH_DRIVING = "too_much_driving"
    ENDS_TOO_LATE = "ends_too_late"
    CANCELLED_TASK = "cancelled_task"
    TWO_DRIVERS = "two_drivers"
    RIDES_UNCOVERED = "rides_uncovered"
    DRIVER_OFF = "driver_off"
    FROZEN_LEG_CHANGED = "frozen_leg_changed"
    DUTY_TOO_LONG = "duty_too_long"
    RESERVE_HAS_LEGS = "reserve_has_legs"
    NOT_A_BASE = "not_a_base"


class Breach(Record):
    rule: Rule
    duty: str
    task: str | None = None
    detail: str

    def __str__(self) -> str:
        place = f"duty {self.duty}, task {self.task}" if self.task else f"duty {self.duty}"
        return f"{place}: {self.detail} [{self.rule}]"
