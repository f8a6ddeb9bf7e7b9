"""What a table or a plot says beside its numbers: what really ran, and what a zero means."""

from collections.abc import Mapping, Sequence
from typing import Any

Rows = Sequence[Mapping[str, Any]]


def ran_as(rows: Rows, role: str) -> str:
    """Every "detector" or "estimator" that ran in those rows, in the order in which they came."""
    cells = (str(row.get(role, "")) for row in rows)
    parts = (part for cell in cells if cell for part in cell.split("; "))
    names = (part.rpartition(" ")[0] if part.endswith("%") else part for part in parts)
    return " or ".join(dict.fromkeys(names))


def by_curve(rows: Rows) -> dict[str, Rows]:
    return {
        curve: [row for row in rows if row["curve"] == curve]
        for curve in dict.fromkeys(row["curve"] for row in rows)
    }


def is_of_estimators(rows: Rows) -> bool:
    return bool(ran_as(rows, "estimator")) and not ran_as(rows, "detector")


def substitute(curve: str, own: Rows, role: str) -> str:
    """What ran for a curve, unless its label says just that."""
    ran = ran_as(own, role)
    if any(row.get("fallbacks") and row["fallbacks"] > 0 for row in own):
        ran += ", with fallbacks"
    return "" if ran in (*curve.split(), "auto", "least squares") else ran


def captions_of(rows: Rows) -> list[str]:
    role = "estimator" if is_of_estimators(rows) else "detector"
    ran = {curve: substitute(curve, own, role) for curve, own in by_curve(rows).items()}
    told = [f"{curve} as {method}" for curve, method in ran.items() if method]
    if role == "detector" and (estimator := ran_as(rows, "estimator")):
        told.append(f"the estimator as {estimator}")
    lines = ["Ran: " + "; ".join(told) + "."] * bool(told)
    if assumed := next((row["bound_assumes"] for row in rows if row.get("bound_assumes")), ""):
        lines.append(f"A zero is no errors. Its upper limit, ci_high, assumes {assumed}.")
    return lines
