"""Open SFTP only to a server whose key is known. On its own, fsspec gives the password to any machine that answers."""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

import paramiko
from fsspec.implementations.sftp import SFTPFileSystem

from oprisk_lib.errors import UsageError
from oprisk_lib.extracts.pulling.access import TIMEOUT_SECONDS, Address
from oprisk_lib.messages import msg


class _RefuseUnknownServer(paramiko.MissingHostKeyPolicy):
    def missing_host_key(self, client: Any, hostname: str, key: Any) -> None:
        raise UsageError(
            msg(
                "The key of {hostname} is not known. If its owner confirms the fingerprint {fingerprint}, set "
                'options.host_key = "{kind} {key}", or add it to known_hosts.',
                hostname=hostname,
                fingerprint=key.fingerprint,
                kind=key.get_name(),
                key=key.get_base64(),
            )
        )


class _Files(SFTPFileSystem):
    cachable = False

    def _connect(self) -> None:
        self.client = self.ssh_kwargs["client"]
        self.ftp = self.client.open_sftp()
        self.ftp.get_channel().settimeout(self.ssh_kwargs["timeout"])

    def mv(self, old: str, new: str, **_: Any) -> None:
        try:
            self.ftp.posix_rename(old, new)
        except OSError as error:
            if error.errno:
                raise
            # Without OpenSSH's extension, a server will not rename onto a file.
            if self.isfile(new) and self.isfile(old):
                self.ftp.remove(new)
            self.ftp.rename(old, new)


@contextmanager
def open_sftp(root: Path, address: Address, options: dict[str, Any]) -> Iterator[SFTPFileSystem]:
    settings = {"port": address.port or 22, "timeout": TIMEOUT_SECONDS, **options}
    if "key_filename" in settings:
        settings["key_filename"] = _existing_file(root, settings["key_filename"])
    if "key_filename" in settings or "password" in settings:  # offer the server that login and no other
        settings = {"allow_agent": False, "look_for_keys": False, **settings}
    with closing(paramiko.SSHClient()) as client:
        client.set_missing_host_key_policy(_RefuseUnknownServer())
        host_key, known_hosts = settings.pop("host_key", None), settings.pop("known_hosts", None)
        if host_key:
            name = address.host if settings["port"] == 22 else f"[{address.host}]:{settings['port']}"
            key = _public_key(host_key)
            client.get_host_keys().add(name, key.get_name(), key)
        else:
            client.load_system_host_keys(known_hosts and _existing_file(root, known_hosts))
        try:
            client.connect(address.host, **settings)
        except paramiko.BadHostKeyException as error:
            raise UsageError(
                msg(
                    "{host} showed the key {fingerprint}, which is not the one on record. No login was sent. Ask "
                    "the server's owner whether its key has changed.",
                    host=address.host,
                    fingerprint=error.key.fingerprint,
                )
            ) from None
        except paramiko.ssh_exception.IncompatiblePeer as error:
            raise UsageError(
                msg("{host} shares no safe algorithm with us: {error}. Tell its owner.", host=address.host, error=error)
            ) from None
        except (paramiko.SSHException, ValueError):
            _require_no_failed_login(client.get_transport(), address)
            raise
        yield _Files(address.host, client=client, timeout=settings["timeout"])


def _require_no_failed_login(transport: Any, address: Address) -> None:
    """Raise UsageError if the session failed at its login.

    Paramiko's own error misleads, because it rereads a refused RSA key as each other kind of key.
    """
    if not (transport and transport.initial_kex_done):
        return
    if transport.auth_handler:
        raise UsageError(
            msg("The server refused us: {host} did not take the login. Check it and the key.", host=address.host)
        )
    raise UsageError(
        msg("There is no password, and no key could be read. Check key_filename and passphrase in options.")
    )


def _public_key(text: str) -> Any:
    try:
        entry = paramiko.hostkeys.HostKeyEntry.from_line(f"host {text if ' ' in text else f'ssh-rsa {text}'}")
    except (paramiko.hostkeys.InvalidHostKey, paramiko.SSHException, ValueError):
        entry = None
    if not entry:
        raise UsageError(msg('options.host_key is not a public key. Write it as "ssh-ed25519 AAAA...".'))
    return entry.key


def _existing_file(root: Path, name: str) -> str:
    path = root / Path(name).expanduser()
    if not path.is_file():
        raise UsageError(msg("There is no file {path}. Correct it in options.", path=path))
    return str(path)
