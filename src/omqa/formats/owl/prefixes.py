"""From relative and abbreviated IRIs to full ones."""

import re

from omqa.formats.owl.mistakes import MistakeError
from omqa.logic import iris
from omqa.logic.vocabulary import STANDARD_PREFIXES

_NOT_IN_IRI = re.compile(r'[\n\r<>"]')
_NOT_IN_NAME = re.compile(r"[\x00-\x1f!$&'*,;?\[\\\]`{|}]")
_ESCAPE = re.compile(r"\\([_~.!$&'()*+,;=/?#@%-])")


def resolved(reference: str, base: str) -> str:
    if wrong := _NOT_IN_IRI.search(reference):
        raise MistakeError(f"the IRI {reference[:80]!r} has the character {wrong[0]!r}", "Percent-encode it")
    return iris.resolved(reference, base)


class Prefixes:
    """`declared` is filled with those of the file. OWL's standard ones need no declaration."""

    def __init__(self, declared: dict[str, str], default: str | None, remedy: str) -> None:
        """`default` is the prefix `:` unless the file declares it. `remedy` has {} for a prefix that is missing."""
        self.declared, self._default, self._remedy = declared, default, remedy

    def expanded(self, name: str) -> str:
        prefix, _, local = name.partition(":") if ":" in name else ("", "", name)
        if not prefix and self._default is not None:
            self.declared.setdefault("", self._default)
        if (namespace := self.declared.get(prefix) or STANDARD_PREFIXES.get(prefix)) is None:
            raise MistakeError(f"undefined prefix {prefix[:40]}: in {name[:80]!r}", self._remedy.format(prefix[:40]))
        return resolved(namespace + local, "")

    def written(self, token: str, base: str) -> str:
        """The IRI that a token of functional or Manchester syntax stands for."""
        if token[0] == "<":
            return resolved(token[1:-1], base)
        if wrong := _NOT_IN_NAME.search(_ESCAPE.sub("", token) if "\\" in token else token):
            raise MistakeError(f"the name {token[:80]!r} has the character {wrong[0]!r}", "Write the IRI in full")
        return self.expanded(_ESCAPE.sub(r"\1", token) if "\\" in token else token)
