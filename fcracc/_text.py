"""Turn the bytes of a user's file into text."""

import logging

logging.getLogger("bs4.dammit").addHandler(logging.NullHandler())  # The error below says it.


def decoded(content: bytes) -> tuple[str, str]:
    """The text and its encoding: the one that a byte-order mark names, UTF-8, or Windows-1252."""
    from bs4 import UnicodeDammit  # slow to import

    found = UnicodeDammit(content, user_encodings=["utf-8", "windows-1252"])
    if found.unicode_markup and found.contains_replacement_characters:
        raise ValueError("the file is not text in any known encoding; save it as UTF-8")
    return found.unicode_markup or "", found.original_encoding or "utf-8"
