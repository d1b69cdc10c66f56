"""The headings that oprisk puts into Airflow are in two languages."""

from oprisk_lib.messages import beside_english, in_language


def bilingual(text: str, language: str) -> str:
    """Return a text's English, followed by its translation for a workspace in the given language."""
    return " ".join(dict.fromkeys((str(text), in_language(text, beside_english(language)))))
