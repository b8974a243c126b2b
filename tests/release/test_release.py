"""Programs written against release 5187ce6 keep working, as docs/compatibility.md promises."""

import contextlib
import inspect
import json
import re
import sys
from functools import cache
from unittest import mock

import pytest

import bayes_tghar as bt
from tests.release import calls
from tests.release.record import COMMANDS, RECORD, options, resolve, run, signature

RELEASE = json.loads(RECORD.read_text())
SURFACE, OPTIONS = RELEASE.pop("surface"), RELEASE.pop("options")
USED = set()

# A random result may be this many of the release's standard deviations from its mean, both taken over 30 seeds.
# By Student's t, a normal one strays further about twice in a million.
DEVIATIONS = 6


def watched(name):
    """Note the members that calls.py itself reads from instances of a class."""
    original = getattr(bt, name).__getattribute__

    def read(self, member):
        if sys._getframe(1).f_globals is vars(calls):
            USED.add(f"{name}.{member}")
        return original(self, member)

    return mock.patch.object(getattr(bt, name), "__getattribute__", read)


@cache
def outcome(name):
    with contextlib.ExitStack() as stack:
        for each in ("Backtest", "Fit", "Forecast", "GridFit", "Model", "Terms"):
            stack.enter_context(watched(each))
        return run(name)


def agrees(now, then, tolerance):
    if isinstance(now, str) or isinstance(then, str):
        return now == then
    mean, sd = then if isinstance(then, list) else (then, 0)
    return abs(now - mean) <= tolerance * (1 + abs(mean)) + DEVIATIONS * sd


@pytest.mark.parametrize("name", RELEASE)
def test_a_call_gives_what_the_release_gave(name):
    results, tolerance, changes = outcome(name), calls.CALLS[name][2], []
    for key, then in RELEASE[name].items():
        now = results.get(key)
        if now is not None and key.endswith("/columns"):
            now = [column for column in now if column in then]
        if now is None or len(now) != len(then) or not all(map(agrees, now, then, [tolerance] * len(then))):
            changes.append(f"{key} was {then}, and is {now}")
    assert not changes, "\n".join(changes)


def test_every_call_is_recorded_and_every_name_still_exported():
    assert set(calls.CALLS) == set(RELEASE)
    assert {name for name in SURFACE if "." not in name} <= set(bt.__all__)


@pytest.mark.parametrize("name", [name for name, parameters in SURFACE.items() if parameters])
def test_a_signature_gains_only_optional_parameters(name):
    now, then = signature(resolve(name)), SURFACE[name]
    if name == "backtest":  # these defaults now depend on what is tested, and the next test holds them for a Model
        now = [
            next(old for old in then if old[0] == each[0]) if each[0] in ("method", "steps") else each for each in now
        ]
    positional = [each for each in then if "POSITIONAL" in each[1]]
    assert now[: len(positional)] == positional
    assert [each for each in then if each not in now] == []
    assert [each for each in now if each not in then and each[2] is None and not each[1].startswith("VAR")] == []


def test_a_models_backtest_is_still_by_nuts_and_one_step_ahead():
    run = bt.backtest(bt.Model(calls.Y, "e", 1), len(calls.Y) - 2, seed=0)
    assert (run.method, run.table["step"].tolist()) == ("nuts", [1, 1])


@pytest.mark.parametrize("name", COMMANDS)
def test_a_command_keeps_its_options_with_their_spellings_and_choices(name):
    now = options(name)
    assert [then for then in OPTIONS[name] if not any(set(then) <= set(each) for each in now)] == []


def test_every_released_member_and_option_is_exercised():
    for name in RELEASE:
        outcome(name)
    source = inspect.getsource(calls)
    used = USED | {name.split(".")[0] for name in USED}
    for name, member in re.findall(r"\bbt\.(\w+)(\.\w+)?", source):
        used |= {name, name + member}
    # PyMC calls these methods of a distribution on behalf of its functions of the same names.
    for hook in re.findall(r"\bpm\.(?:\w+\.)*(\w+)\(", source):
        used |= {f"{name}.{hook}" for name in ("TukeyGH", "TGHARe", "TGHARt")}
    assert set(SURFACE) - used == set()
    for name in filter(None, COMMANDS):
        words = {"--help"}.union(*(line for line in calls.LINES if line[0] == name))
        assert [each for each in OPTIONS[name] if not words & {word for word in each if word[0] == "-"}] == [], name
