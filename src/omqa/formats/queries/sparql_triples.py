"""The triple patterns of a SPARQL query, with their paths."""

from itertools import count, pairwise

from omqa.errors import Place
from omqa.formats.queries.sparql_tokens import Tokens
from omqa.logic.graph_patterns import Branch, Path, Triple
from omqa.logic.queries import Term, Variable
from omqa.logic.vocabulary import RDF, TYPE


class TripleReader:
    def __init__(self, tokens: Tokens, paths: bool = True) -> None:
        self._tokens, self._numbers = tokens, count()
        self._verb = self._path if paths else self._property
        self.places: dict[Triple, Place] = {}
        self._found: list[Triple] = []

    def triples(self) -> Branch:
        """Read the triples of one subject."""
        self._found = []
        subject = self._node()
        if not self._found or self._at_verb():
            self._properties(subject)
        return tuple(self._found)

    def _at_verb(self) -> bool:
        token = self._tokens.next
        return token.kind in ("variable", "iri", "name") or token.text in ("A", "^", "(", "!")

    def _properties(self, subject: Term) -> None:
        tokens = self._tokens
        while True:
            verb = tokens.variable_or_value() if tokens.next.kind == "variable" else self._verb()
            while True:
                place, position = tokens.place(), len(self._found)
                self._found[position:position] = self._steps(subject, verb, self._node(), place)
                if not tokens.accept(","):
                    break
            more = False
            while tokens.accept(";"):
                more = True
            if not more or not self._at_verb():
                return

    def _steps(self, subject: Term, verb: Term | Path, target: Term, place: Place) -> list[Triple]:
        """SPARQL defines a sequence through hidden variables."""
        match verb:
            case Path("^", (part,)):
                return self._steps(target, part, subject, place)
            case Path("/", parts):
                stops = [subject, *(Variable(f" step {next(self._numbers)}") for _ in parts[1:]), target]
                steps = zip(parts, pairwise(stops), strict=True)
                return [triple for part, (u, v) in steps for triple in self._steps(u, part, v, place)]
        self.places[triple := Triple(subject, verb, target)] = place
        return [triple]

    def _path(self, operators: str = "|/") -> Path | str:
        tokens = self._tokens
        if operators:
            parts = [self._path(operators[1:])]
            while tokens.accept(operators[0]):
                parts.append(self._path(operators[1:]))
            return parts[0] if len(parts) == 1 else Path("|" if operators[0] == "|" else "/", tuple(parts))
        inverse, negated = tokens.accept("^"), tokens.accept("!")
        path: Path | str
        if tokens.accept("("):
            path = self._path()
            tokens.expect(")")
        elif negated and tokens.accept("^"):
            path = Path("^", (self._property(),))
        else:
            path = self._property()
        if negated:
            path = Path("!", path.parts if isinstance(path, Path) and path.operator == "|" else (path,))
        if repeat := tokens.accept("*", "+", "?"):
            path = Path("*" if repeat == "*" else "+" if repeat == "+" else "?", (path,))
        return Path("^", (path,)) if inverse else path

    def _property(self) -> str:
        if self._tokens.next.kind not in ("iri", "name") and self._tokens.next.text != "A":
            raise self._tokens.error("a term for the property")
        return TYPE if self._tokens.accept("A") else self._tokens.iri()

    def _node(self) -> Term:
        tokens, token, place = self._tokens, self._tokens.next, self._tokens.place()
        if tokens.accept("["):
            node = self._blank()
            if not tokens.accept("]"):
                self._properties(node)
                tokens.expect("]")
            return node
        if tokens.accept("("):
            members = []
            while not tokens.accept(")"):
                members.append(self._node())
            cells: list[Term] = [*(self._blank() for _ in members), RDF + "nil"]
            for member, (cell, rest) in zip(members, pairwise(cells), strict=True):
                self._found += self._steps(cell, RDF + "first", member, place)
                self._found += self._steps(cell, RDF + "rest", rest, place)
            return cells[0]
        if token.kind in ("variable", "blank"):
            return Variable(tokens.take().text, True) if token.kind == "blank" else tokens.variable_or_value()
        return tokens.constant()

    def _blank(self) -> Variable:
        return Variable(f"_: {next(self._numbers)}", existential=True)
