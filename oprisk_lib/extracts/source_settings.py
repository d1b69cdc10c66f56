"""`[sources.<table>]`: where a table comes from, beside how it is read."""

from oprisk_lib.extracts.read_settings import ReadSettings


class SourceSettings(ReadSettings):
    path: str | None = None

    def redacted(self) -> dict:
        return self.model_dump(mode="json", exclude_defaults=True)
