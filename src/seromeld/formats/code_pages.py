"""Which code page text is in, when it is not UTF-8.

Windows-1252 is kept unless it gives words that no Western language has, and another code page
gives far fewer words that are foreign to its own languages.
"""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Callable
from functools import partial
from itertools import pairwise

USUAL = "cp1252"
_MOST_WORDS = 2_000
_WESTERN = "àáâãäåæçèéêëìíîïñòóôõöøùúûüœß"
_CENTRAL = "ąćęłńóśźżáčďéěíňřšťúůýžäľĺôŕöőüűăâîşţđ"
_TURKISH = "çğıöşüâîû\u0307"
_VIETNAMESE = "àáâăèéêìíòóôơùúưýđ\u0300\u0301\u0303\u0309\u0323"
_ACCENTED_PAIRS = ("çã", "çõ", "çá", "çó", "çú", "çé", "éé", "éè", "éâ", "éï", "éç", "ää", "öö",
    "üß", "öß", "ñí", "ñá", "ñó", "ñé", "ñú", "íñ", "úñ", "áñ", "éñ", "óñ", "aç")  # fmt: skip
_PUNCTUATION = "’‘“”«»–—…°ºª§·•€£±×²³µ¿¡´‰©®\xa0\xad"


def likeliest(content: bytes) -> tuple[str, str | None]:
    """The code page of these bytes, and a word to show if it is a guess or in doubt."""
    found = re.findall(rb"[A-Za-z\x80-\xff]+", content)
    words = [word for word in dict.fromkeys(found) if not word.isascii()][:_MOST_WORDS]
    odd = _odd(words, USUAL)
    if not odd:
        return USUAL, None
    best = min(_LANGUAGES, key=lambda page: len(_odd(words, page)))
    if 4 * len(_odd(words, best)) > len(odd):
        # One foreign name among many sound ones is no cause for doubt.
        return USUAL, odd[0].decode(USUAL, "replace") if 5 * len(odd) > len(words) else None
    return best, unicodedata.normalize("NFC", odd[0].decode(best, "replace"))


def _odd(words: list[bytes], page: str) -> list[bytes]:
    return [word for word in words if not _is_sound(word.decode(page, "replace"), page)]


def _is_sound(word: str, page: str) -> bool:
    if re.search(r"^[“«‘£§¿¡]?[^\W\d]*[‘“§£±×©®‰•][^\W\d]", word[1:]):
        return False  # Such signs do not stand within a word.
    parts = re.split(f"[{_PUNCTUATION}]", word)
    return all(_is_cased(part) and _LANGUAGES[page](part.lower()) for part in parts)


def _is_cased(word: str) -> bool:
    """An accented capital does not follow a small letter."""
    return not any(
        before.islower() and after.isupper() and not after.isascii()
        for before, after in pairwise(word)
    )


def _has_only(letters: str, word: str) -> bool:
    return all(char.isascii() or char in letters for char in word)


def _is_latin(letters: str, word: str) -> bool:
    return _has_only(letters, word) and not re.search(r"[^\0-\x7f]{4}", word)


def _is_western(word: str) -> bool:
    pairs = re.findall(r"(?=([^\0-\x7f]{2}))", word)
    return _has_only(_WESTERN, word) and all(pair in _ACCENTED_PAIRS for pair in pairs)


def _is_vietnamese(word: str) -> bool:
    """One syllable, with at most one tone."""
    bare = unicodedata.normalize("NFD", word)
    tones = len(re.findall("[\u0300\u0301\u0303\u0309\u0323]", bare))
    shape = re.sub("[\u0300-\u036f]", "", bare)
    syllable = re.fullmatch("[b-df-hj-np-tv-xđ]{0,3}[aeiouy]{1,3}(ch|n[gh]|[cmnpt])?|đ?", shape)
    return _has_only(_VIETNAMESE, word) and tones <= 1 and bool(syllable)


def _is_cyrillic(word: str) -> bool:
    return bool(re.fullmatch("(?![ъыь])[а-яёіїєґўј]*|№", word))


_LANGUAGES: dict[str, Callable[[str], bool]] = {
    USUAL: _is_western,
    "cp1251": _is_cyrillic,
    "cp850": _is_western,
    "mac-roman": _is_western,
    "cp1258": _is_vietnamese,
    "cp1250": partial(_is_latin, _CENTRAL),
    "cp1254": partial(_is_latin, _TURKISH),
    "cp866": _is_cyrillic,
}
"""Of two that fit equally, the earlier is taken."""
