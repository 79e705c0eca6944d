"""What can be checked and corrected in Turtle, its relatives and JSON without parsing them."""

import re
from collections.abc import Iterator
from itertools import accumulate

from rulepack.errors import Location, RulepackError
from rulepack.files.content import Content

MAX_DEPTH = 10_000
MAX_JSON_DEPTH = 500
"""Lower, because the JSON-LD parser takes time in the square of the depth."""
MAX_TRIPLE_TERM_DEPTH = 100
"""Lower, because the parser recurses on these."""
MAX_TERM_BYTES = 16 << 20
"""The most that pyoxigraph's parsers buffer."""

_TOKEN = rb"""(?sx)
    "{3} (?: [^"\\]++ | \\. | "(?!"") )*+ (?: "{3} | (?P<cut>\Z) )
  | '{3} (?: [^'\\]++ | \\. | '(?!'') )*+ (?: '{3} | (?P<cut_too>\Z) )
  | " (?: [^"\\\n]++ | \\. )*+ "?
  | ' (?: [^'\\\n]++ | \\. )*+ '?
  | \#[^\n]* | \\.
  | (?P<term> <<\( ) | (?P<term_end> \)>> ) | << | <[^<>\n]*+>
  | (?P<open> [\[({] ) | (?P<close> [\])}] )
  | (?<=["']) (?P<language> @[A-Za-z][\w-]* )
"""
_STEPS = dict.fromkeys(b"[(", 1) | dict.fromkeys(b"])", -1)
_NOT_BRACKETS = bytes(set(range(256)) - set(_STEPS))


def check_turtle_depth(content: Content) -> None:
    """Counting brackets, those in strings too, is quick and clears nearly every file. The others are read exactly."""
    depth = 0
    for block in content.blocks():
        if not any(bracket in block for bracket in _STEPS):
            continue
        depths = list(accumulate(map(_STEPS.__getitem__, block.translate(None, _NOT_BRACKETS)), initial=depth))
        if max(depths) - min(0, *depths) > MAX_DEPTH or b"<<(" in block:
            check_depth(content, MAX_DEPTH)
            return
        depth = max(0, depths[-1])


def check_depth(content: Content, limit: int) -> None:
    depth = terms = 0
    line = 1
    for block, tokens in _lexed(content):
        for token in tokens:
            depth += (token.lastgroup == "open") - (token.lastgroup == "close")
            terms += (token.lastgroup == "term") - (token.lastgroup == "term_end")
            if depth > limit or terms > MAX_TRIPLE_TERM_DEPTH:
                where = Location(content.name, line + block.count(b"\n", 0, token.start()))
                raise too_deep(where, limit if depth > limit else MAX_TRIPLE_TERM_DEPTH)
        line += block.count(b"\n")


def too_deep(where: Location, limit: int) -> RulepackError:
    hint = "if you trust the file, save it as N-Triples, which does not nest"
    return RulepackError(f"this file nests more than {limit:,} levels deep, which is the limit", where=where, hint=hint)


def hyphenate_languages(content: Content, changed: dict[str, str]) -> Content:
    """Turn @en_US into @en-US, which no parser does for us. Every other byte keeps its place."""

    def blocks() -> Iterator[bytes]:
        for block, tokens in _lexed(content):
            mended = bytearray(block)
            for token in tokens:
                if token.lastgroup == "language" and b"_" in token[0]:
                    mended[token.start() : token.end()] = tag = token[0].replace(b"_", b"-")
                    changed[token[0].decode()] = tag.decode()
            yield bytes(mended)

    return content.rewritten(blocks())


def _lexed(content: Content) -> Iterator[tuple[bytes, Iterator[re.Match[bytes]]]]:
    """Blocks that cut no long string in two, each with its tokens."""
    pattern = re.compile(_TOKEN)
    held = b""
    for block in content.blocks():
        block, held = held + block, b""
        if b'"""' in block or b"'''" in block:
            cut = next((token for token in pattern.finditer(block) if token.lastgroup in ("cut", "cut_too")), None)
            if cut and len(cut[0]) <= MAX_TERM_BYTES:
                block, held = block[: cut.start()], cut[0]
        yield block, pattern.finditer(block)
    yield held, iter(())
