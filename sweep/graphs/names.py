"""When two spellings are one node's name."""

import re
import unicodedata

_ODD_SPACE = re.compile("[\u00a0\u2000-\u200a\u202f\u205f]")
# Joiners and variation selectors belong to the spelling in Persian, in Indic scripts and in emoji.
_UNSEEN = re.compile(
    "[\u00ad\u034f\u061c\u180e\u200b\u200e\u200f\u202a-\u202e\u2060-\u2064\u2066-\u2069\ufeff]"
    "|(?<![\u0590-\U0010ffff])[\u200c\u200d\ufe0e\ufe0f]++(?!\u20e3)"
)


def visible(text: str) -> str:
    """Text as it looks: plain spaces, and none of the unseen marks that come with copying and pasting."""
    return text if text.isascii() else _UNSEEN.sub("", _ODD_SPACE.sub(" ", text))


def name_key(name: object) -> str:
    """What all spellings of a name share. An accent can be a character of its own, or part of its letter."""
    text = str(name)
    return text if text.isascii() else unicodedata.normalize("NFC", visible(text))
