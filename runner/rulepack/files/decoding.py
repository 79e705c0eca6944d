"""From text as people save it to UTF-8 with plain line feeds."""

import codecs
import io
import re
from collections.abc import Iterator
from pathlib import Path

from rulepack.errors import Location, RulepackError
from rulepack.files import protection
from rulepack.files.content import Content, Warn

# UTF-32 comes first, since its little-endian mark starts with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_DECLARATION = re.compile(rb"""\s*<\?xml[^>]*?\sencoding\s*=\s*["']([\w.:-]+)["']""")
_SAVE_AS_UTF8 = "save the file as UTF-8"


def read_text(path: Path, warn: Warn | None = None) -> str:
    """The text of a rule file or manifest, whatever its encoding and line ends."""
    protection.note_read(path)
    content = as_utf8(Content.of(Path(path)), warn or (lambda _: None))
    return b"".join(with_line_feeds(content).chunks()).decode()


def as_utf8(content: Content, warn: Warn) -> Content:
    """The same text in UTF-8 with no byte-order mark. Content that is so already is not copied."""
    encoding = _encoding(content, warn)
    return content if encoding == "utf-8" else content.rewritten(text.encode() for text in _decoded(content, encoding))


def with_line_feeds(content: Content, *, spare_mixed: bool = False) -> Content:
    """Turn CRLF and CR into LF. With `spare_mixed`, a file that also has bare LFs keeps its CRs: they are data."""
    if not any(b"\r" in chunk for chunk in content.chunks()):
        return content
    if spare_mixed and any(b"\n" in block.replace(b"\r\n", b"") for block in content.blocks()):
        return content
    return content.rewritten(_translated(content))


def _translated(content: Content) -> Iterator[bytes]:
    newlines = io.IncrementalNewlineDecoder(None, translate=True)
    for text in _decoded(content, "utf-8"):
        yield newlines.decode(text).encode()
    yield newlines.decode("", final=True).encode()


def _encoding(content: Content, warn: Warn) -> str:
    head = content.head(1024)
    for mark, encoding in _MARKS.items():
        if head.startswith(mark):
            return encoding
    for encoding, high_bytes in (("utf-16-le", head[1::2]), ("utf-16-be", head[::2])):
        if high_bytes.count(0) > len(head) / 4 > head.count(0) - high_bytes.count(0):
            warn(f"{content.name} has no byte-order mark; read as {encoding.upper()}")
            return encoding

    good, bad = _census(content)
    declared = _declared(content.name, head)
    if declared and good and not bad:
        warn(f"{content.name} declares the encoding {declared}, but its bytes are UTF-8; read as UTF-8")
        return "utf-8"
    if declared:
        return declared
    if bad <= good or not bad:
        # Stray bytes among good UTF-8 are damage, and decoding reports where.
        return "utf-8-sig" if bad else "utf-8"
    warn(f"{content.name} is not UTF-8; read as windows-1252")
    return "windows-1252"


def _declared(name: str, head: bytes) -> str:
    """The legacy encoding that an XML declaration names, if any."""
    if not (match := _DECLARATION.match(head)):
        return ""
    encoding = match[1].decode()
    try:
        b"<".decode(encoding, "ignore")
    except (LookupError, UnicodeError):
        raise RulepackError(f"{name} declares the unknown encoding {encoding}", hint=_SAVE_AS_UTF8) from None
    return "" if codecs.lookup(encoding).name.startswith(("utf", "ascii")) else encoding


def _census(content: Content) -> tuple[int, int]:
    """How many characters beyond ASCII are valid UTF-8, and how many bytes are not."""
    good = bad = 0
    decoder = codecs.getincrementaldecoder("utf-8")("surrogateescape")
    for chunk in content.chunks():
        if chunk.isascii() and not decoder.getstate()[0]:
            continue
        text = decoder.decode(chunk)
        valid = text.encode(errors="ignore").decode()
        bad += len(text) - len(valid)
        good += len(valid) - len(valid.encode("ascii", "ignore"))
    return good, bad + len(decoder.getstate()[0])


def _decoded(content: Content, encoding: str) -> Iterator[str]:
    decoder = codecs.getincrementaldecoder(encoding)()
    line = 1
    try:
        for chunk in content.chunks():
            text = decoder.decode(chunk)
            line += text.count("\n")
            yield text
        yield decoder.decode(b"", final=True)
    except UnicodeDecodeError as error:
        line += error.object[: error.start].decode(encoding, "ignore").count("\n")
        name = encoding.upper().removesuffix("-SIG")
        raise RulepackError(
            f"the byte 0x{error.object[error.start]:02X} is not {name}, which the rest of the file seems to be",
            where=Location(content.name, line) if name.startswith(("UTF-16", "UTF-32")) else content.location(line),
            hint=f"the file is damaged, or mixes encodings; correct this line and {_SAVE_AS_UTF8}",
        ) from None
