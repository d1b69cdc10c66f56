"""A bank's folder: its settings and where things are kept."""

import os
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from pathlib import Path

from oprisk_lib.errors import UsageError
from oprisk_lib.extracts.tables import TABLES
from oprisk_lib.rules.packs import load_pack
from oprisk_lib.rules.resolving import RulesInForce, resolve
from oprisk_lib.toml_files import read_toml, validate
from oprisk_lib.workspace.settings import Settings


@dataclass(frozen=True)
class Workspace:
    root: Path

    @classmethod
    def open(cls, directory: "str | os.PathLike[str] | Workspace | None" = None) -> "Workspace":
        """The given folder, else `OPRISK_WORKSPACE`, else the current one."""
        if isinstance(directory, Workspace):
            return directory
        root = Path(directory or os.environ.get("OPRISK_WORKSPACE") or ".").expanduser().resolve()
        if not (root / "oprisk.toml").is_file():
            raise UsageError(
                f"{root} has no oprisk.toml. Name a workspace with --workspace, or make one with `oprisk init DIR`."
            )
        return cls(root)

    @cached_property
    def settings(self) -> Settings:
        settings = validate(Settings, read_toml(self.root / "oprisk.toml"), "oprisk.toml")
        for table, sources in settings.sources.items():
            for source in sources:
                source.check_for(TABLES[table])
        return settings

    def rules_on(self, reporting_date: date) -> RulesInForce:
        settings = self.settings
        pack = load_pack(settings.rules, self.root)
        overrides = settings.overrides.model_dump(exclude_none=True)
        return resolve(settings.rules, pack, reporting_date, settings.currency, overrides, settings.confirmed)

    @property
    def runs(self) -> Path:
        return self.root / "runs"

    @property
    def checks(self) -> Path:
        return self.root / "checks"

    @property
    def published(self) -> Path:
        return self.root / "published"

    @property
    def filings(self) -> Path:
        return self.root / "filings"

    @property
    def store(self) -> Path:
        """Landed extracts: the cache for reruns and the archive for replays."""
        return self.root / "store"

    def keeps(self, path: Path) -> bool:
        """Whether the path is among the inputs and records of the closes, where no other command may write."""
        kept = self.runs, self.checks, self.published, self.store, self.root / "extracts"
        return any(path.is_relative_to(folder.resolve()) for folder in kept)
