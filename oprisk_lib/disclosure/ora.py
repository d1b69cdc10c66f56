"""Read the bank's own text for table ORA from `ora.toml`."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field

from oprisk_lib.disclosure.bilingual import written_in
from oprisk_lib.findings import Control, Finding, control_of
from oprisk_lib.messages import Message, joined, languages, msg
from oprisk_lib.toml_files import read_toml, validate

FILE = "ora.toml"

TOPICS = {
    "policies": msg("(a) Policies, frameworks and guidelines"),
    "organisation": msg("(b) Structure and organisation"),
    "measurement": msg("(c) Measurement system"),
    "reporting": msg("(d) Reporting to management and the board"),
    "mitigation": msg("(e) Risk mitigation and transfer"),
}


def _has_languages(topic: Any) -> Any:
    if not isinstance(topic, dict) or set(topic) - set(languages()):
        raise ValueError(msg("write a [table] whose only keys are {languages}", languages=joined(languages(), " and ")))
    return topic


_Topic = Annotated[dict[str, str], BeforeValidator(_has_languages), Field(default_factory=dict)]  # by language


class _Ora(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)

    policies: _Topic
    organisation: _Topic
    measurement: _Topic
    reporting: _Topic
    mitigation: _Topic


def read_ora(folder: Path) -> dict[str, Message]:
    """Return the topics that have text. A topic written in only one language is used for every language."""
    path = folder / FILE
    ora = validate(_Ora, read_toml(path) if path.exists() else {}, FILE)
    texts = {name: written_in({language: _tidied(text) for language, text in topic.items()}) for name, topic in ora}
    return {name: text for name, text in texts.items() if text}


def _tidied(text: str) -> str:
    return re.sub(r"\n{3,}", "\n\n", "\n".join(line.strip() for line in text.strip().splitlines()))


def ora_control(ora: Mapping[str, Message]) -> Control:
    missing = ", ".join(f"[{name}]" for name in TOPICS if name not in ora)
    message = msg(
        "Table ORA has no text for {missing}. Write it in {file} and close again, or it is published blank.",
        missing=missing,
        file=FILE,
    )
    findings = [Finding.of("missing_ora", "warn", message, FILE)] if missing else []
    title = msg("Each part of table ORA has its text")
    return control_of("disclose", "disclosure", "missing_ora", title, "warn", findings)
