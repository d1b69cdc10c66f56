"""Sign a version's `SHA256SUMS` with Ed25519 and check the signature, in the forms that OpenSSL reads."""

import os
from pathlib import Path

from cryptography.exceptions import InvalidSignature, UnsupportedAlgorithm
from cryptography.hazmat.primitives import serialization as forms
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey, Ed25519PublicKey

from oprisk_lib.errors import UsageError
from oprisk_lib.files import sync
from oprisk_lib.messages import msg
from oprisk_lib.runs.versions import CHECKSUMS, SIGNATURE

PASSPHRASE = "OPRISK_SIGNING_PASSPHRASE"


def make_keys(path: Path) -> Path:
    """Write a private key that only its owner can read, and the public key beside it. Return the public key's path."""
    public = path.with_name(f"{path.name}.pub")
    if taken := [file for file in (path, public) if file.exists()]:
        raise UsageError(msg("{file} exists, and a key is never replaced. Name another file.", file=taken[0]))
    if not path.parent.is_dir():
        raise UsageError(msg("The folder {folder} does not exist. Make it, or name another.", folder=path.parent))
    key, passphrase = Ed25519PrivateKey.generate(), _passphrase()
    encryption = forms.BestAvailableEncryption(passphrase) if passphrase else forms.NoEncryption()
    path.touch(0o600, exist_ok=False)
    path.write_bytes(key.private_bytes(forms.Encoding.PEM, forms.PrivateFormat.PKCS8, encryption))
    sync(path)
    public.write_bytes(key.public_key().public_bytes(forms.Encoding.PEM, forms.PublicFormat.SubjectPublicKeyInfo))
    return public


def read_private_key(path: Path) -> Ed25519PrivateKey:
    content = _read(path)
    try:
        key = forms.load_pem_private_key(content, _passphrase() if b"ENCRYPTED" in content else None)
    except (ValueError, TypeError, UnsupportedAlgorithm):
        key = None
    if isinstance(key, Ed25519PrivateKey):
        return key
    if key is None and b"ENCRYPTED" in content:
        raise UsageError(
            msg(
                "{path} is encrypted, and {variable} does not open it. Set that to its passphrase.",
                path=path,
                variable=PASSPHRASE,
            )
        )
    raise UsageError(
        msg("{path} is not an Ed25519 private key in PEM form. `oprisk keygen FILE` makes one.", path=path)
    )


def read_public_key(path: Path) -> str:
    """Return a public key in hexadecimal, as a sign-off has it."""
    try:
        key = forms.load_pem_public_key(_read(path))
    except (ValueError, UnsupportedAlgorithm):
        key = None
    if not isinstance(key, Ed25519PublicKey):
        raise UsageError(
            msg("{path} is not an Ed25519 public key in PEM form. Ask the bank for its .pub file.", path=path)
        )
    return key.public_bytes_raw().hex()


def public_key_of(key: Ed25519PrivateKey) -> str:
    return key.public_key().public_bytes_raw().hex()


def sign(folder: Path, key: Ed25519PrivateKey) -> None:
    (folder / SIGNATURE).write_bytes(key.sign((folder / CHECKSUMS).read_bytes()))


def is_signed_by(folder: Path, public_key: str) -> bool:
    try:
        key = Ed25519PublicKey.from_public_bytes(bytes.fromhex(public_key))
        key.verify((folder / SIGNATURE).read_bytes(), (folder / CHECKSUMS).read_bytes())
    except (InvalidSignature, ValueError, FileNotFoundError):
        return False
    return True


def _passphrase() -> bytes | None:
    return os.fsencode(os.environ.get(PASSPHRASE, "")) or None


def _read(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise UsageError(
            msg(
                "The key {path} cannot be read: {error}. Check its path and permissions.",
                path=path,
                error=error.strerror,
            )
        ) from None
