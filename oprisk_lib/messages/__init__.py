"""Every text that oprisk shows to a person is a message. docs/chinese.md shows how to add one, and how to translate."""

from oprisk_lib.messages.catalogue import CHINESE, ENGLISH, beside_english, language_named, languages
from oprisk_lib.messages.message import (
    BLANK,
    COMMA,
    Message,
    in_language,
    joined,
    msg,
    msg_in,
    plural,
    side_by_side,
    translatable,
)

__all__ = [
    "BLANK",
    "CHINESE",
    "COMMA",
    "ENGLISH",
    "Message",
    "beside_english",
    "in_language",
    "joined",
    "language_named",
    "languages",
    "msg",
    "msg_in",
    "plural",
    "side_by_side",
    "translatable",
]
