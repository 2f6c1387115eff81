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
_BARE_FUNCTION = re.compile(r"(?:f|fn|func|function)?[\W_]*0*(\d{1,2})(?:\.0)?")


def clean(cell: Any) -> Any:
    if isinstance(cell, str):
        return " ".join(_INVISIBLE.sub("", unicodedata.normalize("NFC", cell)).split()) or None
    return cell


def simple(cell: Any) -> str:
    return "" if cell is None else re.sub(r"[\W_]", "", str(clean(cell) or "")).lower()


def roles_of(header: list[Any]) -> dict[str, int]:
    """The column for each role that the header has."""
    names = [simple(cell) for cell in header]
    roles: dict[str, int] = {}
    for role, aliases in _ROLES.items():
        own = [i for i, name in enumerate(names) if name == role]
        found = own or [i for i, name in enumerate(names) if re.fullmatch(aliases, name)]
        if len(own) > 1:
            raise ValueError(f"the column {role!r} is there twice")
        if (
            role == "fun"
            and not own
            and any(map(statistic, set(names) - {names[i] for i in found}))
        ):
            continue  # "Best" beside "Mean" or "Median" is one more statistic
        if len(found) > 1 and role in ("problem", "algorithm", "fun", "mean", "std", "maxevals"):
            both = " and ".join(repr(clean(header[i])) for i in found)
            raise ValueError(f"{both} could both be {role!r}; rename the right one to that")
        roles |= {role: found[0]} if found else {}
    if "fun" in roles and "mean" in roles:
        if names[roles["mean"]] == "mean":
            raise ValueError("there is both 'fun' and 'mean'; keep one")
        del roles["mean"]
    doubtful = "std" in roles and re.fullmatch("stderr(or)?", names[roles["std"]])
    if doubtful and "mean" in roles and "err" not in names[roles["mean"]]:
        raise ValueError(
            f"{clean(header[roles['std']])!r} may be a standard error or a deviation; "
            "if it is the deviation, rename it to 'std'"
        )
    if "maxevals" in roles:
        roles.pop("nfev", None)
    return roles


def statistic(cell: Any) -> str | None:
    """mean, std or other, if that is what the cell names."""
    name = simple(cell)
    found = (role for role in ("mean", "std") if re.fullmatch(_ROLES[role], name))
    return next(found, "other" if _OTHER_STATISTICS.fullmatch(name) else None)


def names_a_function(cell: Any) -> bool:
    return bool(re.fullmatch(r"(?:cec(?:20)?1[03])?(?:f|fn|func|function)\d{1,2}", simple(cell)))


def names_a_run(cell: Any) -> bool:
    return bool(re.fullmatch(r"(?:run|seed|trial|r)\d+", simple(cell)))


def problem_name(cell: Any, suite: Any) -> str:
    if not (bare := _BARE_FUNCTION.fullmatch(str(cell).lower())):
        return canonical_name(cell)
    if suite is None:
        raise ValueError(
            f"which suite is {cell!r} from? Say so with --suite cec2010 or --suite cec2013"
        )
    year = re.sub(r"\D|\.0$", "", str(suite).removesuffix(".0"))
    return canonical_name(f"cec{year}-f{bare[1]}")
