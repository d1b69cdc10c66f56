"""Telling whether a Chinese message still has English in it."""

import re

# What a message quotes: the user's cells, settings to paste, and another program's own words in brackets.
_QUOTED = re.compile(r"'[^']*'|\"[^\"]*\"|`[^`]*`|（[^（）]*）|「[^「」]*」")
_ENGLISH = re.compile(r"(?<![\w/.-])(the|is|are|of|and|or|in|on|to|has|its?|for|so|not|with|more|any)(?![\w/.-])", re.I)


def assert_in_chinese(findings):
    for finding in findings:
        assert re.search("[\u4e00-\u9fff]", finding.message_zh or ""), finding
        if finding.check != "transform_failed":  # which quotes DuckDB at length
            assert not _ENGLISH.search(_QUOTED.sub("", finding.message_zh)), finding.message_zh


def both(message):
    """Return a message's English and Chinese, since a message itself is equal to its English alone."""
    return str(message), message.zh
