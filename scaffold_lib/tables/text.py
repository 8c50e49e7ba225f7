"""Turning bytes into text."""

import chardet

# More would cost right answers on short Western tables.
ENCODINGS = ["ascii", "utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]
ENCODINGS += ["cp1252", "cp1251", "cp1253", "cp932", "gb18030"]
NOT_A_TABLE = (
    "not a text table or an .xlsx workbook. To cluster a raster or an image, load it as an array, "
    "and give solve a row for each cell with scaffolds.grid(shape)"
)


def encoding_of(content: bytes) -> str:
    found = chardet.detect(content, include_encodings=ENCODINGS, max_bytes=len(content) + 1)
    if (name := found["encoding"]) is None:
        raise ValueError(f"this is a file of type {found['mime_type']}, {NOT_A_TABLE}")
    return name


def decode(content: bytes, encoding: str | None, notes: list[str]) -> str:
    content = content.removesuffix(b"\x1a")  # how DOS ends a file
    if encoding is None and not (encoding := encoding_of(content)).lower().startswith(
        ("utf", "ascii")
    ):
        notes.append(f"not UTF-8, so read as {encoding}")
    try:
        return content.decode(str(encoding)).removeprefix("\ufeff")
    except LookupError:
        raise ValueError(f"there is no encoding called {encoding!r}") from None
    except UnicodeDecodeError as error:
        raise ValueError(f"the file is not valid text ({error}); pass its encoding") from None
