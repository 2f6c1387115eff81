"""What the names in a header stand for."""

import re
import unicodedata
from typing import Any

from fcracc.problems.cec import canonical_name

_INVISIBLE = re.compile(r"\x1b\[[\d;]*m|[\x00-\x08\x0e-\x1b\x7f\u200b]")
_OF = "(?:best|final)?(?:error|err|fitness|value|fun|result|cost|fx|f)"
_MEAN, _STD = "(?:mean|avg|average)", "(?:std|stdev|stddev|sd|standarddeviation|deviation)"

# A column with the role's own name comes before any of these other names for it.
_ROLES = {
    "problem": "(?:test)?(?:function|func|fn|problem|benchmark)(?:id|name|number|no)?|fu?n?id",
    "algorithm": "(?:algorithm|algo?|method|optimi[sz]er|solver)(?:name)?",
    "fun": f"(?!f$){_OF}|best|fbest|objectivevalue",
    "mean": f"{_MEAN}(?:{_OF})?|{_OF}{_MEAN}",
    "std": f"{_STD}(?:{_OF})?|{_OF}{_STD}",
    "n": "(?:n|num|numberof)?runs|count",
    "maxevals": "milestone|checkpoint|budget|max(?:fes?|evaluations)",
    "nfev": "n?(?:fes?|evals|evaluations)|functionevaluations",
    "run": "seed|(?:run|trial|rep|repetition)(?:id|no|number)?",
    "suite": "benchmarksuite|testsuite",
    "dim": "d|dimensions?",
    "alpha": "α",
}
_OTHER_STATISTICS = re.compile(f"(?:best|worst|median|min|max)(?:{_OF})?")
_FUNCTION_IN_A_TITLE = re.compile(r"(?<![a-z])(?:f|fn|func|function)[ _-]?0*(\d{1,2})(?!\d)")
_SUITE_IN_A_TITLE = re.compile(r"cec[\W_]*(?:20)?(1[03])")
_EVALUATIONS = "(?:e|n?fes?|nfev|evals?|evaluations|at)"
_MILESTONE = re.compile(
    rf"(?:{_EVALUATIONS}[=:_@]?|@)?(?P<number>\d[\d.,_]*(?:e\+?\d+)?)(?P<unit>[km]?){_EVALUATIONS}?"
)
_NUMBER = re.compile(r"[+\-−]?[\d.,' ]*\d[.,]?(?:[eE][+\-−]?\d+)?")
_BARE_FUNCTION = re.compile(r"(?:f|fn|func|function)?[\W_]*0*(\d{1,2})(?:\.0)?")


def clean(cell: Any) -> Any:
    if isinstance(cell, str):
        return " ".join(_INVISIBLE.sub("", unicodedata.normalize("NFC", cell)).split()) or None
    return cell


def simple(cell: Any) -> str:
    return "" if cell is None else re.sub(r"[\W_]", "", str(clean(cell) or "")).lower()


def is_number(cell: Any) -> bool:
    return isinstance(cell, int | float) or bool(_NUMBER.fullmatch(str(cell)))


def roles_of(header: list[Any]) -> dict[str, int]:
    """Map each role, such as problem or mean, to the column of the header that has it."""
    names = [simple(cell) for cell in header]
    roles: dict[str, int] = {}
    for role, aliases in _ROLES.items():
        own = [i for i, name in enumerate(names) if name == role]
        found = own or [i for i, name in enumerate(names) if re.fullmatch(aliases, name)]
        if len(own) > 1:
            raise ValueError(f"the column {role!r} is there twice")
        others = set(names) - {names[i] for i in found}
        if role == "fun" and not own and any(map(statistic, others)):
            continue  # "Best" beside "Mean" or "Median" is one more statistic.
        if len(found) > 1 and role in ("problem", "algorithm", "fun", "mean", "std", "maxevals"):
            both = " and ".join(repr(clean(header[i])) for i in found)
            raise ValueError(f"{both} could both be {role!r}; rename the right one to that")
        if found:
            roles[role] = found[0]
    if "fun" in roles and "mean" in roles:
        if names[roles["mean"]] == "mean":
            raise ValueError("there is both 'fun' and 'mean'; keep one")
        del roles["mean"]
    doubtful = "std" in roles and re.fullmatch("stderr(or)?", names[roles["std"]])
    if doubtful and "mean" in roles and "err" not in names[roles["mean"]]:
        raise ValueError(
            f"{clean(header[roles['std']])!r} may be a standard error or a standard deviation; "
            "if it is the standard deviation, rename it to 'std'"
        )
    if "maxevals" in roles:
        roles.pop("nfev", None)
    return roles


def statistic(cell: Any) -> str | None:
    """Return "mean", "std" or "other" if the cell names a statistic."""
    name = simple(cell)
    found = (role for role in ("mean", "std") if re.fullmatch(_ROLES[role], name))
    return next(found, "other" if _OTHER_STATISTICS.fullmatch(name) else None)


def names_a_function(cell: Any) -> bool:
    return bool(re.fullmatch(r"(?:cec(?:20)?1[03])?(?:f|fn|func|function)\d{1,2}", simple(cell)))


def names_a_run(cell: Any) -> bool:
    return bool(re.fullmatch(r"(?:run|seed|trial|r)\d+", simple(cell)))


def function_in(title: str) -> str | None:
    """Return the one function that a sheet's or a file's name mentions, as in 'runs_F4'."""
    found = _FUNCTION_IN_A_TITLE.findall(title.lower())
    if len(set(found)) != 1:
        return None
    year = _SUITE_IN_A_TITLE.search(title.lower())
    return f"cec20{year[1]}-f{found[0]}" if year else f"f{found[0]}"


def milestone(cell: Any) -> float | None:
    """Return the evaluations that head a column, as in 'E120000', 'FEs=1.2e5' or 3e6."""
    match = _MILESTONE.fullmatch(str(cell).lower().replace(" ", ""))
    if not match:
        return None
    digits = re.sub(r"[,_](?=\d{3}(?:\D|$))", "", match["number"]).replace(",", ".")
    try:
        evaluations = float(digits) * {"": 1, "k": 1e3, "m": 1e6}[match["unit"]]
    except ValueError:
        return None
    return evaluations if evaluations >= 1000 and evaluations % 100 == 0 else None


def problem_name(cell: Any, suite: Any) -> str:
    bare = _BARE_FUNCTION.fullmatch(str(cell).lower())
    if not bare:
        return canonical_name(cell)
    if suite is None:
        raise ValueError(
            f"which suite is {cell!r} from? Say so with --suite cec2010 or --suite cec2013"
        )
    year = re.sub(r"\D|\.0$", "", str(suite).removesuffix(".0"))
    return canonical_name(f"cec{year}-f{bare[1]}")
