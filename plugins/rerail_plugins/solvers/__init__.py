"""Solvers. Each imports its binding only when it is used."""

from rerail import hookimpl
from rerail_plugins.solvers.cp_sat import CpSat
from rerail_plugins.solvers.glop import Glop
from rerail_plugins.solvers.gurobi import Gurobi
from rerail_plugins.solvers.highs import Highs
from rerail_plugins.solvers.scip import Scip


@hookimpl
def register_solvers() -> list[type]:
    return [Highs, Gurobi, Scip, CpSat, Glop]
