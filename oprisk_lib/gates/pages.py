"""Write Great Expectations' own results for a gate, as JSON and as a page that opens offline."""

import copy
import html
import json
from collections.abc import Sequence
from functools import cache
from itertools import groupby
from pathlib import Path
from typing import Any

from oprisk_lib.findings import abridged
from oprisk_lib.gates.library import (
    DefaultJinjaPageView,
    ExpectationSuiteValidationResult,
    ExpectationValidationResult,
    ValidationResultsColumnSectionRenderer,
)
from oprisk_lib.gates.validating import Validation

# These grow with the data. The partial lists beside them stay, and the findings have the rest.
_UNBOUNDED = ("unexpected_list", "unexpected_index_list", "unexpected_index_query")
_MOST_FINDINGS = 20  # of one kind


class _Page(DefaultJinjaPageView):
    _template = "gate_page.j2"

    def _validate_document(self, document: Any) -> None:
        """Accept any document, since ours is a plain dictionary of several suites."""


@cache
def _page() -> _Page:
    return _Page(custom_views_directory=str(Path(__file__).parent / "templates"))


class GatePages:
    """Render each frame's results once, however many reporting dates share them."""

    def __init__(self) -> None:
        self._sections: dict[Validation, list[dict[str, Any]]] = {}

    def write(self, folder: Path, stage: str, validations: Sequence[Validation]) -> None:
        documents, suites = [], []
        for name, group in groupby(validations, key=lambda validation: validation.suite.name):
            ran = [validation for validation in group if validation.results]
            results = [_bounded(result) for validation in ran for result in validation.results]
            passed = sum(bool(result.success) for result in results)
            success = passed == len(results)
            documents.append(ExpectationSuiteValidationResult(success, results, name).to_json_dict())
            sections = [section for validation in ran for section in self._render(validation)]
            summary = {"name": html.escape(name), "success": success, "passed": passed, "evaluated": len(results)}
            found = (finding for validation in ran for control in validation.controls for finding in control.findings)
            findings = [finding.message for finding in abridged(found, _MOST_FINDINGS)]
            suites.append(summary | {"sections": sections, "findings": findings})
        folder.mkdir(exist_ok=True)
        (folder / f"{stage}.json").write_text(json.dumps(documents, ensure_ascii=False), encoding="utf-8")
        page = _page().render({"page_title": f"Gate on the {stage}", "suites": suites})
        (folder / f"{stage}.html").write_text(page, encoding="utf-8")

    def _render(self, validation: Validation) -> list[dict[str, Any]]:
        if validation not in self._sections:
            # The library puts values into its page as they are, so users' text is escaped first.
            results = [_escaped(_bounded(result)) for result in validation.results]
            section = ValidationResultsColumnSectionRenderer().render(validation_results=results).to_json_dict()
            self._sections[validation] = [section | {"content_blocks": section["content_blocks"][1:]}]
        return self._sections[validation]


def _bounded(result: Any) -> Any:
    kept = {key: value for key, value in result.result.items() if key not in _UNBOUNDED}
    return ExpectationValidationResult(result.success, result.expectation_config, kept, meta=result.meta)


def _escaped(result: Any) -> Any:
    config = copy.copy(result.expectation_config)
    config.description = _escape(config.description)
    return ExpectationValidationResult(result.success, config, _escape(result.to_json_dict()["result"]))


def _escape(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _escape(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_escape(item) for item in value]
    if isinstance(value, float):
        return float(value)  # the library cannot print NumPy's subclass
    return html.escape(value).replace("$", "&#36;") if isinstance(value, str) else value
