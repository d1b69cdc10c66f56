"""Table ORA: the bank's own text, from `ora.toml`."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ConfigDict, Field, model_validator

from oprisk_lib.findings import Control, Finding, control_of
from oprisk_lib.messages import CHINESE, Message, languages, msg
from oprisk_lib.toml_files import read_toml, validate

FILE = "ora.toml"

TOPICS = {
    "policies": msg("(a) Policies, frameworks and guidelines"),
    "organisation": msg("(b) Structure and organisation"),
    "measurement": msg("(c) Measurement system"),
    "reporting": msg("(d) Reporting to management and the board"),
    "mitigation": msg("(e) Risk mitigation and transfer"),
}


class _Topic(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)

    en: str = ""
    zh: str = Field("", alias="zh-TW")

    @model_validator(mode="before")
    @classmethod
    def _has_languages(cls, topic: Any) -> Any:
        if not isinstance(topic, dict) or set(topic) - set(languages()):
            raise ValueError("write a [table] whose only keys are en and zh-TW")
        return topic


_BLANK = _Topic.model_validate({})


class _Ora(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)

    policies: _Topic = _BLANK
    organisation: _Topic = _BLANK
    measurement: _Topic = _BLANK
    reporting: _Topic = _BLANK
    mitigation: _Topic = _BLANK


def read_ora(folder: Path) -> dict[str, Message]:
    """The topics that have text. One written in a single language stands for both. Raises UsageError if malformed."""
    path = folder / FILE
    ora = validate(_Ora, read_toml(path) if path.exists() else {}, FILE)
    texts = {name: (_tidied(topic.en), _tidied(topic.zh)) for name, topic in ora}
    return {name: Message.given(en or zh, {CHINESE: zh}) for name, (en, zh) in texts.items() if en or zh}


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
    titles = msg("Each part of table ORA has its text")
    return control_of("disclose", "disclosure", "missing_ora", titles, "warn", findings)
