"""Table ORA: the bank's own text, from `ora.toml`."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ConfigDict, Field, model_validator

from oprisk_lib.findings import Control, Finding, control_of
from oprisk_lib.messages import msg
from oprisk_lib.toml_files import read_toml, validate
from oprisk_lib.wording.words import LANGUAGES, Words

FILE = "ora.toml"

TOPICS = {
    "policies": Words("(a) Policies, frameworks and guidelines", "(a) 政策、架構與準則"),
    "organisation": Words("(b) Structure and organisation", "(b) 組織與架構"),
    "measurement": Words("(c) Measurement system", "(c) 衡量系統"),
    "reporting": Words("(d) Reporting to management and the board", "(d) 向高階管理階層及董事會之報告"),
    "mitigation": Words("(e) Risk mitigation and transfer", "(e) 風險抵減與風險移轉"),
}


class _Topic(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)

    en: str = ""
    zh: str = Field("", alias="zh-TW")

    @model_validator(mode="before")
    @classmethod
    def _has_languages(cls, topic: Any) -> Any:
        if not isinstance(topic, dict) or set(topic) - set(LANGUAGES):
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


def read_ora(folder: Path) -> dict[str, Words]:
    """The topics that have text. One written in a single language stands for both. Raises UsageError if malformed."""
    path = folder / FILE
    ora = validate(_Ora, read_toml(path) if path.exists() else {}, FILE)
    texts = {name: (_tidied(topic.en), _tidied(topic.zh)) for name, topic in ora}
    return {name: Words(en or zh, zh or en) for name, (en, zh) in texts.items() if en or zh}


def _tidied(text: str) -> str:
    return re.sub(r"\n{3,}", "\n\n", "\n".join(line.strip() for line in text.strip().splitlines()))


def ora_control(ora: Mapping[str, Words]) -> Control:
    missing = ", ".join(f"[{name}]" for name in TOPICS if name not in ora)
    message = msg(
        "Table ORA has no text for {missing}. Write it in {file} and close again, or it is published blank.",
        missing=missing,
        file=FILE,
    )
    findings = [Finding.of("missing_ora", "warn", message, FILE)] if missing else []
    titles = "Each part of table ORA has its text", "ORA 表各項均有說明"
    return control_of("disclose", "disclosure", "missing_ora", titles, "warn", findings)
