"""Turns a justification into steps, each of which follows from the lines that it cites.

A small tableau proposes the steps, in the manner of natural deduction: it applies inclusions forwards, names the
objects that must exist, and splits disjunctions. Where its rules give out, the reasoner finds the lines that give a
condition of an inclusion, or else the claim, in one step. Only the lines that the last one rests on are kept.

Invariant: the tableau is not trusted. The steps are returned only if the reasoner proves each from the lines it cites.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import combinations
from typing import Literal

from omqa.data.arrays import Ints, ints
from omqa.deadline import check_time
from omqa.errors import UndecidedError
from omqa.explain.explanation import Step, said_by
from omqa.explain.goals import Membership, axiom_of, conjuncts, inclusions, linked, rolled_up
from omqa.explain.justification import Justifier, Written, minimal
from omqa.explain.wording import of_membership, opening
from omqa.logic import axioms as ax
from omqa.logic import concepts as co
from omqa.logic.concepts import Concept, Role
from omqa.logic.notation import in_fact
from omqa.logic.queries import answer_variables
from omqa.logic.rules import Rule
from omqa.logic.terms import internal, is_literal
from omqa.logic.vocabulary import TYPE
from omqa.policy import policy
from omqa.reasoner.reasoner import Reasoner
from omqa.sparql.claims import Claim, Entailed


@dataclass(eq=False)
class _Line:
    kind: Literal["stated", "follows", "case", "let", "claim", "contradiction"]
    position: int
    cites: tuple["_Line", ...] = ()
    says: tuple[Membership, ...] = ()
    within: tuple["_Line", ...] = ()  # the cases that are open
    rests_on: frozenset["_Line"] = frozenset()  # the cases that it needs
    given: Membership | None = None  # what must follow for an object to be named, or for cases to be complete
    closes: tuple["_Line", ...] = ()  # the cases that it ends


Grounds = tuple[_Line, ...]


@dataclass
class _Branch:
    """What is known within some cases, each with the line that says it."""

    lines: list[_Line] = field(default_factory=list)
    concepts: dict[str, dict[Concept, _Line]] = field(default_factory=dict)
    links: dict[tuple[str, Role], dict[str, _Line]] = field(default_factory=dict)
    within: Grounds = ()
    unnamed: int = 0

    def copy(self) -> "_Branch":
        concepts = {name: dict(known) for name, known in self.concepts.items()}
        links = {start: dict(known) for start, known in self.links.items()}
        return _Branch([*self.lines], concepts, links, self.within, self.unnamed)

    def note(self, said: Membership, line: _Line) -> None:
        known = self.concepts.setdefault(said.individual, {})
        for part in (said.concept, *conjuncts(said.concept)):
            known.setdefault(part, line)
            if link := Membership(said.individual, part).link:
                subject, role, target = link
                self.links.setdefault((subject, role), {}).setdefault(target, line)
                self.concepts.setdefault(subject, {})
                if not is_literal(target):
                    self.links.setdefault((target, role.inverse()), {}).setdefault(subject, line)
                    self.concepts.setdefault(target, {})

    def successors(self, name: str, role: Role) -> list[tuple[str, _Line]]:
        return list(self.links.get((name, role), {}).items())

    def memberships(self) -> list[tuple[str, Concept, _Line]]:
        return [(name, concept, line) for name, known in self.concepts.items() for concept, line in known.items()]

    def shows(self, name: str, concept: Concept) -> Grounds | None:
        """Return the lines from which the membership can be read off, if there are such."""
        if concept == co.THING:
            return ()
        if line := self.concepts.get(name, {}).get(concept):
            return (line,)
        match concept:
            case co.OneOf(terms) if name in terms:
                return ()
            case co.IntersectionOf(operands):
                return self.shows_all(Membership(name, operand) for operand in operands)
            case co.UnionOf(operands):
                return next((found for one in operands if (found := self.shows(name, one)) is not None), None)
            case co.SomeValuesFrom(role, filler) | co.Cardinality(role, filler, 1, None):
                for other, link in self.successors(name, role):
                    if (found := self.shows(other, filler)) is not None:
                        return (link, *found)
        return None

    def shows_all(self, goals: Iterable[Membership]) -> Grounds | None:
        grounds: list[_Line] = []
        for goal in goals:
            if (found := self.shows(*goal)) is None:
                return None
            grounds += found
        return tuple(grounds)


class Argument:
    """The search for the steps from one justification. Its statements are the first lines, axioms before facts."""

    def __init__(self, justifier: Justifier, reasoner: Reasoner, axioms: Sequence[Written], facts: Ints) -> None:
        self._justifier, self._refuter = justifier, Justifier(None, reasoner, justifier.facts)
        self._axioms, self._facts, self._data = axioms, facts, reasoner.ontology.data_properties
        self._most_lines, self._trials_left, self._most_unnamed, self._most_cases = policy().step_limits
        self._lines = [_Line("stated", position) for position in range(len(axioms) + len(facts))]
        self._premises = len(self._lines)
        self._stated = [(one.axiom, line) for written, line in zip(axioms, self._lines) for one in written]  # noqa: B905
        self._inclusions = [(*pair, line) for axiom, line in self._stated for pair in inclusions(axiom)]
        self._goals: list[list[Membership]] = []
        claim = justifier.claim
        # Keys, rules, unique names and some variables tell a name from an object that has none.
        if (
            reasoner.unique_names
            or any(isinstance(axiom, ax.HasKey | Rule) for axiom, _ in self._stated)
            or (isinstance(claim, Claim) and _asks_for_names(claim))
        ):
            self._most_unnamed = 0
        self._objects: dict[str, _Line] = {}  # those without a name, each with the line that takes it
        self._any: _Line | None = None  # the line that names any instance of a subclass

    def steps(self, claim: str) -> tuple[Step, ...]:
        """Return the steps to the claim, which has this text, or none if they add nothing or are not all proved."""
        last = self._conclude(self._start())
        pending = [last, *filter(None, [self._any])]
        kept = set(pending)
        while pending:
            line = pending.pop()
            pending += (new := {*line.cites, *line.closes} - kept)
            kept |= new
        lines = sorted((line for line in kept if line.kind != "stated"), key=lambda line: line.position)
        if len(lines) < 2 or not all(map(self._is_proved, lines)):
            return ()
        numbers = {line: line.position + 1 for line in self._lines[: self._premises]}
        unnamed = [name for name, line in self._objects.items() if line in kept]
        steps: list[Step] = []
        for line in lines:
            text = self._text(line, claim)
            if line is last and self._justifier.claim and (self._any or line.kind == "contradiction"):
                text += f". So {claim}"
            for number, name in enumerate(unnamed, 1):
                text = text.replace(in_fact(name), f"?x{number}")
            cites, depth = sorted({numbers[cited] for cited in line.cites}), len(kept.intersection(line.within))
            if steps and cites == [steps[-1].number] and text.startswith(f"{steps[-1].text}. So "):
                steps[-1] = steps[-1]._replace(text=text)
            elif not steps or cites != [steps[-1].number] or text != steps[-1].text:
                steps.append(Step(self._premises + len(steps) + 1, text, tuple(cites), depth - (line.kind == "case")))
            numbers[line] = steps[-1].number
        return tuple(steps) if len(steps) > 1 else ()

    def _text(self, line: _Line, claim: str) -> str:
        said = " and ".join(of_membership(one) for one in line.says if one.concept != co.THING or not line.given)
        match line.kind:
            case "case":
                return f"Suppose {said}"
            case "let":
                return f"Take {'some' if line.given else 'any'} {in_fact(line.says[-1].individual)} such that {said}"
            case "contradiction":
                return "Each case is contradictory" if line.closes else "That is a contradiction"
            case "claim":
                said = of_membership(self._goals[0][0]) if self._any else claim
                return f"In each case, {said}" if line.closes else opening(said)
        return said

    def _start(self) -> _Branch:
        branch = _Branch(self._lines[:])
        for axiom, line in self._stated:
            if isinstance(axiom, ax.ClassAssertion) and not co.is_repetitive(axiom.concept):
                branch.note(Membership(axiom.individual, axiom.concept), line)
        for reason, line in zip(
            self._justifier.facts.stated(self._facts), self._lines[len(self._axioms) :], strict=True
        ):
            if triple := said_by(reason)[0]:
                subject, name, target = triple
                said = Membership(subject, co.named(target)) if name == TYPE else linked(subject, Role(name), target)
                branch.note(said, line)
        asked = self._justifier.claim
        match Entailed((same,)) if isinstance(asked, Claim) and (same := axiom_of(asked)) else asked:
            case Claim() as claim:
                self._goals = rolled_up(claim.bound)
            case Entailed((ax.ClassAssertion(concept, individual),)):
                self._goals = [[Membership(individual, concept)]]
            case Entailed((ax.SubClassOf(sub, sup),)) if self._most_unnamed:
                name = self._new_name()
                self._any, self._goals = self._add(branch, "let", (), Membership(name, sub)), [[Membership(name, sup)]]
        for goal in (goal for member in self._goals for goal in member):
            branch.concepts.setdefault(goal.individual, {})
        return branch

    def _new_name(self) -> str:
        return internal(f"object{len(self._lines)}_")

    def _add(
        self,
        branch: _Branch,
        kind: Literal["follows", "case", "let", "claim", "contradiction"],
        cites: Grounds,
        *says: Membership,
    ) -> _Line:
        check_time()
        if len(self._lines) > self._most_lines:
            raise UndecidedError("the steps take too many lines")
        # A line about an object without a name always leads back to the line that takes it.
        known = {name for cited in cites for said in cited.says for name in said.link or (said.individual,)}
        if says and kind != "case" and says[0].individual not in known:
            cites += tuple(filter(None, [self._objects.get(says[0].individual)]))
        line = _Line(kind, len(self._lines), cites, says)
        if kind == "let":
            self._objects[says[-1].individual] = line
        if kind == "case":
            branch.within += (line,)
        line.within = branch.within
        line.rests_on = frozenset([line] if kind == "case" else ()).union(*(cited.rests_on for cited in cites))
        self._lines.append(line)
        branch.lines.append(line)
        for said in says:
            branch.note(said, line)
        return line

    def _conclude(self, branch: _Branch) -> _Line:
        """Return a line that has the claim or a contradiction. It recurses for each case and proved condition."""
        while True:
            for member in self._goals:
                if (grounds := branch.shows_all(member)) is not None:
                    return self._add(branch, "claim", grounds)
            if grounds := next(self._clashes(branch), None):
                return self._add(branch, "contradiction", grounds)
            before = len(branch.lines)
            for said, grounds in list(self._consequences(branch)):
                if branch.shows(*said) is None:
                    self._add(branch, "follows", grounds, said)
            if len(branch.lines) == before and not self._name_an_object(branch):
                break
        for name, concept, line in branch.memberships() if len(branch.within) < self._most_cases else ():
            if isinstance(concept, co.UnionOf) and all(branch.shows(name, one) is None for one in concept.operands):
                return self._by_cases(branch, name, concept, line)
        if self._prove_a_condition(branch):
            return self._conclude(branch)
        needed = minimal(branch.lines[::-1], self._gives_claim)
        is_absurd = self._justifier.claim is None or (branch.within and self._follows(self._refuter, needed))
        return self._add(branch, "contradiction" if is_absurd else "claim", tuple(needed))

    def _prove_a_condition(self, branch: _Branch) -> bool:
        """Have the reasoner prove a compound condition of an inclusion, and tell whether it did.

        It is not asked in a contradictory branch, where anything follows, nor once half of the trials are spent.
        """
        conditions = dict.fromkeys(
            Membership(name, part)
            for sub, sup, _ in self._inclusions
            for name in branch.concepts
            if branch.shows(name, sup) is None
            and (unmet := [part for part in conjuncts(sub) if branch.shows(name, part) is None])
            and not any(isinstance(part, co.Class) for part in unmet)
            for part in unmet
        )
        if not conditions or self._justifier.claim is None or self._follows(self._refuter, branch.lines):
            return False
        for said in conditions:
            if 2 * self._trials_left > policy().step_limits[1] and self._entails(branch.lines, said):
                needed = minimal(branch.lines[::-1], lambda lines: self._entails(lines, said))  # noqa: B023
                self._add(branch, "follows", tuple(needed), said)
                return True
        return False

    def _by_cases(self, branch: _Branch, name: str, union: co.UnionOf, source: _Line) -> _Line:
        if source.kind == "stated" and source.position < len(self._axioms):
            source = self._add(branch, "follows", (source,), Membership(name, union))
        cases, ends = list[_Line](), list[_Line]()
        for operand in union.operands:
            inner = branch.copy()
            cases.append(self._add(inner, "case", (), Membership(name, operand)))
            ends.append(self._conclude(inner))
            if cases[-1] not in ends[-1].rests_on:
                ends[-1].within = branch.within
                return ends[-1]
        is_absurd = all(end.kind == "contradiction" for end in ends)
        line = self._add(branch, "contradiction" if is_absurd else "claim", (source, *ends))
        line.given, line.closes, line.rests_on = Membership(name, union), tuple(cases), line.rests_on - set(cases)
        return line

    def _clashes(self, branch: _Branch) -> Iterator[Grounds]:
        for name, concept, line in branch.memberships():
            if concept == co.NOTHING:
                yield (line,)
            elif isinstance(concept, co.ComplementOf) and (found := branch.shows(name, concept.operand)) is not None:
                yield (line, *found)
        for axiom, line in self._stated:
            for name in branch.concepts if isinstance(axiom, ax.DisjointClasses) else ():
                shown = (branch.shows(name, operand) for operand in ax.concepts_of(axiom))
                for one, other in combinations([found for found in shown if found is not None], 2):
                    yield (line, *one, *other)

    def _consequences(self, branch: _Branch) -> Iterator[tuple[Membership, Grounds]]:
        for name in list(branch.concepts):
            for sub, sup, line in self._inclusions:
                if sub == co.THING:
                    branch.note(Membership(name, sup), line)
                elif (found := branch.shows(name, sub)) is not None:
                    yield Membership(name, sup), (line, *found)
        for name, concept, line in branch.memberships():
            if isinstance(concept, co.AllValuesFrom):
                for other, link in branch.successors(name, concept.role):
                    if not is_literal(other):
                        yield Membership(other, concept.filler), (line, link)
        for axiom, line in self._stated:
            if isinstance(axiom, ax.SubPropertyOf | ax.PropertyChain):
                paths: dict[tuple[str, str], Grounds] = {(name, name): (line,) for name in branch.concepts}
                for role in axiom.chain if isinstance(axiom, ax.PropertyChain) else (axiom.sub,):
                    paths = {
                        (start, other): (*path, link)
                        for (start, end), path in paths.items()
                        for other, link in branch.successors(end, role)
                    }
                yield from ((linked(start, axiom.sup, end), path) for (start, end), path in paths.items())

    def _name_an_object(self, branch: _Branch) -> bool:
        """Name the oldest object that must exist and is not at hand, and tell whether there was one."""
        for name, concept, line in branch.memberships() if branch.unnamed < self._most_unnamed else ():
            if (
                isinstance(concept, co.SomeValuesFrom | co.Cardinality)
                and not (isinstance(concept, co.Cardinality) and concept.least == 0)
                and concept.role.name not in self._data
                and all(
                    branch.shows(other, concept.filler) is None for other, _ in branch.successors(name, concept.role)
                )
            ):
                new, branch.unnamed = self._new_name(), branch.unnamed + 1
                said = linked(name, concept.role, new), Membership(new, concept.filler)
                self._add(branch, "let", (line,), *said).given = Membership(
                    name, co.SomeValuesFrom(concept.role, concept.filler)
                )
                return True
        return False

    def _is_proved(self, line: _Line) -> bool:
        if line.given:
            return self._entails(line.cites[:1], line.given)
        match line.kind:
            case "follows":
                return self._entails(line.cites, *line.says)
            case "claim":
                return self._gives_claim(line.cites)
            case "contradiction":
                return self._follows(self._refuter, line.cites)
        return True  # an assumption

    def _gives_claim(self, lines: Sequence[_Line]) -> bool:
        return self._entails(lines, self._goals[0][0]) if self._any else self._follows(self._justifier, lines)

    def _entails(self, lines: Sequence[_Line], said: Membership) -> bool:
        return self._follows(self._refuter, lines, Membership(said.individual, co.ComplementOf(said.concept)))

    def _follows(self, by: Justifier, lines: Sequence[_Line], *assumed: Membership) -> bool:
        self._trials_left -= 1
        if self._trials_left < 0:
            raise UndecidedError("the steps take too many trials")
        stated, first = sorted({line.position for line in lines if line.kind == "stated"}), len(self._axioms)
        said = tuple(one.statement for one in (*assumed, *(one for line in lines for one in line.says)))
        axioms = [*(self._axioms[position] for position in stated if position < first), said]
        return by.follows(axioms, self._facts[ints(position - first for position in stated if position >= first)])


def _asks_for_names(claim: Claim) -> bool:
    if claim.bound is None:
        return not isinstance(axiom_of(claim), ax.SubClassOf | ax.ClassAssertion)
    return bool(answer_variables(claim.bound.atoms))
