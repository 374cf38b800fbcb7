"""Turn text as people save it (any byte-order mark, UTF-16, a Windows code page) into UTF-8."""

import codecs
import logging
import re

from stream_qc.errors import InputError
from stream_qc.text import quoted

logger = logging.getLogger(__name__)

# UTF-32 comes first because its little-endian mark starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
    (codecs.BOM_UTF8, "utf-8"),
)
_SNIFFED_BYTES = 4096

# The "surrogateescape" handler stands U+DC80..U+DCFF in for bytes that are not UTF-8.
_STRAY = re.compile("[\udc80-\udcff]")
_STRAY_TO_WESTERN = {
    0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(0x80, 0x100)
}
_WESTERN = "".join(map(chr, range(0x80))) + "".join(_STRAY_TO_WESTERN.values())
# Western text has an accent here and there. Other scripts fill whole words with high bytes, or
# use the bytes that Western names lack.
_NOT_WESTERN = re.compile(
    "[\udc81-\udc83\udc8d\udc8f\udc90\udc9d]"
    "|[\udc80-\udcff](?:[^\0-\x7f]{2}|(?<=[^\0-\x7f]{3})|(?<![A-Za-z].)[^\0-\x7f](?![A-Za-z]))"
)
_WORD_BREAK = re.compile(r"[\s,;\"']")
_LIKELY_CODE_PAGES = ("cp1251", "cp1253", "gbk", "cp932", "cp949", "cp950")


def decode_text(data: bytes, name: str = "the file") -> str:
    """Return a whole small file as text whose lines end in a line feed."""
    return Transcoder(name, remedy="Save it as UTF-8.").convert(data, final=True).decode()


def is_text_encoding(name: str) -> bool:
    try:
        b"\0\0\0\0".decode(name)
    except (LookupError, ValueError):
        return False
    return True


class Transcoder:
    """Converts one file, piece by piece, to UTF-8 whose lines end in a line feed.

    A byte-order mark decides the encoding, then `encoding`. Failing both, the text is UTF-8, and
    bytes that are not are Windows-1252 if they look like Western text and an error if they do not.
    """

    def __init__(self, name: str, encoding: str | None = None, *, remedy: str) -> None:
        self.encoding = encoding or "utf-8"
        self._name = name
        self._remedy = remedy
        self._may_guess = encoding is None
        self._decoder: codecs.IncrementalDecoder | None = None
        self._held_return = ""
        self.lines = 0

    def convert(self, data: bytes, *, final: bool) -> bytes:
        """Return the next piece. The first piece given must be long enough to hold the mark."""
        if self._decoder is None:
            self._decoder = self._choose_decoder(data)
        try:
            text = self._unify_line_ends(self._decoder.decode(data, final), final=final)
        except UnicodeError as error:
            raise self._undecodable(error) from None
        # Joining files with `cat` leaves marks in the middle too.
        text = text.replace("\ufeff", "")
        try:
            converted = text.encode()
        except UnicodeEncodeError as error:
            if not self._may_guess:
                raise self._undecodable(error) from None
            converted = self._as_western(text).encode()
        self.lines += converted.count(b"\n")
        return converted

    def _choose_decoder(self, start: bytes) -> codecs.IncrementalDecoder:
        marked = next((name for mark, name in _MARKS if start.startswith(mark)), None)
        if found := marked or (self._may_guess and _unmarked_utf16(start[:_SNIFFED_BYTES])):
            self.encoding = found
            self._may_guess = found == "utf-8"
        errors = "surrogateescape" if self._may_guess else "strict"
        return codecs.getincrementaldecoder(self.encoding)(errors)

    def _unify_line_ends(self, text: str, *, final: bool) -> str:
        text, self._held_return = self._held_return + text, ""
        if "\r" not in text:
            return text
        if text.endswith("\r") and not final:
            text, self._held_return = text[:-1], "\r"
        return text.replace("\r\n", "\n").replace("\r", "\n")

    def _as_western(self, text: str) -> str:
        if foreign := _NOT_WESTERN.search(text):
            line, word = self._locate(text, foreign.start())
            raise InputError(
                f"{self._name}, line {line}: the text is not UTF-8, and its encoding cannot be "
                f"told{_readings(word)}. {self._remedy}"
            )
        if self.encoding == "utf-8" and (stray := _STRAY.search(text)):
            self.encoding = "cp1252"
            line, word = self._locate(text, stray.start())
            logger.warning(
                "%s, line %d is not UTF-8; its encoding is taken to be Windows-1252, giving %s. "
                "Is that wrong? %s",
                self._name,
                line,
                quoted(word.translate(_STRAY_TO_WESTERN)),
                self._remedy,
            )
        raw = text.encode(errors="surrogateescape")
        if len(raw) == len(text):  # No UTF-8 is mixed in, so the much faster table applies.
            return codecs.charmap_decode(raw, "strict", _WESTERN)[0]
        return text.translate(_STRAY_TO_WESTERN)

    def _locate(self, text: str, at: int) -> tuple[int, str]:
        """Return the number of the line and the word at a position in the current piece."""
        before = _WORD_BREAK.split(text[max(at - 20, 0) : at])[-1]
        after = _WORD_BREAK.split(text[at : at + 20])[0]
        return self.lines + text.count("\n", 0, at) + 1, before + after

    def _undecodable(self, error: UnicodeError) -> InputError:
        line = self.lines + 1
        if isinstance(error, UnicodeDecodeError):
            line += error.object[: error.start].count(b"\n")
        return InputError(
            f"{self._name}, near line {line}: the text is not valid in the encoding "
            f"{self.encoding}; it may be cut short. {self._remedy}"
        )


def _unmarked_utf16(start: bytes) -> str | None:
    """Recognise UTF-16 by its digits and separators, whose every other byte is zero."""
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) // 8 and max(even, odd) > 4 * min(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _readings(word: str) -> str:
    raw = word.encode(errors="surrogateescape")
    readings = ((page, raw.decode(page, "replace")) for page in _LIKELY_CODE_PAGES)
    sound = [f"{quoted(text)} in {page}" for page, text in readings if "\ufffd" not in text]
    return f" (one word reads {', '.join(sound)})" if sound else ""
