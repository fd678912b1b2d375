"""A large placement map stands aside while the text around it is edited, which would otherwise take many seconds."""

import re

from ..scenario.text import MAP

FEW_GROUPS = 12  # a map of no more is edited like any other value


class Folded:
    """A scenario's `text`, with a few words in place of each large map."""

    def __init__(self, text: str) -> None:
        self._maps: dict[str, str] = {}
        self.text = MAP.sub(self._fold, text)

    def _fold(self, match: re.Match[str]) -> str:
        equals, rows, end = match.groups()
        if not end or (groups := rows.count("]")) <= FEW_GROUPS:
            return match[0]
        words = f'"map {len(self._maps) + 1}, of {groups:,} groups"'
        self._maps[words] = rows + end
        return equals + words

    def unfolded(self, text: str) -> str:
        """A text that was made of this one, with the maps that it still has."""
        return re.sub(r'"map \d+, of [\d,]+ groups"', lambda words: self._maps.get(words[0], words[0]), text)
