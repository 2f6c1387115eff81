"""The docstrings are the API reference."""

import doctest
import inspect
import re

import numpy as np
import pandas as pd
import pytest

import fcracc
from website.reference import MODULES, description, has_own_interface

PUBLIC = [(module, name) for module in MODULES for name in module.__all__]
MAIN = "minimize scipy_method get_problem Problem Allocator Optimizer Decomposition FCRA"
MAIN += " run_campaign reproduce compare Table plot_allocation Explorer check"
WITH_EXAMPLES = {
    name: text for module, name in PUBLIC if ">>>" in (text := description(module, name))
}


def undescribed(thing, text):
    """Its arguments that `text` neither quotes nor lists."""
    if not callable(thing) or (inspect.isclass(thing) and issubclass(thing, Warning)):
        return []
    heads = " ".join(re.findall(r"^([\w, ]+) : ", text, re.MULTILINE))
    known = {"self", "scipy_options", *re.findall(r"`(\w+)", text), *re.findall(r"\w+", heads)}
    return [name for name in inspect.signature(thing).parameters if name not in known]


@pytest.mark.parametrize("module", MODULES, ids=lambda module: module.__name__)
def test_every_public_name_method_and_argument_is_described(module):
    found = {}
    for name in module.__all__:
        thing = getattr(module, name)
        found[name] = thing, description(module, name)
        if inspect.isclass(thing) and has_own_interface(thing):
            for key, member in vars(thing).items():
                if key[0] != "_" and (inspect.isfunction(member) or isinstance(member, property)):
                    found[f"{name}.{key}"] = member, member.__doc__ or ""
    faults = {name: undescribed(*pair) if pair[1] else "no text" for name, pair in found.items()}
    assert not {name: fault for name, fault in faults.items() if fault}


@pytest.mark.parametrize("name", sorted({*MAIN.split(), *WITH_EXAMPLES}))
def test_an_example_prints_what_it_says(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {"fcracc": fcracc, "np": np, "pd": pd, "__name__": "__main__"}
    example = doctest.DocTestParser().get_doctest(WITH_EXAMPLES[name], names, name, None, 0)
    assert not doctest.DocTestRunner(verbose=False).run(example).failed
