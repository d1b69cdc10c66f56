"""An Airflow connection becomes a URL here, which is the form that sources and destinations take."""

from typing import Any

from oprisk_lib.extracts.pulling.access import HookedUrl


def with_hook(connection: Any) -> str:
    """Return an Airflow `Connection`'s URL. A database is then reached through its provider's hook, if it has one."""

    def make_hook() -> Any:
        try:
            return connection.get_hook()
        except Exception as error:
            if type(error).__name__ == "AirflowException":  # Airflow raises this for a type without a provider
                return None
            raise

    url = HookedUrl(connection.get_uri())
    url.make_hook = make_hook
    return url
