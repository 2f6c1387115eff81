"""How algorithms evaluate the objective: within the budget, and with the best point kept."""

from fcracc.evaluation.compiled import CompiledObjective
from fcracc.evaluation.objective import Context, Objective, Steps, Stop
from fcracc.evaluation.plain import PlainObjective

__all__ = ["CompiledObjective", "Context", "Objective", "PlainObjective", "Steps", "Stop"]
