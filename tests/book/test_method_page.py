"""The method's page and the code name the same equations and the same constants."""

import re
from importlib import import_module
from numbers import Real

from tests.helpers.places import ROOT

PAGE = (ROOT / "book" / "method.md").read_text(encoding="utf-8")
MODULES = [
    f"propde.mixture.{path.stem}" for path in (ROOT / "propde" / "mixture").glob("_[a-z]*.py")
] + ["propde._linear.weights", "propde._linear.columns"]


def constants_in_the_code():
    found = {}
    for module in MODULES:
        for name, value in vars(import_module(module)).items():
            if name.isupper() and isinstance(value, Real | tuple):
                values = list(value) if isinstance(value, tuple) else [value]
                if isinstance(values[0], Real):
                    assert found.setdefault(name, values) == values, f"{name} has two meanings"
    return found


def test_the_page_gives_each_tuned_constant_its_value():
    code, listed = constants_in_the_code(), []
    for names, values in re.findall(r"^\| (`[A-Z_`, ]+`) \| ([^|]+) \|", PAGE, re.MULTILINE):
        names = re.findall(r"\w+", names)
        in_code = [value for name in names for value in code[name]]
        assert [float(value) for value in values.split(",")] == in_code, names
        listed += names
    assert len(set(listed)) == 17  # as the page says


def test_the_equations_are_numbered_in_order_and_the_code_cites_each():
    numbers = [int(number) for number in re.findall(r"\\tag\{M(\d+)\}", PAGE)]
    assert numbers == list(range(1, len(numbers) + 1))
    code = "".join(path.read_text(encoding="utf-8") for path in (ROOT / "propde").rglob("*.py"))
    assert {int(number) for number in re.findall(r"\(M(\d+)\)", code)} == set(numbers)
