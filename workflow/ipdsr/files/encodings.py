"""The encoding that a text file's first bytes give away."""

import codecs

MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}


def evident_encoding(head: bytes) -> str | None:
    """By its byte-order mark, or by the zero bytes of UTF-16."""
    marked = next((name for mark, name in MARKS.items() if head.startswith(mark)), None)
    if not marked and head.count(0) > len(head) / 4:
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    return marked
