"""These are the settings under `[basel2]` in oprisk.toml."""

from typing import Literal, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator

from oprisk_lib.messages import msg
from oprisk_lib.taxonomy import terms
from oprisk_lib.toml_files import suggest


class _Table(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)


class AsaPart(_Table):
    entity: str | None = Field(default=None, min_length=1, description="Without its subsidiaries. Default: every one.")
    business_line: str | None = Field(default=None, description="Default: all of the entity.")

    @model_validator(mode="after")
    def _names_something(self) -> Self:
        if self.entity is None and self.business_line is None:
            raise ValueError(msg("name an entity, a business_line or both"))
        lines = [term.code for term in terms("business_line") if term.code != "corporate_items"]
        if self.business_line is not None and self.business_line not in lines:
            advice = suggest(self.business_line, lines)
            raise ValueError(msg("{line!r} is not a business line. {advice}", line=self.business_line, advice=advice))
        return self


class ChosenScope(_Table):
    entity: str = Field(min_length=1)
    basis: Literal["solo", "consolidated"] | None = Field(default=None, description="Default: both.")


class Basel2Settings(_Table):
    offset_between_lines: bool = Field(
        default=True, description="In the TSA and ASA, a negative line offsets the others (¶654, footnote 98)."
    )
    tsa_form: Literal["2004", "2002"] = Field(
        default="2004", description="The 2002 form takes each line's three-year average, with no floor."
    )
    asa_combine_books: bool = Field(default=False, description="Retail and commercial loans together, at 15%.")
    asa_combine_other_lines: bool = Field(default=False, description="The other six lines together, at 18%.")
    partial_asa: tuple[AsaPart, ...] = Field(
        default=(), description="What is on the ASA in place of the Basel III approach. This changes the ORC."
    )
    ama_scopes: tuple[ChosenScope, ...] | None = Field(
        default=None, min_length=1, description="The scopes for which the AMA is computed. Default: all."
    )

    def wants_ama(self, entity: str, basis: str) -> bool:
        chosen = self.ama_scopes
        return chosen is None or any(scope.entity == entity and scope.basis in (None, basis) for scope in chosen)
