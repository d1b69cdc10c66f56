"""These are the settings under `[sign_off]` in oprisk.toml."""

from pydantic import BaseModel, ConfigDict, StrictBool


class SignOffSettings(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)

    strict: StrictBool = False  # refuse to publish while a scope is unreconciled or a warning is not accepted
    signing_key: str | None = None  # the path of an Ed25519 private key, from the workspace
