"""The verdict on the files that `rerail solve` wrote for a trial."""

import csv
import json

from trials.passengers import passenger_figures
from trials.runs import seconds
from trials.scenarios import MOST_ORDERS
from trials.trains import train_faults, vehicles_astray

MOST_STRANDED = 10
FULLEST = 1.03
MOST_LATE_CHANGES = 4
"""Enough to put the spares away."""


def verdict(trial, folder):
    """`lost` is the judge's own figure on a plain line, and on any other the one `stated`."""
    plan = json.loads((folder / "plan.json").read_text(encoding="utf-8"))
    option, faults = plan["options"][0], train_faults(trial, plan)
    lost = option["lost_time"]
    if trial.line.is_plain:
        lost, stranded, fullest = passenger_figures(trial, plan)
        if stranded > MOST_STRANDED:
            faults.append(f"{stranded:.0f} are stranded")
        if fullest > FULLEST:
            faults.append(f"a platform reaches {fullest:.0%}")
    orders = len(_control_room_orders(folder))
    if orders > MOST_ORDERS:
        faults.append(f"{orders} orders for the control room")
    gates = sum(map(len, (option.get("orders") or {}).values()))
    if gates > len(trial.line.stations):
        faults.append(f"{gates} gate orders")
    settled = seconds(plan["recovery"] or "99:00") + 2 * 3600
    late = sum(seconds(row["time"]) > settled for row in _rows(folder / "changes.csv"))
    if late > MOST_LATE_CHANGES:
        faults.append(f"{late} changes over two hours after recovery")
    return {
        "lost": round(lost),
        "stated": round(option["lost_time"]),
        "orders": orders,
        "gates": gates,
        "astray": vehicles_astray(plan),
        "faults": faults,
    }


def _control_room_orders(folder):
    """Where there is no order sheet, each change and each hold is an order."""
    if (folder / "orders.csv").exists():
        return [row for row in _rows(folder / "orders.csv") if row["for"] == "control"]
    return _rows(folder / "changes.csv") + _rows(folder / "holds.csv")


def _rows(file):
    if not file.exists():
        return []
    with file.open(encoding="utf-8-sig", newline="") as text:
        return list(csv.DictReader(text))
