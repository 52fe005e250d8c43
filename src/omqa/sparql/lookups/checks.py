"""Whether look-ups can answer a block, and what `View` would have to say about it.

Invariant: a warning is about the block's whole table, whatever rows were given. Where the index cannot tell whether
there would be one, the block is declined.
"""

from omqa.deadline import DeclinedError
from omqa.evaluate.joining import no_blanks
from omqa.logic.concepts import Role
from omqa.logic.graph_patterns import Block, Branch, Path, Template, Triple, is_hidden, variables_of
from omqa.logic.queries import ClassAtom, Variable
from omqa.logic.terms import is_blank, is_literal
from omqa.logic.vocabulary import TYPE
from omqa.reasoner.index import Starts
from omqa.reasoner.reasoner import Notes
from omqa.sparql.lookups.stated import Stated
from omqa.sparql.lookups.triples import Lookups, Triples


def is_plain(triple: Triple) -> bool:
    """Tell whether the triple is only about the classes and properties of names."""
    subject, predicate, target = triple
    for end in (subject, target):
        if isinstance(end, Template) or (isinstance(end, Variable) and end.existential) or end == predicate:
            return False
    if isinstance(subject, str) and is_literal(subject):
        return False
    if isinstance(predicate, Path):
        return _is_walk(predicate)
    return isinstance(predicate, Variable) or (predicate == TYPE and isinstance(target, Variable)) or bool(triple.atom)


def _is_walk(path: Path | str) -> bool:
    if isinstance(path, str):
        return path != TYPE and bool(Triple("", path, "").atom)
    return path.operator != "!" and all(map(_is_walk, path.parts))


class Checks:
    def __init__(self, lookups: Lookups, stated: Stated | None, triples: Triples, notes: Notes) -> None:
        self._lookups, self._index = lookups, lookups.index
        self._stated, self._triples, self._notes = stated, triples, notes

    def admit(self, branch: Branch) -> None:
        """Decline a branch of plain triples unless the index has all that its constants and paths can match."""
        for triple in branch:
            subject, predicate, target = triple
            if isinstance(predicate, Path):
                if self._stated and not self._stated.predicates.isdisjoint(predicate.properties()):
                    raise DeclinedError("a path may pass through the triples of axioms")
            elif predicate != TYPE or isinstance(target, str):
                for end in (subject,) if predicate == TYPE else (subject, target):
                    if isinstance(end, str) and not self._index.is_individual(end):
                        self._admit_stranger(end, triple, branch)

    def _admit_stranger(self, term: str, triple: Triple, branch: Branch) -> None:
        """Check a term that only the query makes an individual or a value. The axioms could say something new of it."""
        predicate, known = triple.predicate, self._index.terms.number(term) >= 0
        names = self._lookups.properties if isinstance(predicate, Variable) else [str(predicate)]
        if known and (is_literal(term) or (predicate != TYPE and self._lookups.logical.isdisjoint(names))):
            return
        if predicate == TYPE or _is_shared(predicate, branch) or not self._lookups.leave_alone(names):
            raise DeclinedError("the axioms may bear on a term that the facts lack")
        self._notes.unknown += [term] if names and not known and not is_literal(term) else []

    def note(self, block: Block) -> None:
        """Add the reasons and warnings of the block's whole table to the notes, or decline if they are not known."""
        self._index.require_model()
        if (self._index.reasons and block.needs_all) or (len(block.branches) > 1 and not self._are_apart(block)):
            raise DeclinedError("answers may be missing, or be certain only of a union")
        self._notes.reasons += self._index.reasons
        self._notes.warnings += self._lookups.clausal.warnings
        for branch in block.branches if self._index.has_blanks else ():
            for part in [tuple(t for t in branch if t.atom), *((t,) for t in branch if not t.atom)]:
                for name in variables_of(part):
                    if name not in block.blanks and not is_hidden(name):
                        self._note_blanks(Variable(name), part, branch, len(block.branches) == 1)

    def _are_apart(self, block: Block) -> bool:
        """Tell whether each row of the union is a row of one branch."""
        alike: dict[frozenset[str], list[Branch]] = {}
        for branch in block.branches:
            alike.setdefault(frozenset(variables_of(branch)), []).append(tuple(t for t in branch if not t.atom))
        return all(len(group) == 1 or len(set(group)) > 1 for group in alike.values()) or self._lookups.has_least_model

    def _note_blanks(self, variable: Variable, part: Branch, branch: Branch, alone: bool) -> None:
        uses = [triple for triple in part if variable in (triple.subject, triple.object)]
        if not uses:
            return
        if self._lookups.clausal.database.terms.representatives is not None:
            raise DeclinedError("a variable may match a blank node")
        if not all(self._may_be_blank(variable, triple) for triple in uses):
            return
        subject, predicate, target = triple = uses[0]
        if len(part) > 1 or not alone or subject == target or _is_shared(predicate, branch):
            raise DeclinedError("a variable may match a blank node")
        anchored = isinstance(subject, str) or isinstance(target, str)
        if isinstance(predicate, Path):
            if not anchored or len(branch) > 1:
                raise DeclinedError("a variable may match a blank node")
        elif not anchored and not all(map(self._index.is_listed, self._starts(variable, triple).roles)):
            raise DeclinedError("a variable may match a blank node")
        self._notes.warnings.append(no_blanks(variable.name))

    def _may_be_blank(self, variable: Variable, triple: Triple) -> bool:
        subject, predicate, target = triple
        backward, is_path = subject == variable, isinstance(predicate, Path)
        if not is_path and not self._index.starts_blank(self._starts(variable, triple)):
            return False
        if isinstance(other := target if backward else subject, str) and predicate != TYPE:
            ends = (fact[0 if backward else 2] for fact in self._triples.matches(triple, [other], backward))
            return any(is_blank(term) and (is_path or self._index.is_individual(term)) for term in ends)
        return True

    def _starts(self, variable: Variable, triple: Triple) -> Starts:
        inverted = triple.subject != variable
        if isinstance(atom := triple.atom, ClassAtom):
            return Starts(of_class=atom.name)
        if atom:
            return Starts((Role(str(triple.predicate), inverted),))
        return Starts(() if triple.predicate == TYPE else self._lookups.roles[inverted], individuals=not inverted)


def _is_shared(predicate: object, branch: Branch) -> bool:
    """Tell whether the predicate is a variable that another triple may narrow down."""
    return isinstance(predicate, Variable) and sum(predicate in triple for triple in branch) > 1
