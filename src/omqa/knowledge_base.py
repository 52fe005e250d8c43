"""Loading a knowledge base, and asking it questions."""

import os
import re
import threading
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import cache, partial
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, Any, get_args

from omqa import remedies
from omqa.data.change import Change
from omqa.data.coded import Coded
from omqa.data.listed import Listed
from omqa.deadline import time_limit
from omqa.engine_names import Engine
from omqa.errors import InconsistentError, InputError, Place, UndecidedError, warn
from omqa.evaluate.joining import no_blanks
from omqa.formats.detect import FORMATS, detect
from omqa.formats.names import Prefixes, is_literal_token
from omqa.formats.queries import rules
from omqa.formats.results.labels import all_labels, best_labels
from omqa.formats.source import Source
from omqa.inputs import Assembled, Input, Inputs, Options
from omqa.logic.graph_patterns import Sparql
from omqa.logic.queries import Query
from omqa.logic.terms import literal, literal_parts, short, showing
from omqa.named_graphs import NamedGraphs
from omqa.progress import advance
from omqa.reasoner.reasoner import Notes, Reasoner
from omqa.report import Report, count
from omqa.result import Literal, Result
from omqa.sparql.algebra import columns_of, solutions

if TYPE_CHECKING:
    from omqa.explain.explanation import Explanation
    from omqa.formats.queries.manchester import Manchester
    from omqa.ontologist.coherence import Unsatisfiable
    from omqa.ontologist.dl_queries import Show
    from omqa.ontologist.hierarchy import Hierarchy
    from omqa.ontologist.inferences import AxiomKind
    from omqa.ontologist.profiles import Profiles
    from omqa.sparql.claims import Claim
    from omqa.survey.width import Width

_EVERYTHING = "SELECT ?subject ?predicate ?object { ?subject ?predicate ?object }"
_MAX_QUERY = 1_000_000  # characters


def load(
    *inputs: Input,
    text: str | bytes | None = None,
    format: str | None = None,
    base_iri: str | None = None,
    encoding: str | None = None,
    decomposition: str | os.PathLike[str] | None = None,
    unique_names: bool = False,
    catalog: str | os.PathLike[str] | None = None,
    fetch_imports: bool = False,
    timeout: float | None = None,
    client: Any = None,
) -> "KnowledgeBase":
    """Read files, folders, tables, frames, rdflib graphs and k-expressions into one knowledge base.

    `text` is one more input, in the syntax of .omq unless it is plainly in another, or alone and `format` is given.
    As bytes, it is read like the content of a file.
    `format` names the format of all the files, where their content and extension do not tell it.
    `encoding` is that of the files that are not Unicode.
    `decomposition` is a .kx or .td file of the same data, to check and use. A .td file may also be among the inputs.
    Imports are sought among the inputs, in the `catalog`, beside the importing file, and with `fetch_imports` online.
    With the `client` of a Dask cluster, its workers read the files and hold the facts.
    """
    options = Options(
        format, base_iri, encoding, None if catalog is None else Path(catalog), fetch_imports, client is not None
    )
    with time_limit(timeout):
        report = Report()
        saved = [] if decomposition is None else [(source := Source(Path(decomposition)), detect(source))]
        read = Inputs(saved=saved).with_more(inputs, text, options)
        for source, syntax in read.saved:
            if syntax not in ("kx", "td") or len(read.saved) > 1:
                raise InputError(source.place(), "there can be one decomposition, a .kx or .td file", "Give just that")
        return KnowledgeBase(read, options, unique_names, report, client)


class KnowledgeBase:
    """An ontology and its data. Made by `load`; what does not depend on the query is worked out once.

    `reasons` names the axioms that are outside omqa's logic. If there are any, no result is complete.
    """

    reasons: tuple[str, ...]
    _inputs: Inputs
    _assembled: Assembled
    _loading: str
    _reasoner: Reasoner
    _dataset: NamedGraphs

    def __init__(
        self, inputs: Inputs, options: Options, unique_names: bool, report: Report, client: Any = None
    ) -> None:
        self._options, self._unique_names, self._client = options, unique_names, client
        self._lock, self._said = threading.RLock(), set[str]()
        self._prepare(inputs, report)

    def __reduce__(self) -> tuple[Any, ...]:
        self._on_one_machine("serving")
        return KnowledgeBase, (self._inputs, self._options, self._unique_names, Report())

    def add(self, *inputs: Input, text: str | bytes | None = None, format: str | None = None) -> None:
        """Read more facts or axioms, as `load` does. After an error the knowledge base is as it was."""
        from omqa.changes import adding

        with self._lock:
            changed = adding(self._inputs, self._assembled, inputs, text, self._options._replace(format=format))
            self._prepare(changed.inputs, Report(), changed.patched)

    def remove(self, *inputs: Input, text: str | bytes | None = None, format: str | None = None) -> None:
        """Take away the facts and axioms that these state, wherever they were read. Warns of any that is not stated."""
        from omqa.changes import Changed, removing

        self._on_one_machine("removing")
        with self._lock:
            changed = removing(self._inputs, self._assembled, inputs, text, self._options._replace(format=format))
            warn(changed.warnings if isinstance(changed, Changed) else changed)
            if isinstance(changed, Changed):
                self._prepare(changed.inputs, Report(), changed.patched)

    def query(
        self,
        text: str,
        *,
        engine: Engine = "auto",
        prefixes: Mapping[str, str] | None = None,
        timeout: float | None = None,
        explain: bool = False,
        allow_incomplete: bool = False,
        w3c: bool = False,
        bindings: Mapping[str, object] | None = None,
    ) -> Result:
        """The certain answers to a query in SPARQL or in the rule syntax.

        Raises InconsistentError if there is no model, and UndecidedError if `timeout` seconds pass. So does
        negation or an aggregate over a pattern that is not complete, unless `allow_incomplete`.
        With `w3c`, SPARQL is as the standard has it: rows repeat, and variables match blank nodes and axioms' triples.
        `bindings` gives some variables a value, which is as in `entails`.
        """
        with time_limit(timeout):
            terms = {name.lstrip("?$"): self._term(value, prefixes or {}) for name, value in (bindings or {}).items()}
            return self._answer(self._parse(text, "query", prefixes, w3c, terms), engine, explain, allow_incomplete)

    def entails(
        self,
        text: str,
        answer: object = (),
        *,
        engine: Engine = "auto",
        prefixes: Mapping[str, str] | None = None,
        timeout: float | None = None,
    ) -> bool:
        """Is this tuple a certain answer? Its members are IRIs, names, Literals, rdflib terms, numbers or dates.

        Raises UndecidedError where it is not proved and the result would not be complete.
        """
        with self._working(engine, timeout) as notes:
            return self._claim(self._parse(text, "query", prefixes), answer, prefixes).decide(self._dataset, notes)

    def why(
        self,
        text: str | None = None,
        answer: object = (),
        *,
        axiom: "str | Unsatisfiable | None" = None,
        prefixes: Mapping[str, str] | None = None,
        labels: Mapping[str, str] | None = None,
        timeout: float | None = None,
    ) -> "Explanation":
        """Why the tuple is an answer, or a model in which it is not. Where there is no model at all, why not.

        In place of a query it takes an `axiom`, in Manchester syntax. It shows the `labels` in place of names.
        """
        return self.explanations(text, answer, axiom=axiom, limit=1, prefixes=prefixes, labels=labels, timeout=timeout)[
            0
        ]

    def explanations(
        self,
        text: str | None = None,
        answer: object = (),
        *,
        axiom: "str | Unsatisfiable | None" = None,
        limit: int = 3,
        prefixes: Mapping[str, str] | None = None,
        labels: Mapping[str, str] | None = None,
        timeout: float | None = None,
    ) -> list["Explanation"]:
        """As `why`, up to `limit` that differ. The axiom may also be one of those that `unsatisfiable` gives."""
        if limit < 1 or (text is not None and axiom is not None):
            raise ValueError("give a query or an axiom, not both, and a limit of at least 1")
        query = None if text is None else self._parse(text, "query", prefixes)
        return self._explanations(query, answer, axiom, limit, prefixes, labels, timeout)

    def _explanations(
        self,
        query: Query | Sparql | None,
        answer: object,
        axiom: "str | Unsatisfiable | None",
        limit: int,
        prefixes: Mapping[str, str] | None,
        labels: Mapping[str, str] | None,
        timeout: float | None = None,
    ) -> list["Explanation"]:
        from omqa.explain.facts import Facts
        from omqa.explain.why import explain, explain_axioms

        self._on_one_machine("explaining")
        database, documents = self._assembled.database, self._assembled.documents
        with self._working("auto", timeout) as notes, showing(labels or {}):
            if axiom is None or not self._may_have_a_model():
                claim = None if query is None else self._claim(query, answer, prefixes)
                return list(islice(explain(claim, self._reasoner, database, documents, notes), limit))
            if isinstance(axiom, str):
                said = ", and ".join(map(str, axioms := self._manchester(prefixes).axioms(axiom)))
            else:
                axioms, said = [axiom.axiom], f"The {axiom.kind} {short(axiom.name)} is unsatisfiable"
            return list(islice(explain_axioms(axioms, said, self._reasoner, Facts(database, documents), notes), limit))

    def query_dl(
        self,
        expression: str,
        show: "Show" = "instances",
        *,
        direct: bool = False,
        engine: Engine = "auto",
        prefixes: Mapping[str, str] | None = None,
        timeout: float | None = None,
        explain: bool = False,
    ) -> Result:
        """The `instances`, `subclasses`, `superclasses` or `equivalents` of a class expression in Manchester syntax."""
        from omqa.ontologist import dl_queries

        _choose("show", [show], get_args(dl_queries.Show))
        with self._working(engine, timeout, explain) as notes:
            concept = self._manchester(prefixes).expression(expression)
            return self._result(dl_queries.answers(concept, show, direct, self._reasoner, notes), "SELECT", notes)

    def labels(self, language: str = "en") -> dict[str, str]:
        """The label of each name that has one: in that language if there is one, and else in none, or another."""
        return best_labels(all_labels(self._assembled.database), language)

    def classify(self, *, properties: bool = False, timeout: float | None = None) -> "Hierarchy":
        """The inferred hierarchy of the classes, or of the object and data properties."""
        from omqa.ontologist import classification

        with self._working("auto", timeout) as notes:
            find = classification.properties if properties else classification.classes
            return find(self._reasoner, notes, self._assembled.lexicon.prefixes)

    def unsatisfiable(self, *, timeout: float | None = None) -> list["Unsatisfiable"]:
        """The classes and properties that must be empty, roots first. An ontology that has none is *coherent*.

        Raises UndecidedError where none was found, and the result would not be complete.
        """
        from omqa.ontologist.coherence import incoherence

        with self._working("auto", timeout) as notes:
            if not (found := incoherence(self._reasoner, notes)) and notes.reasons:
                raise UndecidedError("nothing unsatisfiable was found, but: " + "; ".join(dict.fromkeys(notes.reasons)))
            return found

    def profiles(self) -> "Profiles":
        """Which of OWL 2 DL, EL, QL and RL it is in, and the axioms that are outside each."""
        from omqa.ontologist.profiles import profiles

        self._on_one_machine("checking profiles")
        return profiles(self._assembled, self._reasoner)

    def reason(
        self,
        format: str = "ttl",
        *,
        axioms: Iterable["AxiomKind"] = ("subclass",),
        indirect: bool = False,
        new_only: bool = False,
        allow_incomplete: bool = False,
        timeout: float | None = None,
    ) -> str:
        """The ontology with its inferred axioms of these kinds, as `ttl`, `nt`, `rdf`, `jsonld` or `ofn`.

        Raises IncoherentError if something is unsatisfiable, and UndecidedError if axioms may be missing.
        """
        with time_limit(timeout):
            return b"".join(self._reasoned(format, axioms, indirect, new_only, allow_incomplete)).decode()

    def _reasoned(
        self, format: str, axioms: Iterable["AxiomKind"], indirect: bool, new_only: bool, allow_incomplete: bool
    ) -> Iterable[bytes]:
        from omqa.ontologist import inferences, release

        kinds = _choose(
            "kind of axiom", [axioms] if isinstance(axioms, str) else axioms, get_args(inferences.AxiomKind)
        )
        (syntax,) = _choose("format", [FORMATS.get(format.lower(), format)], release.SYNTAXES)
        if not new_only:
            self._on_one_machine("writing the input again")
        with self._working("auto", None) as notes:
            new = inferences.inferred(kinds, indirect, self._reasoner, notes)
            if notes.reasons and not allow_incomplete:
                remedy = f"{remedies.ALLOW_INCOMPLETE} to accept that"
                raise UndecidedError(f"axioms may be missing; {remedy}: {'; '.join(dict.fromkeys(notes.reasons))}")
            return release.Release(self._assembled, new, new_only).pieces(syntax)

    def materialize(self, *, engine: Engine = "auto", timeout: float | None = None, w3c: bool = False) -> Result:
        """All certain class and property assertions, as triples, but for owl:Thing. Only `w3c` has blank nodes."""
        from omqa.sparql.describing import without_things

        with self._working(engine, timeout) as notes:
            everything = self._parse(_EVERYTHING, "query", None)
            assert isinstance(everything, Sparql)
            everything.blocks[0].blanks = frozenset(everything.select.variables if w3c else ())
            rows = solutions(everything, self._dataset, notes)
            left_out = f"what holds of blank nodes is left out; {remedies.W3C} to have it"
            about_blanks = set(map(no_blanks, everything.select.variables))
            notes.warnings[:] = [left_out if warning in about_blanks else warning for warning in notes.warnings]
            return self._result(without_things(rows), "CONSTRUCT", notes)

    def is_consistent(self, *, engine: Engine = "auto", timeout: float | None = None) -> bool:
        """Is there a model? Raises UndecidedError if none of the axioms omqa can use says no, and others remain."""
        try:
            self._require_model(engine, timeout)
        except InconsistentError:
            return False
        return True

    def width(
        self,
        query: str | None = None,
        *,
        tree: bool = False,
        prefixes: Mapping[str, str] | None = None,
        timeout: float | None = None,
    ) -> "Width":
        """An upper bound on the cliquewidth, or with `tree` the treewidth, of the data or of a query's residual."""
        from omqa.survey.width import Width

        self._on_one_machine("measuring width")
        with self._working("auto", timeout) as notes:
            if query is None:
                return Width.of_data(self._reasoner.database, tree, self._assembled.ontology.statements)
            parsed = self._parse(query, "query", prefixes)
            if (plain := parsed if isinstance(parsed, Query) else parsed.plain) is None:
                raise InputError(
                    Place("query"),
                    "width is measured only for a plain pattern",
                    "Leave out FILTER, OPTIONAL and the like",
                )
            method = self._reasoner.mentioning(plain, notes, self._reasoner.pipeline).state_sets
            return Width.of_residual(method.reduction.database, method.largest_residual(plain), tree)

    def _manchester(self, prefixes: Mapping[str, str] | None) -> "Manchester":
        from omqa.formats.queries.manchester import Manchester

        ontology, database, lexicon, *_ = self._assembled
        return Manchester(lexicon, prefixes or {}, ontology, cache(partial(all_labels, database)))

    def _on_one_machine(self, task: str) -> None:
        if self._client is not None:
            raise UndecidedError(f"{task} needs all the facts on one machine")

    def _prepare(self, inputs: Inputs, report: Report, patched: tuple[Assembled, Change] | None = None) -> None:
        if patched:
            assembled = patched[0]
        elif self._client is None:
            assembled = inputs.assembled()
        else:
            from omqa.cluster.loading import on_cluster

            assembled = on_cluster(inputs, self._options, self._client)
        ontology, database, *_ = assembled
        for source, syntax in inputs.saved:
            from omqa.survey.saved import with_decomposition

            database = with_decomposition(database, source, syntax)
        facts = count(database.facts, "fact")
        if len(database.expression):
            facts += f" and {count(len(database.expression.colours), 'link')}"
        individuals = count(int(database.individual.sum()), "individual")
        report.step("read", f"{count(len(ontology.statements), 'axiom')}; {facts} on {individuals}")
        advance("compiling the axioms")
        reasoner = self._reasoner.changed(patched[1]) if patched else Reasoner(ontology, database, self._unique_names)
        theory = reasoner.clausal.axioms.clauses
        clauses = count(len(theory.node_clauses), "node clause"), count(len(theory.edge_clauses), "edge clause")
        report.step("compile", ", ".join([*clauses, count(len(theory.existentials), "witness", "witnesses")]))
        reasons = tuple(reasoner.clausal.reasons)
        messages = [*assembled.warnings, *(f"answers may be missing: {reason}" for reason in reasons)]
        warn(message for message in messages if message not in self._said)  # which may be set to raise
        vars(self).update(  # in one step, which no signal interrupts
            _inputs=inputs,
            _assembled=assembled,
            _loading=str(report),
            _reasoner=reasoner,
            _dataset=NamedGraphs(assembled, reasoner, self._client is not None),
            _said={*self._said, *messages},
            reasons=reasons,
        )

    @contextmanager
    def _working(self, engine: Engine, timeout: float | None, explain: bool = False) -> Iterator[Notes]:
        _choose("engine", [engine], get_args(Engine))
        with time_limit(timeout), self._lock:
            yield (notes := Notes(engine, Report(explain)))
        warn(
            [
                *self._unmentioned(notes.unknown),
                *(f"answers may be missing: {r}" for r in notes.reasons if r not in self.reasons),
                *notes.warnings,
            ]
        )

    def _unmentioned(self, names: list[str]) -> Iterator[str]:
        reasoner = self._reasoner
        for name, number in zip(names, reasoner.database.terms.find(names), strict=True):
            if number < 0 and name not in reasoner.classes and name not in reasoner.properties:
                yield f"no axiom or fact mentions <{name}>"

    def _may_have_a_model(self) -> bool:
        try:
            self._reasoner.require_model(Notes())
        except InconsistentError:
            return False
        return True

    def _require_model(self, engine: Engine, timeout: float | None = None) -> None:
        with self._working(engine, timeout) as notes:
            self._reasoner.prove_model(notes)

    def _parse(
        self,
        text: str,
        name: str,
        prefixes: Mapping[str, str] | None,
        w3c: bool = False,
        bindings: Mapping[str, str] | None = None,
    ) -> Query | Sparql:
        if re.search("[\ud800-\udfff]", text):
            raise InputError(Place(name), "the query is not Unicode", remedies.SURROGATES)
        text, lexicon = text.removeprefix("\ufeff"), self._assembled.lexicon
        if len(text) > _MAX_QUERY:
            raise InputError(
                Place(name), f"the query has more than {_MAX_QUERY:,} characters", "Put its data in a file"
            )
        if rules.looks_like_rules(text):
            warn(lexicon.unknown((query := rules.read(text, name, lexicon, prefixes or {}, bindings)).atoms))
            return replace(query, blanks=frozenset(query.variables)) if w3c else query
        from omqa.formats.queries import sparql

        parsed = sparql.read(text, name, {**lexicon.prefixes, **(prefixes or {})}, w3c, bindings)
        atoms = parsed.vocabulary
        atoms = atoms if parsed.plain else [a for a in atoms if a.name not in self._assembled.ontology.datatypes]
        warn(lexicon.unknown(atoms))
        return parsed

    def _claim(self, query: Query | Sparql, answer: object, prefixes: Mapping[str, str] | None) -> "Claim":
        from omqa.sparql.claims import Claim

        columns = columns_of(query)
        if isinstance(answer, Mapping):
            if set(answer) != set(columns):
                raise ValueError(f"the query has the answer variables {columns}, the tuple {list(answer)}")
            answer = [answer[name] for name in columns]
        values = list(answer) if isinstance(answer, Iterable) and not isinstance(answer, str) else [answer]
        if len(values) != len(columns):
            raise ValueError(f"the query has {count(len(columns), 'answer variable')}, the tuple {len(values)}")
        return Claim(query, tuple(None if value is None else self._term(value, prefixes or {}) for value in values))

    def _term(self, value: object, prefixes: Mapping[str, str]) -> str:
        from omqa.formats.queries.given_terms import of_name, of_object

        terms, lexicon = self._assembled.database.terms, self._assembled.lexicon

        def is_known(iri: str) -> bool:
            return bool(terms.find([iri])[0] >= 0)

        if isinstance(value, Literal):
            datatype = value.datatype and of_name(value.datatype, lexicon, prefixes, is_known)
            return literal(str(value), datatype, value.language)
        return of_object(value) or of_name(str(value), lexicon, prefixes, is_known)

    def _read_term(self, word: str, prefixes: Mapping[str, str]) -> str:
        """A value of a tuple, as a query or a table of results writes it."""
        lexicon = self._assembled.lexicon
        if is_literal_token(word) and not lexicon.has_individual(word):
            return Literal(*literal_parts(Prefixes({**lexicon.prefixes, **prefixes}).literal(word, Place("tuple"))))
        return word

    def _answer(self, query: Query | Sparql, engine: Engine, explain: bool, allow_incomplete: bool) -> Result:
        with self._working(engine, None, explain) as notes:
            form = query.form if isinstance(query, Sparql) else "ASK" if query.boolean else "SELECT"
            rows: Coded | Listed | None = None
            if isinstance(query, Sparql) and engine == "auto" and not explain and self._client is None:
                from omqa.sparql.selective.route import looked_up

                rows = looked_up(query, self._dataset, notes)
            rows = rows or solutions(query, self._dataset, notes, allow_incomplete)
            return self._result(rows, form.replace("DESCRIBE", "CONSTRUCT"), notes)

    def _result(self, rows: Coded | Listed, form: str, notes: Notes) -> Result:
        explanation = f"{self._loading}\n{notes.report}" if notes.report.enabled else None
        return Result(rows, form, list(dict.fromkeys(notes.reasons)), self._assembled.lexicon.prefixes, explanation)


def _choose(what: str, given: Iterable[Any], choices: Sequence[str]) -> list[Any]:
    given = list(given)
    if wrong := [one for one in given if one not in choices]:
        raise ValueError(f"unknown {what} {wrong[0]!r}; choose from {', '.join(choices)}")
    return given
