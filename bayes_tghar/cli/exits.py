"""How a command ends when it does not succeed: one message and a status, never a traceback."""

import contextlib
import os
import re
import signal
import socket
import sys
import threading
import time
import warnings
from collections.abc import Iterator
from typing import Any, NoReturn

import click

from bayes_tghar.cli.messages import say
from bayes_tghar.errors import InputError

BAD_INPUT, INTERRUPTED, CLOSED_PIPE = 2, 130, 141

_GRACE_SECONDS = 1.5

# The library's remedies name Python arguments. These are the same remedies on a command line.
_SPELLINGS = {
    r"\bkind=['\"](\w)['\"]": r"--kind \1",
    r"\bvolatility=True\b": "--volatility",
    r"\b(?:method=|fit\()['\"]([\w-]+)['\"]\)?": r"--method \1",
    r"(?<![\w-])target_accept=": "--target-accept ",
    r"(?<![\w'\"-])(draws|tune|chains|lower|order)=(?=[\d-])": r"--\1 ",
}


def _respelled(message: object) -> str:
    text = " ".join(str(message).split("\n"))
    for python, shell in _SPELLINGS.items():
        text = re.sub(python, shell, text)
    return text


def _fail(message: object) -> NoReturn:
    say(f"Error: {_respelled(message)}")
    raise click.exceptions.Exit(BAD_INPUT)


def _show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    say(f"Warning: {_respelled(message)}")


@contextlib.contextmanager
def failures_reported() -> Iterator[None]:
    """Show warnings as plain lines, and end with one message if the input or the machine is at fault."""
    with warnings.catch_warnings():
        warnings.showwarning = _show_warning
        try:
            yield
            sys.stdout.flush()
        except InputError as error:
            _fail(error)
        except MemoryError:
            _fail("There is not enough memory. Use fewer rows, steps, paths or draws.")
        except BrokenPipeError:
            _drop_output()
            raise click.exceptions.Exit(CLOSED_PIPE) from None
        except OSError as error:
            _drop_output()
            cause = os.strerror(error.errno) if error.errno else error
            _fail(f"{error.filename}: {cause}." if error.filename else f"{cause}.")


def _drop_output() -> None:
    """If standard output is what failed, keep Python from trying it again, and complaining, as it exits."""
    try:
        sys.stdout.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _interrupt(*_: Any) -> NoReturn:
    # Not KeyboardInterrupt, which a sampler takes as a request for the draws so far. If this is raised inside a
    # compiler's callback it is lost, and `_watch` ends the process.
    sys.unraisablehook = lambda _: None
    raise SystemExit(INTERRUPTED)


def _watch(signals: socket.socket) -> None:
    """End the process soon after Ctrl-C, even if the main thread is deep in compiled code."""
    with signals:
        while number := signals.recv(1):
            if number[0] == signal.SIGINT:
                time.sleep(_GRACE_SECONDS)
                os._exit(INTERRUPTED)


@contextlib.contextmanager
def prompt_interrupts() -> Iterator[None]:
    """Let Ctrl-C unwind the stack, so that no half-written file is left, but only for a moment."""
    if threading.current_thread() is not threading.main_thread() or signal.getsignal(signal.SIGINT) == signal.SIG_IGN:
        yield
        return
    receiver, sender = socket.socketpair()
    sender.setblocking(False)
    threading.Thread(target=_watch, args=(receiver,), daemon=True).start()
    wakeup, handler = signal.set_wakeup_fd(sender.fileno()), signal.signal(signal.SIGINT, _interrupt)
    try:
        yield
    except SystemExit as stop:
        if stop.code == INTERRUPTED:
            os._exit(INTERRUPTED)  # the stack is unwound, and Python would take seconds more to dismantle PyMC
        raise
    finally:
        signal.signal(signal.SIGINT, handler)
        signal.set_wakeup_fd(wakeup)
        sender.close()
