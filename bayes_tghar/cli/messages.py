"""Lines for the user, on standard error, in which text from a file cannot command the terminal."""

import click

from bayes_tghar.display import printable


def say(message: object) -> None:
    """Write one line to standard error."""
    click.echo(printable(message, 10_000), err=True)
