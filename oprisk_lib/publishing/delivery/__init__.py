"""Copy a period's latest version and the history to where their readers are."""

from oprisk_lib.publishing.delivery.delivering import Delivery, deliver

__all__ = ["Delivery", "deliver"]
