"""Text in any usual encoding."""

import codecs
import re

from inventory.base.problems import refusal
from inventory.readers.cells.files import File

_CODE_PAGES = ("cp1252", "mac_roman")
_LETTERS = re.compile("(?<=[A-Za-z])[áéíóúñçãõâêôàèòïüºª]|[áéíóúñçàÁÉÍÓÚÑ](?=[a-z])|(?<=[A-Z]{2})[ÁÉÍÓÚÑÇÃ]")
_STRAY = re.compile(r"[\udc80-\udcff]")


def as_utf8(file: File, literal: bool = False) -> bytes:
    """Text in UTF-8 with no mark. Decoded by its byte-order mark, else as strict UTF-8, else as Windows-1252.

    Unless `literal`, Mac Roman is taken where it gives the likelier letters.
    """
    data, head = file.data, file.data[:400]
    try:
        if head.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
            data = data.decode("utf-32").encode()
        elif head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
            data = data.decode("utf-16").encode()
        elif head.count(0) > len(head) / 3:
            data = data.decode("utf-16-le" if head[0] else "utf-16-be").encode()
        data = data.removeprefix(codecs.BOM_UTF8).removesuffix(b"\x1a")
        if b"\0" in data:
            raise refusal("damaged_file", file.at)
        if not data.isascii():
            try:
                data.decode("utf-8")
            except UnicodeDecodeError:
                data = _not_all_utf8(data, literal).encode()
    except UnicodeError as error:
        raise refusal("damaged_file", file.at) from error
    return data


def _not_all_utf8(data: bytes, literal: bool) -> str:
    """Windows-1252, unless most accents are in UTF-8 and only some were pasted in from elsewhere."""
    text = data.decode("utf-8", "surrogateescape")
    stray = len(_STRAY.findall(text))
    if len(text) - len(text.encode("ascii", "ignore")) - stray < stray:
        return data.decode(_CODE_PAGES[0] if literal else max(_CODE_PAGES, key=lambda page: _likeness(data, page)))
    return _STRAY.sub(lambda found: found[0].encode(errors="surrogateescape").decode("cp1252"), text)


def first_character(file: File) -> bytes:
    """The first thing in a text file, in any encoding: `<` for XML, `{` or `[` for JSON."""
    return file.data[:2000].lstrip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n")[:1]


def _likeness(data: bytes, code_page: str) -> int:
    """How many accents fall inside words as Spanish and its neighbours write them."""
    return len(_LETTERS.findall(data[:1_000_000].decode(code_page, "replace")))
