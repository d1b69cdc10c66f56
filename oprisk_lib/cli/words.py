"""Put the codes of a result, such as `short_history`, into words for the terminal."""

from oprisk_lib.messages import Message, msg

_WORDS = (
    *(msg("solo"), msg("consolidated"), msg("passed"), msg("blocked")),
    *(msg("imposed"), msg("national discretion"), msg("bucket 1"), msg("data not qualified"), msg("short history")),
    *(msg("formula"), msg("below threshold"), msg("excluded")),
)
_BY_CODE = {word.replace(" ", "_"): word for word in _WORDS}


def word_for(code: str) -> Message:
    return _BY_CODE.get(code) or Message.of(code.replace("_", " "))
