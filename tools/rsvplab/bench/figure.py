"""The rows of the table that the benchmark prints."""

import statistics
from typing import Iterable


def _row(measure: str, result: str, target: str = "", verdict: str = "") -> str:
    return f"{measure:54}{result:>20}  {target:16}{verdict}".rstrip()


HEADING = _row("MEASURE", "RESULT", "TARGET")


def figure(measure: str, value: float, form: str = "{:,.0f}", *, at_least: float | None = None,
           at_most: float | None = None) -> str:
    """`form` formats the value, and its target if it has one."""
    target: tuple[str, ...] = ()
    if at_least is not None:
        target = f">= {form.format(at_least)}", "met" if value >= at_least else "MISSED"
    if at_most is not None:
        target = f"<= {form.format(at_most)}", "met" if value <= at_most else "MISSED"
    return _row(f"  {measure}", form.format(value), *target)


def medians(rounds: Iterable[tuple[float, ...]]) -> list[float]:
    return [statistics.median(column) for column in zip(*rounds)]


def skipped(reason: str) -> str:
    return f"  skipped: {reason}"
