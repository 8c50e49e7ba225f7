"""Turning bytes into text."""

import re

import chardet

ENCODINGS = ["ascii", "utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]
ENCODINGS += ["cp1252", "cp1251", "cp1253", "cp932", "gb18030"]  # more would cost Western ones
FOREIGN = re.compile(r"[A-Za-z]?[\u0370-\uffef]+[a-z]?")  # with any Latin letters that it touches
GARBLED = re.compile(r"[^\W\d][³¹¿¥][^\W\d]|[ÃÄÅ][\xa0-\xbf]")  # as Polish or UTF-8 is, in cp1252
NOT_A_TABLE = (
    "not a text table or an .xlsx workbook. To cluster a raster or an image, load it as an array, "
    "and give solve a row for each cell with scaffolds.grid(shape)"
)


def encoding_of(content: bytes) -> str:
    found = chardet.detect(content, include_encodings=ENCODINGS, max_bytes=len(content) + 1)
    if (name := found["encoding"]) is None:
        raise ValueError(f"this is a file of type {found['mime_type']}, {NOT_A_TABLE}")
    # On a short table it may take Málaga for Japanese, but no script is used within Latin words.
    text = "" if name.lower().startswith("utf") else content[:100_000].decode(name, "ignore")
    words = FOREIGN.findall(text)
    return "Windows-1252" if 2 * sum(min(word) < "{" for word in words) > len(words) else name


def decode(content: bytes, encoding: str | None, notes: list[str]) -> str:
    content = content.removesuffix(b"\x1a")  # how DOS ends a file
    name = encoding or encoding_of(content)
    try:
        text = content.decode(name).removeprefix("\ufeff")
    except (LookupError, UnicodeDecodeError) as error:
        raise ValueError(f"the file is not valid {name} ({error}); pass its encoding") from None
    if not (encoding or name.lower().startswith(("utf", "ascii"))):
        if "1252" in name and (word := GARBLED.search(text)):
            raise ValueError(f"read as {name}, it has the letters {word[0]!r}; pass its encoding")
        notes.append(f"not UTF-8, so read as {name}")
    return text
