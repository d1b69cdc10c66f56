"""The language in which a command answers."""

from dataclasses import dataclass

from oprisk_lib.messages import in_language, language_named
from oprisk_lib.taxonomy import names


@dataclass(frozen=True)
class Language:
    """Called with a message, a language returns its own text of that message."""

    code: str = "en"

    @classmethod
    def named(cls, name: str) -> "Language":
        return cls(language_named(name))

    def __call__(self, message: str) -> str:
        return in_language(message, self.code)

    def term(self, vocabulary: str, code: str) -> str:
        return self(names(vocabulary).get(code, code))


ENGLISH = Language()
