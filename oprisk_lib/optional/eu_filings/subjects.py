"""A return's subject is the LEI and country of the entity at a scope's head, and whether the scope is consolidated."""

import re
from dataclasses import dataclass

from oprisk_lib.analysis.queries import column_of, constant
from oprisk_lib.capital.assessment import Scope
from oprisk_lib.errors import DataError
from oprisk_lib.messages import joined, msg
from oprisk_lib.optional.eu_filings.cells import Context, Entity


@dataclass(frozen=True)
class Subject:
    lei: str
    level: str  # CON or IND
    country: str

    @property
    def id(self) -> str:
        return f"{self.lei}.{self.level}"


def is_lei(code: str) -> bool:
    """Check a code as ISO 17442 does: with A as 10 and Z as 35, the whole number leaves 1 when divided by 97."""
    if not re.fullmatch("[0-9A-Z]{18}[0-9]{2}", code):
        return False
    return int("".join(str(int(character, 36)) for character in code)) % 97 == 1


def subject_id(scope: Scope, head: Entity) -> str:
    return f"{head.lei}.{_level(scope)}"


def _level(scope: Scope) -> str:
    return "CON" if scope.basis == "consolidated" else "IND"


def check_lei(code: str, entity: Entity) -> None:
    if entity.lei is not None and not is_lei(entity.lei):
        raise DataError(
            msg(
                "{file}, line {line}: the lei of {entity}, {lei!r}, is no LEI. An LEI has 18 letters or digits, then"
                " two check digits that agree with them. Correct it, and close the period again.",
                file=entity.source_file,
                line=entity.source_line,
                entity=code,
                lei=entity.lei,
            )
        )


def subject_of(context: Context) -> Subject:
    from babel import Locale

    scope, head = context.scope, context.entities[context.scope.entity]
    assert head.lei
    check_lei(scope.entity, head)
    heads = column_of(context.models, f"select entity from scopes where basis = {constant(scope.basis)} order by 1")
    if len(sharing := [entity for entity in heads if context.entities[entity].lei == head.lei]) > 1:
        raise DataError(
            msg(
                "{entities} would each file as {subject}. Give each entity its own lei, and close the period again.",
                entities=joined(sharing, " and "),
                subject=subject_id(scope, head),
            )
        )
    country = head.country or ""
    if not (re.fullmatch("[A-Z]{2}", country) and country in Locale("en").territories):
        raise DataError(
            msg(
                "{file}, line {line}: {entity} has an lei, and its country is {country!r}. A package's name needs the"
                " two-letter code of ISO 3166, such as DE. Write it in the column country, and close the period again.",
                file=head.source_file,
                line=head.source_line,
                entity=scope.entity,
                country=country,
            )
        )
    return Subject(head.lei, _level(scope), country)
