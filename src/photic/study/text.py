"""Text files as people, Windows and spreadsheets save them."""

import codecs
import gzip
import math
import re
import unicodedata
from pathlib import Path
from typing import Any

from photic.errors import InputError

# What people type in a cell that has no value, in lower case.
NO_VALUE = ("", "n/a", "na", "nan", "#n/a", "null", "?", "-", ".")
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
# Runs of high bytes mean another code page, or UTF-8 with a damaged spot. Either would misread.
_NOT_WESTERN = re.compile(rb"[\x80-\xff]{3}|[\xc2\xc3][\x80-\xbf]|(?:[\x81-\x9f].){3}")
# A point or comma is known to mark thousands only where the other one follows it.
_GROUPED = re.compile(
    r"-?\d{1,3}(?:(?P<mark>[.,])\d{3}(?!(?P=mark))[.,]\d+|(?P<space>[ '])\d{3}(?:[.,]\d+)?)"
)


def require_size(path: Path, most_megabytes: float) -> None:
    if not path.is_file():
        raise InputError(f"{path}: no such file. Check the path.")
    if path.stat().st_size > most_megabytes * 1e6:
        raise InputError(f"{path}: larger than the limit of {most_megabytes:g} MB for such a file.")


def decode(raw: bytes) -> str:
    """By the byte-order mark if there is one, else as UTF-8, else as Windows-1252."""
    for mark, encoding in _BYTE_ORDER_MARKS:
        if raw.startswith(mark):
            return raw.decode(encoding)
    head = raw[:200]
    if len(head) > 3 and head.count(0) > len(head) // 3:  # in UTF-16, every other byte of ASCII
        return raw.decode("utf-16-le" if raw[0] else "utf-16-be")
    try:
        return raw.decode("utf-8")
    except UnicodeDecodeError:
        if _NOT_WESTERN.search(raw):
            raise
        return raw.decode("cp1252")


def read_text(path: Path, most_megabytes: float) -> str:
    require_size(path, most_megabytes)
    opener: Any = gzip.open if path.suffix.lower() == ".gz" else open
    try:
        with opener(path, "rb") as stream:
            content = stream.read(round(most_megabytes * 1e6))
            if stream.read(1):
                raise InputError(f"{path}: unpacks to more than the limit of {most_megabytes} MB.")
        text = decode(content)
    except UnicodeDecodeError:
        raise InputError(f"{path}: not text in a known encoding. Save it as UTF-8.") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror or error}).") from None
    return text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")


def tidy(text: str) -> str:
    """One spelling for text that looks the same: accents composed, invisible padding gone."""
    visible = text.replace("\u200b", "").replace("\ufeff", "").replace("\xa0", " ")
    return unicodedata.normalize("NFC", visible).strip()


def number(text: str) -> float:
    """A number with a decimal point or a decimal comma, and with any clear marks of thousands."""
    text = unicodedata.normalize("NFKC", text).strip().replace("−", "-")
    if grouped := _GROUPED.fullmatch(text):
        text = text.replace(grouped["mark"] or grouped["space"], "")
    return float(text.replace(",", "."))


def as_number(text: str) -> float:
    """NaN if the text is no number."""
    try:
        return number(text)
    except ValueError:
        return math.nan
