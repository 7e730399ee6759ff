"""Text in any common encoding, as UTF-8 with Unix line ends."""

import codecs
import re
from collections.abc import Iterator
from itertools import chain

from stlf_pipeline.errors import InputError
from stlf_pipeline.reading.formats.files import whole
from stlf_pipeline.reading.options import ReadOptions

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",  # before UTF-16, whose mark it starts with
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_LATIN = ["cp1252", "cp1250", "cp1254", "cp1257", "cp850", "mac_roman"]
_OTHER_SCRIPTS = ["cp932", "gb18030", "cp949", "big5", "cp1251", "cp1253", "cp1255", "cp1256", "cp874"]
# Words that head a load or weather table settle a code page better than statistics can on a line or two.
_TELLING_WORDS = ["実績", "需要", "気温", "日時", "年月日", "时间", "负荷", "負載", "날짜", "일시", "Дата", "Время"]


def _decodes(data: bytes, encoding: str) -> bool:
    try:
        data.decode(encoding)
    except UnicodeError:
        return False
    return True


def _code_page(data: bytes, options: ReadOptions) -> str:
    head = data[:200_000]
    typed = [name for name in (options.column, options.time_column, options.series_column) if name]
    for word in [name for name in typed if not name.isascii()] + _TELLING_WORDS:
        for encoding in _LATIN + _OTHER_SCRIPTS:
            spelled = word.encode(encoding, "ignore")
            if spelled.decode(encoding) == word and spelled in head and _decodes(data, encoding):
                return encoding
    # Accents come one or two at a time; other scripts in whole words.
    if re.search(rb"[\x80-\xff]{4}", head):
        from charset_normalizer import from_bytes

        lines = b"\n".join([line for line in head.splitlines() if not line.isascii()][:100])
        best = from_bytes(lines, cp_isolation=_OTHER_SCRIPTS).best()
        if best and _decodes(data, best.encoding):
            return best.encoding
    return "cp1252" if _decodes(data, "cp1252") else "latin-1"


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    head = data[:400]
    if head[1::2].count(0) > len(head) / 4 > head[::2].count(0):
        return "utf-16-le"
    return "utf-16-be" if head[::2].count(0) > len(head) / 4 > head[1::2].count(0) else None


def _as_utf8(data: bytes, encoding: str | None, options: ReadOptions) -> bytes:
    if encoding and not (encoding == "utf-8" and data.isascii()):
        try:
            data = data.decode(encoding).encode()
        except UnicodeError as error:
            raise InputError(f"it is not {encoding} text ({error}). Set {options.how_to_set('encoding')}.") from None
    if not data.isascii():
        data = data.replace(codecs.BOM_UTF8, b"")  # files joined end to end keep one each
    if b"\r" in data:
        data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return data.rstrip(b"\x1a\0")


def utf8_blocks(blocks: Iterator[bytes], options: ReadOptions, notes: list[str]) -> Iterator[bytes]:
    """At least one block, each of whole lines."""
    first = next(blocks, b"")
    encoding = options.encoding or _marked_encoding(first)
    if encoding is None and b"\0" in first[:4000]:
        raise InputError("it is not text, a workbook or Parquet.")
    blocks = chain([first], blocks)
    if b"\0" in first[:4000] or not first.endswith(b"\n"):  # UTF-16 or other line ends, so the cuts are in wrong places
        blocks = iter([whole(blocks)])
    for data in blocks:
        if encoding is None and not data.isascii() and not _decodes(data, "utf-8"):
            encoding = _code_page(data, options)
            notes.append(f"The text is not UTF-8 and is taken as {encoding}; if names look wrong, set `encoding`.")
        yield _as_utf8(data, encoding, options)
