"""How the command starts and ends: help, bad input, Ctrl-C and a closed pipe."""

import errno
import os
import shlex
import signal
import subprocess
import sys
from pathlib import Path

import click
import pytest

import bayes_tghar as bt
from bayes_tghar.cli import fitting, main, tables
from bayes_tghar.inference.methods import METHODS

posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals and pipes")


def test_help_and_version_load_no_numerical_library():
    script = """
import sys
from bayes_tghar.cli import main
for line in (["--version"], ["--help"]):
    main(line, standalone_mode=False)
print(sorted({"numpy", "pandas"} & set(sys.modules)))
for name in ("demo", "fit", "forecast", "simulate"):
    main([name, "--help"], standalone_mode=False)
print(sorted({"numpy", "pandas"} & set(sys.modules)))
"""
    lines = subprocess.check_output([sys.executable, "-c", script], text=True).splitlines()
    assert (lines[0], lines.count("[]")) == (f"bayes-tghar {bt.__version__}", 2)


@pytest.mark.parametrize("name", ["demo", "fit", "forecast", "simulate"])
def test_the_examples_in_the_help_parse(run, name):
    lines = [line for line in run(f"{name} --help").stdout.splitlines() if line.strip().startswith("bayes-tghar")]
    assert lines
    for line in lines:
        main.get_command(click.Context(main), name).make_context(name, shlex.split(line)[2:])


def test_the_command_offers_every_method():
    assert tuple(METHODS) == fitting.METHODS


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("", "Give a FILE"),
        ("absent.csv", "absent.csv"),
        ("wind.csv -c gust", "no column 'gust'"),
        ("wind.csv --steps 0", "--steps"),
        ("wind.csv --steps 900000", "Lower --steps"),
        ("wind.csv --prob 95", "between 0 and 1"),
        ("wind.csv --quantile nan", "--quantile"),
        ("wind.csv --order two", "--order"),
        ("wind.csv --season often", "A season is"),
        ("wind.csv --lower low", "--lower"),
        ("wind.csv --fixed g", "NAME=VALUE"),
        ("wind.csv --fixed h=-1", "h must be"),
        ("wind.csv --fixed g=0 --fixed g=1", "twice"),
        ("wind.csv --kind t --volatility", "--volatility needs --kind e"),
        ("wind.csv --method mle --draws 5", "no option 'draws'"),
        ("wind.csv -o out.txt", ".csv, .json, .nc"),
        ("wind.csv -o absent/out.csv", "cannot write"),
        ("wind.csv --plot out.bmp", ".png"),
        ("wind.csv -o out.csv --format json", "contradicts"),
        ("wind.csv -o ./wind.csv", "would be overwritten"),
        ("wind.csv -o a.nc --save a.nc", "two results"),
        ("--fit a.nc -o a.nc", "would be overwritten"),
        ("--fit a.nc --kind e --draws 9", "--kind, --draws cannot be used with --fit"),
        ("--fit a.nc -c x", "--column would say how"),
        ("--fit wind.csv", "not a saved fit"),
    ],
)
def test_bad_input_is_one_message_and_status_2_before_any_fit(run, line, message, monkeypatch):
    monkeypatch.setattr(bt.Model, "fit", lambda *_, **__: pytest.fail("it was fitted first"))
    result = run(f"forecast {line}", 2)
    assert message in result.stderr.splitlines()[-1]
    assert (result.stdout, result.stderr.count("Error:"), os.listdir()) == ("", 1, ["wind.csv"])


@posix
@pytest.mark.parametrize("link", [os.link, os.symlink])
def test_the_input_is_not_overwritten_under_another_name(run, link):
    link("wind.csv", "alias.csv")
    assert "would be overwritten" in run("forecast wind.csv -o alias.csv", 2).stderr


@pytest.mark.parametrize(
    ("error", "message"), [(OSError(errno.ENOSPC, "full"), "out.csv: No space left"), (MemoryError(), "memory")]
)
def test_a_failed_write_is_one_message_and_leaves_the_old_file(run, monkeypatch, error, message):
    def fail(frame, file):
        file.write("half")
        raise error

    monkeypatch.setitem(tables.TEXT_WRITERS, "csv", fail)
    Path("out.csv").write_text("old")
    assert message in run("forecast wind.csv --method mle --kind t -o out.csv", 2).stderr
    assert (Path("out.csv").read_text(), len(os.listdir())) == ("old", 2)


@pytest.mark.filterwarnings("default::bayes_tghar.FitWarning")
def test_a_doubtful_fit_warns_in_one_plain_line_and_again_when_loaded(run):
    for line in ("wind.csv --last 12 --kind t --order 1 --method map --save a.nc", "--fit a.nc"):
        (warning,) = [line for line in run(f"forecast {line}").stderr.splitlines() if "too few" in line]
        assert warning.startswith("Warning: 12 points")
        assert "Use --method nuts" in warning


def start(work, folder):
    """The real group, running a stand-in for a command's work."""
    script = f"""
import ctypes, signal, time, click
from pathlib import Path
from bayes_tghar.cli import demo, main
from bayes_tghar.cli.output import writing
signal.signal(signal.SIGINT, signal.default_int_handler)
def work(**_):
    with writing(Path("out.csv")) as draft:
        draft.touch()
        {work}
demo.command.callback = work
main(["demo"])
"""
    return subprocess.Popen([sys.executable, "-c", script], cwd=folder, stdout=subprocess.PIPE, stderr=subprocess.PIPE)


WAIT = "print(flush=True) or time.sleep(600)"


@posix
def test_ctrl_c_exits_130_quietly_and_leaves_no_draft(tmp_path):
    with start(WAIT, tmp_path) as process:
        process.stdout.readline()
        process.send_signal(signal.SIGINT)
        assert (process.communicate(timeout=60)[1], process.returncode, os.listdir(tmp_path)) == (b"", 130, [])


@posix
def test_ctrl_c_that_a_compilers_callback_swallows_still_ends_the_process(tmp_path):
    with start(f"ctypes.CFUNCTYPE(None)(lambda: {WAIT})(); time.sleep(600)", tmp_path) as process:
        process.stdout.readline()
        process.send_signal(signal.SIGINT)
        assert (process.communicate(timeout=60)[1], process.returncode) == (b"", 130)


@posix
def test_a_closed_pipe_is_quiet(tmp_path):
    with start("while True: print('row')", tmp_path) as process:
        process.stdout.readline()
        process.stdout.close()
        assert (process.stderr.read(), process.wait(60)) == (b"", 141)
