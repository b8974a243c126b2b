"""A MkDocs hook that turns the manual's LaTeX into MathML, which browsers draw with no script and no network."""

import html
import logging
import re

from latex2mathml.converter import convert
from mkdocs.structure.pages import Page

# How pymdownx.arithmatex marks $...$ and $$...$$.
FORMULA = re.compile(r'<(span|div) class="arithmatex">\\[(\[](.*?)\\[)\]]</\1>', re.DOTALL)
OPERATOR_NAME = re.compile(r"<mo>([a-z]{3,})</mo>")  # which would be spaced as a plus sign is
FUNCTION = re.compile(r"<mi>[a-z]{3,}</mi>(?!<mo)")  # as in "log x", which MathML would run together
CODE = re.compile(r"<code.*?</code>", re.DOTALL)
log = logging.getLogger("mkdocs.hooks.typeset")


def on_page_content(content: str, page: Page, **_: object) -> str:
    """Whatever is left as LaTeX gives a warning, which fails a strict build."""

    def typeset(formula: re.Match[str]) -> str:
        latex = html.unescape(formula[2]).replace("{aligned}", "{align*}")  # the converter knows only the second
        mathml = convert(latex, display="block" if formula[1] == "div" else "inline")
        mathml = FUNCTION.sub(r'\g<0><mspace width="0.17em"/>', OPERATOR_NAME.sub(r"<mi>\1</mi>", mathml))
        if unknown := re.search(r"\\[a-zA-Z]+|<mi>&</mi>", mathml):
            log.warning("%s: cannot typeset %s in %s", page.file.src_uri, unknown[0], formula[2])
        return mathml

    content = FORMULA.sub(typeset, content)
    if "$$" in CODE.sub("", content):
        log.warning("%s: a $$ block needs an empty line before it and after it", page.file.src_uri)
    return content
