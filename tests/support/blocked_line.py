"""A blocked line on which standing orders can be worked out on paper.

Stations A to D are 100 s apart, and trains stop for 30 s. T1 leaves A and R1 leaves D at 08:00, and
the others follow every 600 s. Each Tn's vehicle runs R(n+1) next, and each Rn's runs T(n+1).
B to C is blocked from 08:09 to 08:19. T2 is due to leave B, and R2 to leave C, at 08:12:10.
"""

from rerail import (
    TurnOrder,
)
from rerail import parse_clock as at
from rerail.testing import tiny_line
from tiny import failure

BLOCKAGE = failure("blockage", stations=["B", "C"], start="08:09", duration=600)
MEASURES = dict.fromkeys(["hold", "short-turn", "cancel", "spare-train", "single-track"], True)
TURNS = TurnOrder("B", 1, at("08:09"), at("08:19")), TurnOrder("C", -1, at("08:09"), at("08:19"))


def line(trains=5, headway=600, **tables):
    both = {"turnback": 1, "crossover": True}
    stations = [{"id": "A", "spare_trains": 1}, {"id": "B", **both}, {"id": "C", **both}, "D"]
    usual = {"failures": [BLOCKAGE], "measures": MEASURES, "line": {"stations": stations}}
    tables = usual | {"strategy": "dispatch"} | tables
    return tiny_line(trains=trains, headway=headway, both_ways=True, **tables)
