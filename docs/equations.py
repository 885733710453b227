"""A MkDocs hook. It sets each equation as MathML, so that the site needs no script and no network to show it."""

import html
import re

from latex2mathml.converter import convert

_EQUATION = re.compile(r'<(span|div) class="arithmatex">\\[(\[](.*?)\\[)\]]</\1>', re.S)


def on_page_markdown(markdown: str, **_: object) -> str:
    """GitHub reads the Markdown within these by itself."""
    return markdown.replace("<details>", '<details markdown="1">')


def on_page_content(content: str, **_: object) -> str:
    def typeset(found: re.Match[str]) -> str:
        return convert(html.unescape(found[2]), display="block" if found[1] == "div" else "inline")

    return _EQUATION.sub(typeset, content)
