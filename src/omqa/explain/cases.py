"""Finds the case distinction in a justification, and puts it into words.

The candidates are the disjunctions in its axioms, each at one named individual. One is taken if a proper part of the
justification entails it there, and each disjunct yields the conclusion from a proper part too.
"""

from collections.abc import Iterator, Sequence

from omqa.data.arrays import Ints, ints
from omqa.errors import Place
from omqa.explain.explanation import Case, Cases
from omqa.explain.justification import Justifier, Written, minimal
from omqa.logic import axioms as ax
from omqa.logic import concepts as co
from omqa.logic.axioms import Statement
from omqa.logic.concepts import ComplementOf, Concept
from omqa.logic.terms import is_blank, short
from omqa.sparql.claims import Entailed

Split = tuple[Concept, ...]

_MAX_ATTEMPTS, _MAX_CASES, _MAX_STATEMENTS = 40, 8, 60


def in_words(
    justifier: Justifier, refuter: Justifier, axioms: list[Written], facts: Ints
) -> tuple[list[str], Cases | None]:
    """Return sentences about the cases, and the cases themselves if they are those of one individual.

    The sentences refer to the statements by number, axioms first. `refuter` is a justifier of inconsistency.
    """
    splits = [(i, split) for i, written in enumerate(axioms) for s in written for split in _splits(s.axiom)]
    everything, outcome = (
        list(range(len(axioms) + len(facts))),
        "it follows"
        if isinstance(justifier.claim, Entailed)
        else "the answer follows"
        if justifier.claim
        else "there is a contradiction",
    )

    def follows(by: Justifier, items: Sequence[int], individual: str, concept: Concept) -> bool:
        assumed = Statement(ax.ClassAssertion(concept, individual), Place("case"))
        chosen = [*(axioms[i] for i in items if i < len(axioms)), (assumed,)]
        return by.follows(chosen, facts[ints(i - len(axioms) for i in items if i >= len(axioms))])

    def least(by: Justifier, items: Sequence[int], individual: str, concept: Concept) -> list[int]:
        return minimal(items, lambda subset: follows(by, subset, individual, concept))

    constants = justifier.facts.constants(facts)
    names = justifier.facts.database.terms.decode(constants[justifier.facts.database.individual[constants]])
    names += [s.axiom.individual for written in axioms for s in written if isinstance(s.axiom, ax.ClassAssertion)]
    attempts = [(name, *split) for split in splits for name in dict.fromkeys(names) if not is_blank(name)]
    for name, source, cases in attempts[:_MAX_ATTEMPTS] if len(everything) <= _MAX_STATEMENTS else ():
        none = ComplementOf(co.union(cases))
        if len(cases) > _MAX_CASES or not follows(refuter, everything, name, none):
            continue
        # In an inconsistent set anything is refuted, so the cases must follow from a proper part of it.
        grounds = least(refuter, everything, name, none)
        if len(grounds) == len(everything) or (grounds and source not in grounds):
            continue
        needs = [least(justifier, everything, name, case) for case in cases]
        if any(len(items) == len(everything) for items in needs):
            continue
        words = [f"{_by(grounds, 'By ', ', ')}{short(name)} is {' or '.join(map(_quoted, cases))}."]
        laid_out = []
        for case, items in zip(cases, needs, strict=True):
            end = "that is impossible" if justifier.claim and follows(refuter, items, name, case) else outcome
            words.append(f"If {short(name)} is {_quoted(case)}, {end}{_by(items, ' by ', '')}.")
            laid_out.append(Case(_quoted(case), end, tuple(sorted(items))))
        return words, Cases(name, tuple(sorted(grounds)), tuple(laid_out))
    splits = [(i, cases) for i, cases in splits if cases[1:] != (ComplementOf(cases[0]),)] or splits
    choices = [f"[{i + 1}] leaves a choice between {' and '.join(map(_quoted, cases))}." for i, cases in splits[:3]]
    return [*choices, f"Whichever way each object goes, {outcome}."] if choices else [], None


def _splits(axiom: ax.Axiom) -> Iterator[Split]:
    """Yield the case distinctions that the axiom can give rise to."""
    if any(map(co.is_repetitive, ax.concepts_of(axiom))):  # its cases could not be printed
        return
    match axiom:
        case ax.SubClassOf(sub, sup):
            yield from (*_within(sup, True), *_within(sub, False))
        case ax.EquivalentClasses(operands):
            yield from (split for way in (True, False) for operand in operands for split in _within(operand, way))
        case ax.ClassAssertion(concept) | ax.Sentence(concept):
            yield from _within(concept, True)


def _within(concept: Concept, positive: bool) -> Iterator[Split]:
    """Yield the case distinctions within a concept that occurs with this polarity."""
    match concept:
        case co.UnionOf(operands) | co.IntersectionOf(operands):
            if isinstance(concept, co.UnionOf) and positive:
                heads = tuple(operand for operand in operands if not isinstance(operand, ComplementOf))
                about_pairs = any(isinstance(part, co.Holds | co.At) for head in heads for part in co.subconcepts(head))
                if len(heads) > 1 and not about_pairs:
                    yield heads
            yield from (split for operand in operands for split in _within(operand, positive))
        case ComplementOf(operand):
            if not positive and isinstance(operand, co.Class):
                yield operand, concept
            yield from _within(operand, not positive)
        case co.SomeValuesFrom(_, filler) | co.AllValuesFrom(_, filler) | co.At(_, filler):
            if isinstance(concept, co.AllValuesFrom) and not positive:
                yield concept, ComplementOf(concept)
            yield from _within(filler, positive)
        case co.Iff(left, _):
            inner = left.concept if isinstance(left, co.At) else left
            if isinstance(inner, co.Class):
                yield inner, ComplementOf(inner)
        case co.SomeNeighbour(condition):
            yield from _within(condition, positive)
        case co.OneOf(terms) if positive and len(terms) > 1 and not co.is_data_range(concept):
            yield tuple(co.OneOf((term,)) for term in terms)


def _by(items: list[int], before: str, after: str) -> str:
    return f"{before}{' '.join(f'[{i + 1}]' for i in sorted(items))}{after}" if items else ""


def _quoted(concept: Concept) -> str:
    if isinstance(concept, co.OneOf) and len(concept.terms) == 1:
        return short(concept.terms[0])
    return str(concept) if isinstance(concept, co.Class | ComplementOf) else f"({concept})"
