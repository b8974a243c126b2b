"""Every public name explains its arguments and its result, and gives them real types."""

import inspect
import re
from importlib import import_module
from pathlib import Path

import pytest

import bayes_tghar as bt
from bayes_tghar import datasets, terms

ROOT = Path(__file__).parents[1]
SECTION = re.compile(r"^(\w[\w ]*)\n-{3,}\n", re.MULTILINE)
# A user gets these from a fit, and never calls the class.
RESULTS = {"Fit", "Forecast", "StackFit", "Backtest", "GridFit"}
# These take their methods, and the meaning of them, from PyMC or SciPy.
DISTRIBUTIONS = {"TukeyGH", "TGHARt", "TGHARe"}


def sections(docstring):
    parts = SECTION.split(docstring or "")
    return dict(zip(parts[1::2], parts[2::2], strict=True))


def entries(section):
    heads = [line.partition(":")[0] for line in section.splitlines() if line[:1].strip()]
    return {name.strip(" *") for head in heads for name in head.split(",")}


def faults(function, docstring, is_constructor=False):
    signature, found = inspect.signature(function), sections(docstring)
    arguments = {name: each for name, each in signature.parameters.items() if name not in ("self", "cls")}
    explained = entries(found.get("Parameters", ""))
    result = signature.return_annotation
    if not docstring:
        yield "has no docstring"
    yield from (f"does not explain {name}" for name in arguments if name not in explained)
    yield from (
        f"explains {name}, which it does not take" for name in explained - set(arguments) if not _is_open(arguments)
    )
    if not is_constructor and result not in (None, "None") and "Returns" not in found:
        yield "does not say what it returns"
    types = {name: each.annotation for name, each in arguments.items()} | (
        {} if is_constructor else {"its result": result}
    )
    yield from (f"has no real type for {name}" for name, annotation in types.items() if _is_vague(annotation))


def _is_open(arguments):
    return any(each.kind is each.VAR_KEYWORD for each in arguments.values())


def _is_vague(annotation):
    # NumPy's own aliases, such as ArrayLike, spell a shape or a dtype with Any.
    spelled = re.sub(r"tuple\[(typing\.)?Any, \.\.\.\]|dtype\[(typing\.)?Any\]", "", str(annotation))
    return annotation is inspect.Signature.empty or bool(re.search(r"\bAny\b", spelled))


def class_faults(cls):
    name, docstring = cls.__name__, inspect.cleandoc(vars(cls)["__doc__"] or "")
    if not docstring or docstring.startswith(f"{name}("):
        yield f"{name} has no docstring"
    if name in DISTRIBUTIONS:
        yield from (f"{name} {fault}" for fault in faults(cls.dist, docstring, is_constructor=True))
    elif name not in RESULTS and not issubclass(cls, Exception):
        yield from (f"{name} {fault}" for fault in faults(cls.__init__, docstring, is_constructor=True))
    # A term's methods are for the package to call.
    if name in DISTRIBUTIONS or issubclass(cls, Exception | terms.Term):
        return
    for key, member in inspect.getmembers_static(cls):
        getter = getattr(member, "fget", None) or getattr(member, "func", None)
        if key.startswith("_"):
            continue
        if getter and (not getter.__doc__ or _is_vague(inspect.signature(getter).return_annotation)):
            yield f"{name}.{key} lacks a docstring or a real type"
        elif not getter and inspect.isroutine(member):
            method = getattr(cls, key)
            yield from (f"{name}.{key} {fault}" for fault in faults(method, inspect.getdoc(method)))


PUBLIC = [(bt, name) for name in bt.__all__ if name not in ("datasets", "terms")]
PUBLIC += [(module, name) for module in (datasets, terms) for name in module.__all__ if name != "Term"]


@pytest.mark.parametrize(("module", "name"), PUBLIC, ids=[name for _, name in PUBLIC])
def test_a_public_name_is_documented_and_typed(module, name):
    value = getattr(module, name)
    if inspect.isclass(value):
        found = list(class_faults(value))
    elif inspect.isfunction(value):
        found = [f"{name} {fault}" for fault in faults(value, inspect.getdoc(value))]
    else:
        found = [] if "Examples" in sections(inspect.getdoc(value)) else [f"{name} has no example"]
    assert not found, "\n".join(found)


@pytest.mark.parametrize(("library", "name"), [("sktime", "TGHForecaster"), ("statsforecast", "AutoTGH")])
def test_an_adapter_explains_its_arguments(library, name):
    pytest.importorskip(library)
    cls = getattr(import_module(f"bayes_tghar.adapters.{library}"), name)
    assert not list(faults(cls.__init__, inspect.getdoc(cls), is_constructor=True))


def test_the_reference_lists_every_public_name():
    listed = set(
        re.findall(r"^::: bayes_tghar\.(\w+)", (ROOT / "docs/api.md").read_text(encoding="utf-8"), re.MULTILINE)
    )
    assert listed >= set(bt.__all__)


def test_the_check_finds_each_kind_of_fault():
    def careless(a: int, b, c: "dict[str, Any]") -> int:  # noqa: F821
        """Do something.

        Parameters
        ----------
        a, b : int
            Two numbers.
        d : int
            A third.
        """

    assert set(faults(careless, inspect.getdoc(careless))) == {
        "does not explain c",
        "explains d, which it does not take",
        "does not say what it returns",
        "has no real type for b",
        "has no real type for c",
    }
