"""Markdown as a reader gets it, through a parser that is not ours."""

from itertools import pairwise

from markdown_it import MarkdownIt

_PARSER = MarkdownIt("commonmark").enable(["table", "strikethrough"])


def elements(text):
    """The kinds of all its blocks and spans."""
    return {own.type for token in _PARSER.parse(text) for own in (token, *(token.children or ()))}


def sections(text):
    """The text of each item, cell and paragraph, under its section's title without the count."""
    found, tokens = {}, _PARSER.parse(text)
    for before, token in pairwise(tokens):
        words = "".join(own.content for own in token.children or ())
        if before.type == "heading_open":
            lines = found.setdefault(words.partition(" (")[0], [])
        elif token.type == "inline":
            lines.append(words)
    return found
