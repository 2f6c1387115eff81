"""Build an allocator, optimizer or decomposition anew with other arguments, for `vary=`.

As in scikit-learn, a part keeps each argument of its constructor in an attribute of the same name.
"""

import inspect
from collections.abc import Iterable, Mapping
from typing import Any, TypeVar

from fcracc.recognition.fingerprint import fingerprint

Part = TypeVar("Part")


def checked_vary(vary: Mapping[str, Iterable[Any]] | None) -> dict[str, list[Any]]:
    """Return a list of values for each argument that `vary` names."""
    if vary is not None and not isinstance(vary, Mapping):
        raise TypeError(f"vary must be a dict such as {{'alpha': [0.1, 0.9]}}, not {vary!r}")
    lists = {}
    for name, values in (vary or {}).items():
        is_list = isinstance(values, Iterable) and not isinstance(values, str)
        distinct = {fingerprint(one): one for one in map(_as_python, values if is_list else ())}
        lists[name] = list(distinct.values())
        if not lists[name]:
            raise ValueError(f"vary[{name!r}] must be a list of one or more values, not {values!r}")
    return lists


def _as_python(value: Any) -> Any:
    """A NumPy number would give a run another cache key than the same Python number."""
    return value.item() if getattr(value, "shape", None) == () else value


def parameters_of(part: object) -> dict[str, inspect.Parameter]:
    """The named parameters of the constructor, with those that `**kwargs` passes to a base."""
    found: dict[str, inspect.Parameter] = {}
    for kind in type(part).__mro__[:-1]:
        if "__init__" not in vars(kind):
            continue
        parameters = list(inspect.signature(vars(kind)["__init__"]).parameters.values())[1:]
        for parameter in parameters:
            if parameter.kind in (parameter.POSITIONAL_OR_KEYWORD, parameter.KEYWORD_ONLY):
                found.setdefault(parameter.name, parameter)
        if not any(parameter.kind is parameter.VAR_KEYWORD for parameter in parameters):
            break
    return found


def arguments_of(part: object) -> dict[str, Any]:
    """The fewest arguments that build `part` again.

    One that the constructor works out itself is left out, so that it follows a changed argument.
    RoundRobin's `reevaluate`, for example, follows its `activation`.
    """
    parameters, kind = parameters_of(part), type(part)
    for name in parameters:
        if not hasattr(part, name):
            raise ValueError(
                f"{kind.__name__} cannot be built anew, since it does not keep its argument "
                f"{name!r}; add self.{name} = {name} to its __init__"
            )
    held = {name: getattr(part, name) for name in parameters}
    arguments = {name: held[name] for name, one in parameters.items() if one.default is one.empty}
    for name, value in held.items():
        if fingerprint(getattr(kind(**arguments), name, None)) != fingerprint(value):
            arguments[name] = value
    return arguments


def rebuilt(part: Part, changes: Mapping[str, Any]) -> Part:
    """A new part like `part`, with those of the `changes` that its constructor takes."""
    taken = {name: value for name, value in changes.items() if name in parameters_of(part)}
    if not taken:
        return part
    new = type(part)(**arguments_of(part) | taken)
    vars(new).update({name: value for name, value in edits_of(part).items() if name not in taken})
    return new


def edits_of(part: object) -> dict[str, Any]:
    """The attributes that were set on `part` after it was built."""
    as_built = vars(type(part)(**arguments_of(part)))
    return {
        name: value
        for name, value in vars(part).items()
        if name not in as_built or fingerprint(value) != fingerprint(as_built[name])
    }
