"""A large placement map stands aside while the text around it is edited, which would otherwise take many seconds."""

import re

_LARGE_MAP = re.compile(r"""(?<=map)(["']?[ \t]*+=[ \t]*+)(\[(?:\s*+\[[\d\s,]*+\]\s*+,?){50,}+\s*+\])""")


class Folded:
    """A scenario's `text`, with a few words in place of each large map."""

    def __init__(self, text: str) -> None:
        self._maps: dict[str, str] = {}
        self.text = _LARGE_MAP.sub(self._fold, text)

    def _fold(self, match: re.Match[str]) -> str:
        words = f'"map {len(self._maps) + 1}, of {match[2].count("[") - 1:,} groups"'
        self._maps[words] = match[2]
        return match[1] + words

    def unfolded(self, text: str) -> str:
        """A text that was made of this one, with the maps that it still has."""
        return re.sub(r'"map \d+, of [\d,]+ groups"', lambda words: self._maps.get(words[0], words[0]), text)
