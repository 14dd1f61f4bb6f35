"""Guesses a legacy encoding, and asks where a few names cannot tell."""

import re

from fairoracle.errors import InputError

_SINGLE_BYTE = ("cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256")
# The byte pairs of each script's everyday characters, and the share of them that real text has.
_COMMON = {
    "cp949": (rb"[\xb0-\xc8][\xa1-\xfe]", 1),
    "gb18030": (rb"[\xa1\xa3\xb0-\xd7][\xa1-\xfe]", 0.7),
    "cp950": (rb"[\xa1\xa4-\xc6].", 0.7),
    "cp932": (rb"[\x81-\x83\x88-\x98].", 0.7),
}
# Half of the common Chinese characters are Korean syllables too, so several must agree.
_ENOUGH_CHARACTERS = 6
_LATIN, _SHOWN = ("cp1252", "cp1250", "cp1254"), 4


def guess_code_page(data: bytes) -> tuple[str, list[str]]:
    """The encoding, and a few words as they then read: first those that others read otherwise."""
    from charset_normalizer import from_bytes

    # Only the words with foreign letters: among thousands of digits they would not be sampled.
    words = list(dict.fromkeys(w for w in re.findall(rb"[@-\xff]+", data) if not w.isascii()))[
        :5000
    ]
    sample = b" ".join(words)
    possible = [page for page in _SINGLE_BYTE if "\ufffd" not in sample.decode(page, "replace")]
    # Western text has the odd accent among plain letters; other scripts have runs of high bytes.
    if possible[:1] != ["cp1252"] or re.search(rb"[\x80-\xff]{3}", sample):
        asian = [page for page in _COMMON if _is_everyday_text(sample, page)]
        # Two Cyrillic capitals are also one everyday Chinese character.
        if asian and re.fullmatch(rb"[\xa8\xc0-\xdf ]+", sample):
            asian.append("cp1251")
        elif asian and len(set(sample.decode(asian[0])) - {" "}) >= _ENOUGH_CHARACTERS:
            possible, asian = asian[:1], []
        best = (
            from_bytes(sample, cp_isolation=possible + asian).best() if possible + asian else None
        )
        if asian and (best is None or [best.encoding] != asian):
            rivals = dict.fromkeys([*asian, *([] if best is None else [best.encoding])])
            readings = ", ".join(f"{words[0].decode(p, 'replace')!r} in {p}" for p in rivals)
            raise InputError(
                f"the file is not UTF-8, and its names are too few to tell the encoding "
                f"({readings}); name it with the `encoding` option"
            )
        possible[:0] = [] if best is None else [best.encoding]
    encoding = next(iter(possible), "utf-8")
    words.sort(key=lambda word: -_doubt(word, possible))
    return encoding, [word.decode(encoding, "replace") for word in words[:_SHOWN]]


def _doubt(word: bytes, pages: list[str]) -> int:
    return len({word.decode(page, "replace") for page in pages if page in _LATIN})


def _is_everyday_text(sample: bytes, page: str) -> bool:
    pattern, share = _COMMON[page]
    letters = [letter for letter in sample.decode(page, "replace") if not letter.isascii()]
    if "\ufffd" in letters:
        return False
    common = sum(
        bool(re.fullmatch(pattern, letter.encode(page, "replace"), re.S)) for letter in letters
    )
    return common >= share * len(letters)
