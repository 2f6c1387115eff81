"""Read numbers written with either decimal mark, and refuse to guess."""

import math
import re
from typing import Any

_EXPONENT = r"(?:[eE][+-]?\d+)?"
_FORMS = {
    mark: re.compile(
        rf"[+-]?(?:(?:\d+[{mark}]?\d*|[{mark}]\d+){_EXPONENT}"
        rf"|[1-9]\d{{0,2}}(?:[{thousands} ']\d{{3}})+(?:[{mark}]\d*)?)"
    )
    for mark, thousands in [(".", ","), (",", ".")]
}


def _marks(text: str) -> str:
    """The decimal marks under which `text` is a number."""
    return "".join(
        mark for mark, form in _FORMS.items() if len(text) < 400 and form.fullmatch(text)
    )


def _tidy(text: str) -> str:
    text = re.sub(r"\s+", " ", text.translate(str.maketrans("−–’", "--'"))).removeprefix("'")
    return re.sub(r"^([+-]) ", r"\1", text)


def read_numbers(cells: list[tuple[str, Any]], semicolons: bool) -> list[float]:
    """Read cells as numbers, all with one decimal mark. `cells` pairs a place with a value."""
    texts = [(place, _tidy(value)) for place, value in cells if isinstance(value, str)]
    evidence: dict[str, str] = {}
    for place, text in texts:
        marks = _marks(text)
        if not marks:
            raise ValueError(f"{place}: {text[:40]!r} is not a finite number")
        if len(marks) == 1:
            evidence.setdefault(marks, f"{place} ({text})")
    if len(evidence) == 2:
        raise ValueError(
            f"{evidence[',']} has a decimal comma, but {evidence['.']} a decimal point"
        )
    commas = any("," in text for _, text in texts)
    mark = next(iter(evidence), "," if semicolons and commas else ".")
    thousands = "." if mark == "," else ","

    def read(place: str, value: Any) -> float:
        if isinstance(value, str):
            text = _tidy(value)
            if thousands in text and len(_marks(text)) == 2 and (mark == "," or not evidence):
                raise ValueError(
                    f"{place}: {text} is ambiguous, as {thousands!r} may mark decimals or "
                    "thousands; write it without thousands separators"
                )
            value = float(re.sub(f"[{thousands} ']", "", text).replace(",", "."))
        is_number = isinstance(value, int | float) and not isinstance(value, bool)
        if not (is_number and math.isfinite(value)):
            raise ValueError(f"{place}: {value!r} is not a finite number")
        return float(value)

    return [read(place, value) for place, value in cells]
