"""A workspace is a bank's folder, with its settings and everything that its closes store."""

import os
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from pathlib import Path

from oprisk_lib.errors import UsageError
from oprisk_lib.extracts.tables import TABLES
from oprisk_lib.messages import ENGLISH, joined, languages, msg
from oprisk_lib.rules.packs import load_pack
from oprisk_lib.rules.resolving import RulesInForce, resolve
from oprisk_lib.toml_files import read_toml, validate
from oprisk_lib.workspace.settings import Settings


@dataclass(frozen=True)
class Workspace:
    root: Path

    @classmethod
    def open(cls, directory: "str | os.PathLike[str] | Workspace | None" = None) -> "Workspace":
        """Open the given folder. Without one, open `OPRISK_WORKSPACE`, or else the current folder."""
        if isinstance(directory, Workspace):
            return directory
        root = Path(directory or os.environ.get("OPRISK_WORKSPACE") or ".").expanduser().resolve()
        if not (root / "oprisk.toml").is_file():
            raise UsageError(
                msg(
                    "{root} has no oprisk.toml. Name a workspace with --workspace, or make one with `oprisk init DIR`.",
                    root=root,
                )
            )
        return cls(root)

    @cached_property
    def settings(self) -> Settings:
        settings = validate(Settings, read_toml(self.root / "oprisk.toml"), "oprisk.toml")
        # This is not a rule of `Settings`, because a stored run must open after its language's catalogue has gone.
        if (language := settings.reports.language) not in languages():
            raise UsageError(
                msg(
                    'oprisk.toml: reports.language = "{language}": no catalogue has this language. Use {choices},'
                    " or set OPRISK_CATALOGUES to the folder that has its catalogue.",
                    language=language,
                    choices=joined(languages(), " or "),
                )
            )
        for table, sources in settings.sources.items():
            for source in sources:
                source.check_for(TABLES[table])
        return settings

    @property
    def language(self) -> str:
        """Return the language of `[reports]`. It is found even if other settings are wrong, to report them in it."""
        try:
            language = read_toml(self.root / "oprisk.toml")["reports"]["language"]
        except (UsageError, KeyError, TypeError):
            return ENGLISH
        return language if language in languages() else ENGLISH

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
        """Return the folder of landed extracts, which is the cache for reruns and the archive for replays."""
        return self.root / "store"

    def keeps(self, path: Path) -> bool:
        """Tell whether a path is among the inputs and records of the closes, where no other command may write."""
        kept = self.runs, self.checks, self.published, self.store, self.root / "extracts"
        return any(path.is_relative_to(folder.resolve()) for folder in kept)
