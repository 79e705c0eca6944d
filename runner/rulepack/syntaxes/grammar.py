"""What the two text syntaxes share: parsing with errors that point, and comments that stay with their rules."""

import re
from bisect import bisect_left
from collections.abc import Callable, Mapping
from functools import cache
from pathlib import Path

from lark import Lark, Token, Tree, UnexpectedCharacters, UnexpectedToken

from rulepack.errors import Location, RulepackError
from rulepack.files import read_text

Node = Tree[Token]


@cache
def _parser(grammar: str) -> tuple[Lark, list[Token]]:
    comments: list[Token] = []
    callbacks = {"COMMENT": comments.append}
    return Lark(grammar, parser="lalr", propagate_positions=True, lexer_callbacks=callbacks), comments


class Parsed:
    """`expected` has the words for each terminal that an error may ask for."""

    def __init__(self, path: Path, warn: Callable[[str], None], grammar: str, expected: Mapping[str, str]) -> None:
        self.file, self.text = str(path), read_text(path, warn)
        parser, comments = _parser(grammar)
        comments.clear()
        try:
            self.tree = parser.parse(self.text)
        except UnexpectedToken as error:
            is_end = error.token.type == "$END"
            cause = "the file ends too early" if is_end else f"{error.token[:30]!r} does not belong here"
            offset = max(0, len(self.text.rstrip()) - 1) if is_end else error.token.start_pos or 0
            raise self._syntax_error(offset, cause, error.accepts or error.expected, expected) from None
        except UnexpectedCharacters as error:
            cause = "this string is not closed" if error.char in "'\"" else f"{error.char!r} does not belong here"
            raise self._syntax_error(error.pos_in_stream or 0, cause, error.allowed, expected) from None
        self._comments = sorted({(own.start_pos or 0, own.end_pos or 0, str(own)) for own in comments})

    def _syntax_error(self, offset: int, cause: str, fits: set[str], words: Mapping[str, str]) -> RulepackError:
        wanted = " or ".join(dict.fromkeys(word for name, word in words.items() if name in fits))
        where = Location.at(self.file, self.text, offset)
        return RulepackError(f"syntax error: {cause}", where=where, hint=wanted and f"expected {wanted}")

    def locate(self, part: Node | Token) -> Location:
        place = part if isinstance(part, Token) else part.meta
        return Location.at(self.file, self.text, place.start_pos or 0, (place.end_pos or 0) - (place.start_pos or 0))

    def take_comments(self, rule: Node) -> tuple[str, list[str]]:
        """The comment that stands right above the rule, and the others since the rule before."""
        start, end = rule.meta.start_pos, self.text.find("\n", rule.meta.end_pos)
        count = len(self._comments) if end < 0 else bisect_left(self._comments, (end,))
        taken, self._comments = self._comments[:count], self._comments[count:]
        above: list[str] = []
        for comment in [comment for comment in taken if comment[0] < start][::-1]:
            if not re.fullmatch(r"[ \t]*\n?[ \t]*", self.text[comment[1] : start]) or not _words(comment[2]):
                break
            above.insert(0, _words(comment[2]))
            taken.remove(comment)
            start = comment[0]
        return " ".join(above), [words for _, _, text in taken if (words := _words(text))]


def _words(comment: str) -> str:
    """Without its marks, and the lines that are only ornament."""
    lines = (line.strip().lstrip("#/*").removesuffix("*/").strip() for line in comment.splitlines())
    return "\n".join(line for line in lines if any(map(str.isalnum, line)))


def branches(node: Node, *kinds: str) -> list[Node]:
    return [child for child in node.children if isinstance(child, Tree) and (not kinds or child.data in kinds)]


def leaves(node: Node, *kinds: str) -> list[Token]:
    return [child for child in node.children if isinstance(child, Token) and (not kinds or child.type in kinds)]
