"""Write the sentence that ends an error about a name that is not known."""

from collections.abc import Iterable
from difflib import get_close_matches

from oprisk_lib.messages import Message, joined, msg

_MOST_CHOICES = 20


def choices(given: str, known: Iterable[str]) -> Message:
    """List the known names if they are few, and otherwise the few that are nearest to the given name."""
    names = list(dict.fromkeys(known))
    if len(names) <= _MOST_CHOICES:
        return msg("Use one of: {names}.", names=joined(names, ", ")) if names else msg("There are none.")
    folded = {name.casefold(): name for name in names}
    nearest = [folded[name] for name in get_close_matches(given.casefold(), folded, n=5, cutoff=0.4)]
    return msg("Of {count:,}, the nearest are: {names}.", count=len(names), names=joined(nearest or names[:5], ", "))
