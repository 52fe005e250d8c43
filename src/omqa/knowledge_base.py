"""Loading a knowledge base, and asking it questions."""

import os
import sys
import threading
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Union, get_args

import polars as pl

from omqa import k_expression
from omqa.answer.engines import Engine
from omqa.answer.evaluation import UNBOUND
from omqa.answer.preparation import Prepared
from omqa.answer.reasoner import Reasoner
from omqa.deadline import time_limit
from omqa.errors import InconsistentError, InputError, OmqaWarning, Place, UndecidedError
from omqa.formats import imports, loading, rdf, rules
from omqa.formats.detect import FORMATS, detect
from omqa.formats.document import Document
from omqa.formats.lexicon import Lexicon
from omqa.formats.source import Source
from omqa.k_expression import KExpression
from omqa.logic.queries import Query, bind, terms_of
from omqa.logic.terms import is_literal, literal
from omqa.report import Report, count
from omqa.result import Literal, Result
from omqa.survey.saved import with_decomposition
from omqa.survey.width import Width

if TYPE_CHECKING:
    import rdflib

Input = Union[str, os.PathLike[str], KExpression, "rdflib.Graph"]


def load(
    *inputs: Input,
    text: str | None = None,
    format: str | None = None,
    base_iri: str | None = None,
    decomposition: str | os.PathLike[str] | None = None,
    unique_names: bool = False,
    catalog: str | os.PathLike[str] | None = None,
    fetch_imports: bool = False,
) -> "KnowledgeBase":
    """Read files, rdflib graphs and k-expressions into one knowledge base. Each may hold axioms, facts or both.

    `text` is one more input, in the syntax of .omq unless it is plainly in another, or alone and `format` is given.
    `format` names the format of all the files, where their content and extension do not tell it.
    `decomposition` is a .kx or .td file of the same data, to check and use. A .td file may also be among the inputs.
    Imports are sought among the inputs, in the `catalog`, beside the importing file, and with `fetch_imports` online.
    """
    if format is not None and format.lower() not in FORMATS:
        raise ValueError(f"unknown input format {format!r}; choose from {', '.join(dict.fromkeys(FORMATS.values()))}")
    report, documents, defaults, paths = Report(), [], [], {}
    sources = [] if text is None else [Source(Path("text.omq"), base_iri, text.encode(), "text")]
    saved = [] if decomposition is None else [(source := Source(Path(decomposition)), detect(source))]
    for number, given in enumerate([*inputs, *sources]):
        rdflib = sys.modules.get("rdflib")
        if rdflib is not None and isinstance(given, rdflib.Graph):
            documents.append(Document(f"graph {number + 1}", str(number)))
            rdf.read_graph(given, documents[-1])
            continue
        if isinstance(given, KExpression):
            source, syntax = Source(Path(k_expression.NAME), content=given.serialize().encode()), "kx"
        elif isinstance(given, Source):
            source, syntax = given, detect(given) if format is None or inputs else FORMATS[format.lower()]
        elif isinstance(given, str | os.PathLike):
            source = Source(Path(given), base_iri)
            syntax = detect(source) if format is None else FORMATS[format.lower()]
        else:
            raise TypeError(f"load takes paths, rdflib graphs and k-expressions, not {type(given).__name__}")
        if syntax == "td":
            saved.append((source, syntax))
            continue
        documents.append(Document(source.name, str(number)))
        paths[documents[-1].scope] = source.file
        loading.read(source, documents[-1], syntax)
        if syntax in ("omq", "kx") and "" in documents[-1].prefixes:
            defaults.append(documents[-1].prefixes[""])
    placed = [(document, paths.get(document.scope)) for document in documents]
    documents += imports.follow(placed, None if catalog is None else Path(catalog), fetch_imports)
    for source, syntax in saved:
        if syntax not in ("kx", "td") or len(saved) > 1:
            raise InputError(source.place(), "there can be one decomposition, a .kx or .td file", "Give just that")
    return KnowledgeBase(documents, defaults[0] if len(set(defaults)) == 1 else None, report, saved, unique_names)


class KnowledgeBase:
    """An ontology and its data. Made by `load`; what does not depend on the query is worked out once.

    `reasons` names the axioms that are outside omqa's logic. If there are any, no result is complete.
    """

    def __init__(
        self,
        documents: Sequence[Document],
        default_prefix: str | None,
        report: Report,
        saved: Sequence[tuple[Source, str]],
        unique_names: bool,
    ) -> None:
        ontology, database = loading.assemble(documents)
        for source, syntax in saved:
            database = with_decomposition(database, source, syntax)
        self._database = database
        facts = count(database.facts, "fact")
        if len(database.expression):
            facts += f" and {count(len(database.expression.colours), 'link')}"
        individuals = count(int(database.individual.sum()), "individual")
        report.step("read", f"{count(len(ontology.statements), 'axiom')}; {facts} on {individuals}")
        prepared = Prepared(ontology, database, unique_names)
        theory = prepared.as_stated.theory
        clauses = count(len(theory.node_clauses), "node clause"), count(len(theory.edge_clauses), "edge clause")
        report.step("compile", ", ".join([*clauses, count(len(theory.witnesses), "witness", "witnesses")]))

        prefixes = {name: iri for document in reversed(documents) for name, iri in document.prefixes.items()}
        self._lexicon = Lexicon(ontology.signature, database, prefixes, default_prefix)
        self._reasoner = Reasoner(prepared)
        self._loading = str(report)
        self._lock = threading.Lock()
        self.reasons = tuple(prepared.reasons)
        _warn([warning for document in documents for warning in document.warnings] + self._lexicon.confusable(), 4)
        _warn([f"answers may be missing: {reason}" for reason in self.reasons], 4)

    def query(
        self,
        text: str,
        *,
        engine: Engine = "auto",
        prefixes: Mapping[str, str] | None = None,
        timeout: float | None = None,
        explain: bool = False,
    ) -> Result:
        """The certain answers to a query in SPARQL or in the rule syntax.

        Raises InconsistentError if there is no model, and UndecidedError if `timeout` seconds pass.
        """
        with time_limit(timeout):
            return self._answer(self._parse(text, "query", prefixes), engine, explain)

    def entails(
        self,
        text: str,
        answer: Sequence[str] | str = (),
        *,
        engine: Engine = "auto",
        prefixes: Mapping[str, str] | None = None,
        timeout: float | None = None,
    ) -> bool:
        """Is this tuple a certain answer? Its members are IRIs, bare names or Literals, as in a Row.

        Raises UndecidedError where it is not proved and the result would not be complete.
        """
        with time_limit(timeout):
            query = self._parse(text, "query", prefixes)
            values = [answer] if isinstance(answer, str) else list(answer)
            if len(values) != len(query.variables):
                raise ValueError(
                    f"the query has {count(len(query.variables), 'answer variable')}, the tuple {len(values)}"
                )
            return bool(self._answer(bind(query, [self._term(value) for value in values]), engine, False))

    def is_consistent(self, *, engine: Engine = "auto", timeout: float | None = None) -> bool:
        """Is there a model? Raises UndecidedError if none of the axioms omqa can use says no, and others remain."""
        with time_limit(timeout):
            try:
                self._require_model(engine)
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
    ) -> Width:
        """An upper bound on the cliquewidth, or with `tree` the treewidth, of the data or of a query's residual."""
        with time_limit(timeout):
            if query is None:
                return Width.of_data(self._database, tree)
            parsed = self._parse(query, "query", prefixes)
            reasoner = self._mentioning(parsed)
            return Width.of_residual(reasoner.prepared.database, reasoner.largest_residual(parsed), tree)

    def _mentioning(self, query: Query) -> Reasoner:
        constants = [term for term in terms_of(query.atoms) if isinstance(term, str)]
        numbers = self._reasoner.prepared.given.terms.find(constants)
        unknown = [term for term, number in zip(constants, numbers, strict=True) if number < 0]
        _warn([f"no axiom or fact mentions <{term}>" for term in unknown if not is_literal(term)], 5)
        return self._reasoner.with_constants(unknown) if unknown else self._reasoner

    def _require_model(self, engine: Engine) -> None:
        _check_engine(engine)
        with self._lock:
            doubts = [*self.reasons, *self._reasoner.doubts_about_a_model(engine)]
        if doubts:
            raise UndecidedError("no contradiction was found, but: " + "; ".join(doubts))

    def _parse(self, text: str, name: str, prefixes: Mapping[str, str] | None) -> Query:
        text = text.removeprefix("\ufeff")
        if rules.looks_like_rules(text):
            query = rules.read(text, name, self._lexicon, prefixes or {})
        else:
            from omqa.formats import sparql

            query = sparql.read(text, name, {**self._lexicon.prefixes, **(prefixes or {})})
        _warn(self._lexicon.unknown(query.atoms), 4)
        return query

    def _term(self, value: str | None) -> str | None:
        if isinstance(value, Literal):
            return literal(str(value), value.datatype, value.language)
        return value if value is None or ":" in value else self._lexicon.bare(value, "individual", Place("tuple"))

    def _answer(self, query: Query, engine: Engine, explain: bool) -> Result:
        _check_engine(engine)
        reasoner, report = self._mentioning(query), Report(explain)
        terms = reasoner.prepared.given.terms
        with self._lock:
            answers = reasoner.answers(query, engine, report)
        _warn([f"answers may be missing: {reason}" for reason in answers.reasons] + answers.warnings, 4)

        numbers = (pl.Series(column).replace(UNBOUND, None) for column in answers.rows.T)
        rows = pl.DataFrame(
            {name: terms.strings.gather(column) for name, column in zip(query.variables, numbers, strict=True)}
        )
        return Result(
            query.variables,
            rows.sort(query.variables) if query.variables else rows,
            len(answers.rows),
            boolean=query.boolean,
            reasons=[*self.reasons, *answers.reasons],
            prefixes=self._lexicon.prefixes,
            explanation=f"{self._loading}\n{report}" if explain else None,
        )


def _check_engine(engine: str) -> None:
    if engine not in get_args(Engine):
        raise ValueError(f"unknown engine {engine!r}; choose from {', '.join(get_args(Engine))}")


def _warn(messages: Sequence[str], stacklevel: int) -> None:
    for message in messages:
        warnings.warn(message, OmqaWarning, stacklevel=stacklevel)
