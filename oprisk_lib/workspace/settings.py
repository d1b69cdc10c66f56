"""These are the settings of `oprisk.toml`. Each section's keys are declared beside the code that uses them."""

from decimal import Decimal
from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, field_validator, model_validator

from oprisk_lib.extracts.pulling.written_secrets import refuse_secrets
from oprisk_lib.extracts.source_settings import SourceSettings
from oprisk_lib.extracts.tables import TABLES
from oprisk_lib.messages import msg
from oprisk_lib.optional.ama.settings import AmaSettings
from oprisk_lib.optional.spark.settings import SparkSettings
from oprisk_lib.rules.packs import Currency
from oprisk_lib.rules.parameters import Amount, Overrides, Rules
from oprisk_lib.toml_files import suggest
from oprisk_lib.workspace.basel2_settings import Basel2Settings
from oprisk_lib.workspace.corep_loss_settings import CorepLossSettings
from oprisk_lib.workspace.destination_settings import DestinationSettings
from oprisk_lib.workspace.filing_settings import FilingSettings
from oprisk_lib.workspace.report_settings import ReportSettings
from oprisk_lib.workspace.schedule_settings import ScheduleSettings
from oprisk_lib.workspace.sign_off_settings import SignOffSettings


class Settings(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)

    bank: Annotated[str, Field(min_length=1)]
    currency: Currency
    rules: str
    financial_year_end: Annotated[int, Field(ge=1, le=12, strict=True)] = 12
    approaches: tuple[Literal["bia", "tsa", "asa", "ima", "ama"], ...] = ()
    confirmed: tuple[str, ...] = ()  # the pack's unchecked values that the bank has checked itself
    control_total_tolerance: Amount = Decimal(0)
    memory_limit: Annotated[str, Field(pattern=r"^\d+(\.\d+)? ?[MGT]i?B$")] | None = None
    engine: Literal["duckdb", "spark"] = "duckdb"  # where the ledger's lines are gated and totalled
    overrides: Overrides = Overrides()
    basel2: Basel2Settings = Basel2Settings()
    ama: AmaSettings = AmaSettings()
    reports: ReportSettings = ReportSettings()
    corep_losses: CorepLossSettings = CorepLossSettings()
    filing: FilingSettings = FilingSettings()
    schedule: ScheduleSettings = ScheduleSettings()
    sign_off: SignOffSettings = SignOffSettings()
    spark: SparkSettings = SparkSettings()
    sources: dict[str, Annotated[tuple[SourceSettings, ...], Field(min_length=1)]] = {}
    destinations: tuple[DestinationSettings, ...] = ()

    @field_validator("confirmed")
    @classmethod
    def _are_parameters(cls, names: tuple[str, ...]) -> tuple[str, ...]:
        for name in names:
            if name not in Rules.model_fields:
                raise ValueError(
                    msg("{name} is not a parameter. {advice}", name=name, advice=suggest(name, Rules.model_fields))
                )
        return names

    @field_validator("sources", mode="before")
    @classmethod
    def _one_or_several(cls, given: Any) -> Any:
        """`[sources.ledger]` is short for one `[[sources.ledger]]`."""
        if not isinstance(given, dict):
            return given
        return {table: each if isinstance(each, list | tuple) else [each] for table, each in given.items()}

    @field_validator("sources")
    @classmethod
    def _are_tables(cls, sources: dict[str, tuple[SourceSettings, ...]]) -> dict[str, tuple[SourceSettings, ...]]:
        for name, listed in sources.items():
            if name not in TABLES:
                raise ValueError(msg("{name} is not an input table. {advice}", name=name, advice=suggest(name, TABLES)))
            if name != "ledger" and any(source.basis != "movements" for source in listed):
                raise ValueError(msg("only the ledger has a basis. Remove it from [sources.{name}]", name=name))
        return sources

    @field_validator("destinations", mode="before")
    @classmethod
    def _hold_no_secret(cls, given: Any) -> Any:
        listed = given if isinstance(given, list | tuple) else [given]
        for each in listed:
            refuse_secrets(msg("a destination"), each if isinstance(each, dict) else {"url": each})
        return listed

    @model_validator(mode="after")
    def _suits_the_engine(self) -> Self:
        if self.engine == "spark":
            ledger, *others = self.sources_of("ledger")
            if others:
                raise ValueError(
                    msg('engine = "spark" reads the ledger from one source. Keep one, or remove the engine')
                )
            self.spark.check_with(ledger)
        elif self.spark.table:
            raise ValueError(
                msg('table under [spark] is read only with engine = "spark". Set that, or remove the table')
            )
        return self

    @property
    def tables(self) -> list[str]:
        """Return the tables that a close reads. An unused method's table changes no figure, so it is not read."""
        return [table.name for table in TABLES.values() if table.method in (None, *self.approaches)]

    def sources_of(self, table: str) -> tuple[SourceSettings, ...]:
        """Return a table's sources, or the default one. A landed file's `source` is a position among them."""
        return self.sources.get(table) or (SourceSettings.model_validate({}),)

    def recorded(self) -> dict[str, Any]:
        """Return the settings as a run stores them, with every default that bears on a figure and with no secret."""
        refuse_secrets("[schedule]", self.schedule.model_dump())
        refuse_secrets("[spark]", {"url": [value for value in self.spark.conf.values() if value.startswith("jdbc:")]})
        return self.model_dump(mode="json", exclude={"overrides", "sources", "destinations"}) | {
            "overrides": self.overrides.model_dump(mode="json", exclude_none=True),
            "sources": {
                table: listed[0].redacted() if len(listed) == 1 else [source.redacted() for source in listed]
                for table, listed in self.sources.items()
            },
        }
