"""A Markdown extension. It sets each equation as MathML, so that the site needs no script and no network to show it."""

import html
import re

from latex2mathml.converter import convert
from markdown import Extension, Markdown
from markdown.postprocessors import Postprocessor
from markdown.preprocessors import Preprocessor

_EQUATION = re.compile(r'<(span|div) class="arithmatex">\\[(\[](.*?)\\[)\]]</\1>', re.S)


class MarkdownInDetails(Preprocessor):
    """GitHub reads the Markdown within these by itself."""

    def run(self, lines: list[str]) -> list[str]:
        return [line.replace("<details>", '<details markdown="1">') for line in lines]


class Typesetter(Postprocessor):
    def run(self, text: str) -> str:
        def typeset(found: re.Match[str]) -> str:
            return convert(html.unescape(found[2]), display="block" if found[1] == "div" else "inline")

        return _EQUATION.sub(typeset, text)


class Equations(Extension):
    def extendMarkdown(self, md: Markdown) -> None:
        md.preprocessors.register(MarkdownInDetails(md), "markdown_in_details", 21)  # After fenced code, before HTML.
        md.postprocessors.register(Typesetter(md), "mathml", 0)
