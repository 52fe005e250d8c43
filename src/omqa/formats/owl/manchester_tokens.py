"""The tokens of Manchester syntax, and the names that a file's frames declare."""

import re
from collections import defaultdict
from itertools import islice, pairwise

from omqa.deadline import check_time
from omqa.formats.owl.mistakes import MistakeError
from omqa.formats.owl.text import GAP, LANGUAGE, QUOTED, Lines, shown

FRAMES = "Class:", "Datatype:", "ObjectProperty:", "DataProperty:", "AnnotationProperty:", "Individual:"
_HEADINGS = """Prefix: Ontology: Import: Annotations: SubClassOf: SuperClassOf: EquivalentTo: DisjointWith:
    DisjointUnionOf: HasKey: Individuals: Domain: Range: Characteristics: SubPropertyOf: SuperPropertyOf: InverseOf:
    SubPropertyChain: Types: Facts: SameAs: DifferentFrom: EquivalentClasses: DisjointClasses: EquivalentProperties:
    DisjointProperties: SameIndividual: DifferentIndividuals: Rule:"""
HEADINGS = frozenset([*FRAMES, *_HEADINGS.split()])

_PREFIX = re.compile(r"(?i:Prefix):\s*+([\w.-]++:)\s*+<")
_WORD = r'(?:[^\s()\[\]{},<>"\#=^@\\≤≥]++|\\\S)++'
# A relative IRI has no space, comma or quote, so that the facets in [<9,>1] are not taken for one.
_FULL_IRI = r'<[A-Za-z_][\w+.-]*+:[^<>\r\n]*+>|<[^<>\s,"\]]*+>'
_UNCLOSED = r'"(?s:.*)'
_BATCH = 50_000


class Tokens:
    """`word` is the current token, and empty at the end. A heading is in its usual letter case."""

    def __init__(self, text: str) -> None:
        prefixes = set(_PREFIX.findall(text))
        # A heading needs no space after it, unless the file has a prefix of that name.
        headings = "|".join(sorted(HEADINGS - prefixes)) or "(?!)"
        pattern = rf"{GAP}([(),]|{_FULL_IRI}|{QUOTED}|{_UNCLOSED}|->|{headings}|{_WORD}|@{LANGUAGE}|\^\^|[<>]=|\S|\Z)"
        self._words: list[str] = []
        self._offsets: list[int] = []
        matches = re.finditer(pattern, text)
        while batch := list(islice(matches, _BATCH)):
            check_time()
            self._words += [token[1] for token in batch]
            self._offsets += [token.start(1) for token in batch]
        if (last := next(filter(None, reversed(self._words)), ""))[:1] == '"' and not re.fullmatch(QUOTED, last):
            self._words[self._words.index(last)] = '"'
        usual = {heading.lower(): heading for heading in HEADINGS}
        unusual = {
            word: usual[word.lower()] for word in set(self._words) - prefixes - HEADINGS if word.lower() in usual
        }
        if unusual:
            self._words = [unusual.get(word, word) for word in self._words]
        self._start(text, self._words, self._offsets)

    def _start(self, text: str, words: list[str], offsets: list[int]) -> None:
        self._lines, self._words, self._offsets = Lines(text), words, offsets
        self._words += [""] * 3
        self._at, self.word = 0, self._words[0]

    def framed(self) -> dict[str, set[str]]:
        """Return the names that have a frame, as they are written, by the heading of that frame."""
        names, words = defaultdict[str, set[str]](set), self._words
        for at, word in enumerate(words):
            if word in FRAMES and (words[at + 2] in HEADINGS or not words[at + 2]):
                names[word].add(words[at + 1])
        return names

    def following(self, word: str) -> set[str]:
        return {after for before, after in pairwise(self._words) if before == word}

    @property
    def line(self) -> int:
        return self._lines.at(self._offsets[min(self._at, len(self._offsets) - 1)])

    def peek(self, ahead: int = 1) -> str:
        return self._words[self._at + ahead]

    def arguments(self) -> int:
        """Count the arguments in the brackets after the current word."""
        end = next((at for at in range(self._at, len(self._words)) if self._words[at] == ")"), self._at)
        return 1 + self._words[self._at : end].count(",")

    def take(self) -> str:
        word = self.word
        if word:
            self._at += 1
            self.word = self._words[self._at]
            if not self._at % _BATCH:
                check_time()
        return word

    def skip(self, word: str) -> bool:
        return self.word == word and bool(self.take())

    def expect(self, word: str, expected: str = "") -> None:
        if not self.skip(word):
            raise self.unexpected(expected or repr(word))

    def unexpected(self, expected: str) -> MistakeError:
        return MistakeError(f"found {shown(self.word)}, expected {expected}")


def is_name(word: str) -> bool:
    """Could the word be a name? A number or a keyword within an expression could."""
    if word[:1] == "<":
        return word[-1] == ">"
    return word[:1] not in '()[]{},>"=^@\\≤≥' and word not in HEADINGS and word != "->"
