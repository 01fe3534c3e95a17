"""Which encoding a file's bytes are in. A guess is never made in silence."""

import codecs
import logging
import re
from functools import cache
from pathlib import Path

from slicewise.errors import InputError

# Not structlog, which unless configured would write among a command's results.
log = logging.getLogger(__name__)

# UTF-32 LE begins with the UTF-16 LE mark, so it is tried first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# What editors and spreadsheets save, the likeliest first. A few words fit many a rarer one too.
_CODE_PAGES = (
    *("cp1251", "cp1250", "gb18030", "cp932", "cp949", "cp950", "cp1253", "cp1254", "cp1255"),
    *("cp1256", "cp1257", "cp874", "koi8_r", "euc_jp", "cp866", "cp850", "mac_roman", "cp1252"),
)
# Other scripts, read as Windows-1252, come as runs of accents or as signs inside words. The
# library cannot tell from a word or two: it takes "20 °C" for Chinese.
_NOT_WESTERN = re.compile(
    r"[^\0-\x7f\xa0«»“”„…–—•·]{3}|[a-zA-Z][¡-©¬-¯±-³¶\xb8¹¼-¿ƒ†‡‰\u201a][a-zA-Z]|\ufffd"
)
_WORD_BEYOND_ASCII = re.compile(rb"[\x80-\xff][\x40-\xff]{0,200} ?")
_LETTERS_BEFORE = re.compile(rb"[A-Za-z]*\Z")
_SAMPLE_BYTES = 1 << 14
_AS_TIDY = 0.02  # of the library's measure of mess, which is from 0 to 1
_STRAY_AS_WESTERN = "slicewise.stray"


def detect_encoding(head: bytes) -> str:
    """The codec of a file that starts with `head`. It also drops the byte-order mark, if any."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    # Unmarked UTF-16 shows as a zero in every other byte of its ASCII characters.
    pairs = len(head) // 2
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if odd > pairs / 2 > even:
        return "utf-16-le"
    if even > pairs / 2 > odd:
        return "utf-16-be"
    return "utf-8"


def decode(data: bytes, path: Path) -> str:
    encoding = detect_encoding(data[:512])
    try:
        return data.decode(encoding)
    except UnicodeDecodeError as error:
        if not encoding.startswith("utf-8"):
            raise InputError(
                f"{path}: byte {error.start} is not valid {encoding}. Save the file as UTF-8."
            ) from None
        line = error.object.count(b"\n", 0, error.start) + 1
    sample = _words_beyond_ascii(data)
    if encoding == "utf-8-sig" or _is_mostly_utf8(sample):
        _say_once(f"{path}, line {line}: a byte is not UTF-8. Any such was read as Windows-1252.")
        return data.decode(encoding, _STRAY_AS_WESTERN)
    guess = _guess(sample)
    _say_once(
        f"{path}, line {line}: not UTF-8, so its encoding was guessed: {guess}. "
        "If its text looks wrong, save it as UTF-8."
    )
    return data.decode(guess, errors="replace")


def _words_beyond_ascii(data: bytes) -> bytes:
    """A table's digits would drown the few words that tell its encoding."""
    sample, end = bytearray(), 0
    for word in _WORD_BEYOND_ASCII.finditer(data):
        letters = _LETTERS_BEFORE.search(data, max(end, word.start() - 30), word.start())
        end = word.end()
        sample += data[letters.start() if letters else word.start() : end].rstrip() + b" "
        if len(sample) > _SAMPLE_BYTES:
            break
    return bytes(sample)


def _is_mostly_utf8(sample: bytes) -> bool:
    """By words, since part of a word in another encoding is often valid UTF-8 by chance."""
    is_valid = ["\ufffd" not in word for word in sample.decode(errors="replace").split(" ") if word]
    return 2 * sum(is_valid) >= len(is_valid)


def _guess(sample: bytes) -> str:
    if not _NOT_WESTERN.search(sample.decode("cp1252", errors="replace")):
        return "cp1252"
    from charset_normalizer import from_bytes  # few files need it

    matches = from_bytes(sample, cp_isolation=list(_CODE_PAGES), threshold=1)
    if not matches:
        return _CODE_PAGES[-1]
    tidiest = min(match.chaos for match in matches)
    tidy = [match for match in matches if match.chaos <= tidiest + _AS_TIDY]
    fitting = {name for match in tidy for name in match.could_be_from_charset}
    return next(name for name in _CODE_PAGES if name in fitting)


@cache  # a file may be read more than once
def _say_once(doubt: str) -> None:
    log.warning(doubt)


def _as_western(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error(_STRAY_AS_WESTERN, _as_western)
