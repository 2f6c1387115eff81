"""The one gate between algorithms and the objective: it counts, guards and remembers the best."""

from fcracc.evaluation.compiled import CompiledObjective
from fcracc.evaluation.gate import Context, Objective, Steps, Stop
from fcracc.evaluation.plain import PlainObjective

__all__ = ["CompiledObjective", "Context", "Objective", "PlainObjective", "Steps", "Stop"]
