"""From the tree of items that the kernel makes of functional syntax to the content of a document.

Annotations, declarations and assertions whose parts are plain terms are most of a large file. They are checked against
their productions as columns and become triples, with no object for any of them. All else is built by `Structure`, which
also finds every mistake, since an axiom that has a mistake is never plain.
"""

from collections.abc import Sequence

import numpy as np

from omqa.data.arrays import Ints, Mask, distinct, mask_of
from omqa.deadline import check_time
from omqa.formats.owl.content import ASSERTIONS, Content
from omqa.formats.owl.mistakes import MistakeError
from omqa.formats.owl.rows import NO_NODE
from omqa.formats.owl.structure import AXIOM, Parsed, Structure
from omqa.kernel.brackets import CODE, COUNT, LINE, LITERAL, NAME, PARENT, POSITION
from omqa.owl.model import DECLARATIONS

_TERMS = "IRI", "AnonymousIndividual", "number", "Literal"
_POLL = 4096


class Tree:
    def __init__(
        self, items: Ints, unfinished: int, keywords: list[str], names: list[Parsed], literals: Sequence[str]
    ) -> None:
        """Of the items without a parent, the last `unfinished` are in brackets that never close."""
        self._keywords, self._names, self._literals = keywords, names, literals
        self._code, self._count, self._parent, self._position, self._line = (
            np.ascontiguousarray(items[:, column]) for column in (CODE, COUNT, PARENT, POSITION, LINE)
        )
        orphans = np.flatnonzero(self._parent < 0)
        self._axioms = orphans[: len(orphans) - unfinished]
        # For each item: the code of its keyword, or after those the position of its kind among the _TERMS.
        of_names = len(keywords) + np.array([_TERMS.index(kind) for kind, _ in names], np.uint8)
        self._kind = np.where(self._count == LITERAL, len(keywords) + _TERMS.index("Literal"), self._code)
        self._kind[self._count == NAME] = of_names[self._code[self._count == NAME]]

    def add_to(self, content: Content, structure: Structure) -> None:
        size, axioms = len(self._code), self._axioms
        sizes = np.diff(axioms, prepend=-1, append=size - 1)  # the last is that of what is unfinished
        annotations = np.flatnonzero(self._kind == self._keywords.index("Annotation"))
        owners = self._parent[annotations]
        self._annotated = np.bincount(owners[owners >= 0], minlength=size)
        takes_annotations = np.zeros(len(self._keywords) + len(_TERMS), bool)
        for keyword, production in structure.productions.items():
            takes_annotations[self._keywords.index(keyword)] = production.kind in (AXIOM, "Annotation")
        is_plain = (owners >= 0) & self._fit(annotations, structure, "Annotation")
        is_plain &= takes_annotations[self._kind[owners]]
        is_plain &= self._position[annotations] < self._annotated[owners]
        # An axiom is regular if all its annotations are plain, and stand before the other parts of what they annotate.
        is_regular = ~mask_of(len(sizes), np.searchsorted(axioms, annotations[~is_plain]))
        is_regular[-1] = False
        annotations = annotations[is_regular[np.searchsorted(axioms, annotations)]]

        self._terms = content.codes([term for _, term in self._names]), content.codes(self._literals)
        self._nodes = np.full(size, NO_NODE, np.int32)
        owners = distinct(self._parent[annotations])
        self._nodes[owners] = content.new_nodes(len(owners))
        lines = self._line[axioms[np.searchsorted(axioms, annotations)]]
        subjects, nested = self._nodes[self._parent[annotations]], self._nodes[annotations]
        content.annotate(subjects, self._term(annotations - 2), self._term(annotations - 1), lines, nested)

        done = np.zeros(len(sizes), bool)
        regular = np.flatnonzero(is_regular)
        done[regular] = self._add_triples(axioms[regular], content, structure)
        left = np.repeat(~done, sizes)
        left[annotations] = left[annotations - 1] = left[annotations - 2] = False
        counts = self._count - np.where(self._nodes == NO_NODE, 0, self._annotated)
        self._build(np.flatnonzero(left), counts, content, structure)

    def _fit(self, brackets: Ints, structure: Structure, keyword: str) -> Mask:
        """Tell which of these brackets end in the terms that the keyword needs, and have only annotations besides."""
        sorts = structure.productions[keyword].sorts
        fit: Mask = self._count[brackets] == self._annotated[brackets] + len(sorts)
        for back, sort in enumerate(reversed(sorts), 1):
            takes = np.zeros(len(self._keywords) + len(_TERMS), bool)
            takes[len(self._keywords) :] = [kind in sort.takes for kind in _TERMS]
            fit &= takes[self._kind.take(brackets - back, mode="clip")]
        return fit

    def _term(self, items: Ints) -> Ints:
        """Return the content's codes for these names and literals."""
        (names, literals), codes, is_name = self._terms, self._code[items], self._count[items] == NAME
        codes[is_name], codes[~is_name] = names[codes[is_name]], literals[codes[~is_name]]
        return codes

    def _add_triples(self, axioms: Ints, content: Content, structure: Structure) -> Mask:
        """Add the plain assertions and declarations among some regular axioms, and tell which those are."""
        kinds, done = self._kind[axioms], np.zeros(len(axioms), bool)
        for keyword in ASSERTIONS:
            if len(among := np.flatnonzero(kinds == self._keywords.index(keyword))):
                among = among[self._fit(axioms[among], structure, keyword)]
                rows, done[among] = axioms[among], True
                roles, subjects, targets = (self._term(rows - back) for back in (3, 2, 1))
                content.add_assertions(keyword, subjects, roles, targets, self._line[rows], self._nodes[rows])
        among = np.flatnonzero(kinds == self._keywords.index("Declaration"))
        among = among[self._count[axioms[among]] == self._annotated[axioms[among]] + 1]
        entities = self._kind[axioms[among] - 1]
        for code in distinct(entities).tolist():
            if code < len(self._keywords) and (keyword := self._keywords[code]) in DECLARATIONS:
                chosen = among[entities == code]
                chosen = chosen[self._fit(axioms[chosen] - 1, structure, keyword)]
                rows, done[chosen] = axioms[chosen], True
                iris = [self._names[name][1] for name in self._code[rows - 2].tolist()]
                content.declare(keyword, iris, self._term(rows - 2), self._line[rows], self._nodes[rows])
        return done

    def _build(self, items: Ints, counts: Ints, content: Content, structure: Structure) -> None:
        """Run through these items with a stack. `counts` are the numbers of their parts that are among them."""
        names, literals, keywords, build = self._names, self._literals, self._keywords, structure.build
        is_axiom = mask_of(len(counts), self._axioms)[items]
        nodes, stack = iter(self._nodes[items[is_axiom]].tolist()), list[Parsed]()
        columns = self._code[items].tolist(), counts[items].tolist(), self._line[items].tolist(), is_axiom.tolist()
        for step, (code, count, line, ends) in enumerate(zip(*columns, strict=True)):
            if count == NAME:
                stack.append(names[code])
            elif count == LITERAL:
                stack.append(("Literal", literals[code]))
            else:
                content.line, keyword, height = line, keywords[code], len(stack) - count
                parts = stack[height:]
                del stack[height:]
                part = build(keyword, _ungrouped(parts) if keyword == "HasKey" else parts) if keyword else ("", parts)
                if ends:
                    structure.add(part, next(nodes))
                else:
                    stack.append(part)
            if not step % _POLL:
                check_time()


def _ungrouped(parts: list[Parsed]) -> list[Parsed]:
    """Replace a key's two lists by their properties, each with its kind, as OWL/XML has them."""
    kinds, flat = iter(("ObjectProperty", "DataProperty")), list[Parsed]()
    for part in parts:
        if part[0]:
            flat.append(part)
        elif kind := next(kinds, None):
            flat += [(kind, inner[1]) if inner[0] == "IRI" else inner for inner in part[1]]
        else:
            raise MistakeError("HasKey has more than two lists of properties")
    return flat
