"""A request describes one table's pull for one period."""

from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path

from oprisk_lib.extracts.pulling.access import Access
from oprisk_lib.extracts.pulling.credentials import Secrets
from oprisk_lib.extracts.source_settings import SourceSettings


@dataclass(frozen=True)
class Request:
    root: Path
    table: str
    source: SourceSettings
    reporting_date: date
    connections: Callable[[str], str] | None
    secrets: Secrets = field(default_factory=Secrets)

    @property
    def access(self) -> Access:
        source = self.source
        return Access(self.root, source.url, source.connection, source.options, self.connections, self.secrets)
