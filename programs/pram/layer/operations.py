"""What the PRAM programs count."""

from ncube_sim import Operation

from ... import distributed
from ...cgm.steps.operations import VISIT

TURN = Operation("pram_turn", 12, "give one virtual processor its turn: a test or an addition")

PARALLEL = (TURN, *distributed.OPERATIONS)
OPERATIONS = (*PARALLEL, VISIT)  # with the baseline on lists
