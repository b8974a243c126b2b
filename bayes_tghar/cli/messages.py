"""Lines for the user, on standard error, in which text from a file cannot command the terminal."""

import unicodedata

import click


def inert(text: object) -> str:
    """The text with control and direction characters spelled out, such as \\x1b."""
    return "".join(
        ascii(character)[1:-1] if unicodedata.category(character) in ("Cc", "Cf", "Cs", "Zl", "Zp") else character
        for character in str(text)
    )


def say(message: object) -> None:
    """Write one line to standard error."""
    click.echo(inert(message), err=True)
