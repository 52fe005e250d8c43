"""The Python API: `load`, and the `KnowledgeBase` that it returns. The work is done in `omqa.services`."""

import os
from collections.abc import Iterable, Mapping
from copy import copy
from pathlib import Path
from typing import TYPE_CHECKING, Any

from omqa.deadline import time_limit
from omqa.engine_names import AxiomKind, Engine
from omqa.errors import UndecidedError, warn
from omqa.inputs import Input, Options
from omqa.result import Result
from omqa.semantics import Semantics
from omqa.services import ontology, queries
from omqa.services.questions import parse_query, term_of
from omqa.services.workspace import Workspace

if TYPE_CHECKING:
    from omqa.explain.explanation import Explanation
    from omqa.ontologist.coherence import Unsatisfiable
    from omqa.ontologist.dl_queries import Show
    from omqa.ontologist.hierarchy import Hierarchy
    from omqa.ontologist.inferences import Allowed
    from omqa.ontologist.profiles import Profiles
    from omqa.survey.width import Width


def load(
    *inputs: Input,
    text: str | bytes | None = None,
    format: str | None = None,
    base_iri: str | None = None,
    encoding: str | None = None,
    decomposition: str | os.PathLike[str] | None = None,
    unique_names: bool = False,
    tolerant: bool = False,
    trust: Iterable[str | os.PathLike[str]] = (),
    closed: Iterable[str] = (),
    ignore_unsupported: bool = False,
    catalog: str | os.PathLike[str] | None = None,
    fetch_imports: bool = False,
    timeout: float | None = None,
    client: Any = None,
) -> "KnowledgeBase":
    """Read files, folders, open files, bytes, tables, frames, rdflib graphs and k-expressions into one knowledge base.

    One input may be a store, whose options then apply too. Changes stay in memory.
    `text` is one more input, in the syntax of .omq unless it is plainly in another, or alone and `format` is given.
    As bytes, it is read like the content of a file.
    `format` names the format of all the files, where their content and extension do not tell it.
    `encoding` is that of the files that are not Unicode.
    `decomposition` is a .kx or .td file of the same data, to check and use. A .td file may also be among the inputs.
    With `tolerant`, the facts that are in a conflict are set aside. Those of the inputs in `trust` never are.
    The `closed` classes and properties have no instances but their certain ones.
    `ignore_unsupported` leaves out the axioms that omqa cannot use in full.
    Imports are sought among the inputs, in the `catalog`, beside the importing file, and with `fetch_imports` online.
    With the `client` of a Dask cluster, its workers read the files and hold the facts.
    """
    catalog = None if catalog is None else Path(catalog)
    options = Options(format, base_iri, encoding, catalog, fetch_imports, client is not None, tolerant)
    trusted = tuple(os.fspath(one) for one in ([trust] if isinstance(trust, str | os.PathLike) else trust))
    closed = (closed,) if isinstance(closed, str) else tuple(map(str, closed))
    semantics = Semantics(unique_names, tolerant, trusted, closed, ignore_unsupported)
    with time_limit(timeout):
        return KnowledgeBase(Workspace.load(inputs, text, options, semantics, decomposition, client))


def open(path: str | os.PathLike[str], *, timeout: float | None = None) -> "KnowledgeBase":
    """Open a store for writing. `add`, `remove` and `update` are then durable when they return.

    They raise InconsistentError in place of leaving no model, unless the store is tolerant. Every call sees what
    other processes have written.
    """
    with time_limit(timeout):
        return KnowledgeBase(Workspace.open(path))


class KnowledgeBase:
    """An ontology and its data, as `load` returns them. What does not depend on the query is worked out once.

    Threads may share it, and take turns. A call that fails or is interrupted leaves it as it was.
    """

    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace

    def __copy__(self) -> "KnowledgeBase":
        return KnowledgeBase(copy(self._workspace.in_memory()))

    def __getstate__(self) -> dict[str, Any]:
        """A pickle, like a copy, has the facts themselves and no store."""
        return {"_workspace": self._workspace.in_memory()}

    def __enter__(self) -> "KnowledgeBase":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Let go of the store that `open` has opened. Questions are still answered, and changes are refused."""
        self._workspace.close()

    def save(self, path: str | os.PathLike[str], *, timeout: float | None = None) -> None:
        """Write a store, which is a folder that `load` and `open` take. It replaces a store, and nothing else."""
        with time_limit(timeout):
            self._workspace.save(path)

    def _current(self) -> Workspace:
        if self._workspace.is_durable:
            self._workspace.refresh()
        return self._workspace

    @property
    def reasons(self) -> tuple[str, ...]:
        """The axioms that are outside omqa's logic. If there are any, no result is complete."""
        return self._current().reasons

    def add(self, *inputs: Input, text: str | bytes | None = None, format: str | None = None) -> None:
        """Read more facts or axioms, as `load` does. After an error the knowledge base is as it was."""
        from omqa.services import editing

        editing.add(self._workspace, inputs, text, format)

    def remove(self, *inputs: Input, text: str | bytes | None = None, format: str | None = None) -> None:
        """Remove the facts and axioms that the inputs state, wherever they were read.

        A `Reason` of an explanation is an input too. One that is not there gets a warning.
        """
        from omqa.services import editing

        editing.remove(self._workspace, inputs, text, format)

    def update(
        self,
        text: str,
        *,
        stated: bool = False,
        w3c: bool = False,
        prefixes: Mapping[str, str] | None = None,
        timeout: float | None = None,
    ) -> None:
        """Change the stated triples, those of axioms too, by a request in SPARQL Update: all of it, or nothing.

        WHERE is answered as `query` does with the same `stated` and `w3c`. Raises UndecidedError if it may lack a match
        or `timeout` seconds pass, and InconsistentError if the request would leave no model.
        """
        from omqa.services import updates

        with time_limit(timeout):
            updates.update(self._workspace, text, stated=stated, w3c=w3c, prefixes=prefixes)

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
        stated: bool = False,
        bindings: Mapping[str, object] | None = None,
    ) -> Result:
        """Return the certain answers to a query in SPARQL or in the rule syntax.

        Raises InconsistentError if there is no model, and UndecidedError if `timeout` seconds pass. So does
        negation or an aggregate over a pattern that is not complete, unless `allow_incomplete`.
        With `w3c`, SPARQL is as the standard has it: rows repeat, and variables match blank nodes and axioms' triples.
        With `stated` there is no reasoning, and no model is needed: patterns match the triples that the inputs state.
        `bindings` gives some variables a value, which is as in `entails`.
        """
        workspace = self._current()
        with time_limit(timeout):
            terms = {name.lstrip("?$"): term_of(workspace, value, prefixes) for name, value in (bindings or {}).items()}
            query = parse_query(workspace, text, prefixes, w3c=w3c, stated=stated, bindings=terms)
            answers = queries.answer(
                workspace, query, engine, explain=explain, allow_incomplete=allow_incomplete, stated=stated
            )
            return Result(answers)

    def entails(
        self,
        text: str,
        answer: object = (),
        *,
        engine: Engine = "auto",
        prefixes: Mapping[str, str] | None = None,
        timeout: float | None = None,
    ) -> bool:
        """Decide whether the tuple is a certain answer.

        Its members are IRIs, names, Literals, rdflib terms, numbers or dates.
        Raises UndecidedError where it is not proved and the result would not be complete.
        """
        with time_limit(timeout):
            return queries.entails(self._current(), text, answer, engine, prefixes)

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
        """Explain why the tuple is an answer, or show a model in which it is not.

        If there is no model at all, it explains that. In place of a query it takes an `axiom`, in Manchester syntax. It
        shows the `labels` in place of names.
        """
        (explanation,) = self.explanations(
            text, answer, axiom=axiom, limit=1, prefixes=prefixes, labels=labels, timeout=timeout
        )
        return explanation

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
        """Return up to `limit` different explanations, each like that of `why`.

        The axiom may also be one of the results of `unsatisfiable`.
        """
        from omqa.services.explanations import explanations

        if limit < 1 or (text is not None and axiom is not None):
            raise ValueError("give a query or an axiom, not both, and a limit of at least 1")
        workspace = self._current()
        query = None if text is None else parse_query(workspace, text, prefixes)
        with time_limit(timeout):
            explained = explanations(
                workspace, query, answer, axiom=axiom, limit=limit, prefixes=prefixes, labels=labels
            )
        return [each.explanation for each in explained]

    def conflicts(
        self, *, labels: Mapping[str, str] | None = None, timeout: float | None = None
    ) -> list["Explanation"]:
        """Return conflicts, each with the axioms that it breaks, until every fact that is in any has been shown.

        A conflict is a minimal set of facts that has no model. If there may be more, as when the time is up, a warning
        says so; if none was found then, raises UndecidedError. Raises InconsistentError if no fact is at fault.
        """
        from omqa.services.conflicts import find

        with time_limit(timeout):
            found = find(self._current())
        conflicts = found.described(labels)
        if conflicts.reasons and not conflicts.groups:
            raise UndecidedError("no conflict was found, but: " + "; ".join(conflicts.reasons))
        warn(f"there may be more conflicts: {reason}" for reason in conflicts.reasons)
        return conflicts.explanations()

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
        """Return the `instances`, `subclasses`, `superclasses` or `equivalents` of a class expression.

        It is in Manchester syntax. With `direct`, only those count that have no named class in between.
        """
        with time_limit(timeout):
            return Result(
                queries.answer_dl(self._current(), expression, show, direct, engine, prefixes=prefixes, explain=explain)
            )

    def labels(self, language: str = "en") -> dict[str, str]:
        """Return the label of each name that has one: in this language, or else in none, or else in another."""
        return ontology.labels(self._current(), language)

    def classify(self, *, properties: bool = False, timeout: float | None = None) -> "Hierarchy":
        """Return the inferred hierarchy of the classes, or of the object and data properties."""
        with time_limit(timeout):
            return ontology.classify(self._current(), properties)

    def unsatisfiable(self, *, timeout: float | None = None) -> list["Unsatisfiable"]:
        """Return the classes and properties that must be empty, roots first.

        An ontology that has none is *coherent*. Raises UndecidedError if none was found, but some may be missing.
        """
        with time_limit(timeout):
            return ontology.unsatisfiable(self._current())

    def profiles(self) -> "Profiles":
        """Tell which of OWL 2 DL, EL, QL and RL the ontology is in, and the axioms that are outside each."""
        return ontology.profiles(self._current())

    def reason(
        self,
        format: str = "ttl",
        *,
        axioms: Iterable[AxiomKind] = ("subclass",),
        indirect: bool = False,
        new_only: bool = False,
        relax: bool = False,
        reduce: bool = False,
        merge_imports: bool = False,
        annotate_inferred: bool = False,
        equivalent_classes_allowed: "Allowed" = "all",
        allow_incomplete: bool = False,
        timeout: float | None = None,
    ) -> str:
        """Return the ontology with its inferred axioms of these kinds, as `ttl`, `nt`, `rdf`, `jsonld` or `ofn`.

        `relax` makes the parts of definitions superclasses, and `reduce` removes redundant subclass axioms.
        Raises IncoherentError if something is unsatisfiable, EquivalenceError if classes are equivalent that are not
        allowed to be, and UndecidedError if axioms may be missing.
        """
        with time_limit(timeout):
            pieces = ontology.with_inferences(
                self._current(),
                format,
                axioms,
                indirect=indirect,
                new_only=new_only,
                allow_incomplete=allow_incomplete,
                relax=relax,
                reduce=reduce,
                merge_imports=merge_imports,
                annotate_inferred=annotate_inferred,
                equivalent_classes_allowed=equivalent_classes_allowed,
            )
            return b"".join(pieces).decode()

    def materialize(self, *, engine: Engine = "auto", timeout: float | None = None, w3c: bool = False) -> Result:
        """Return all certain class and property assertions as triples, but for those of owl:Thing.

        Those about blank nodes are included only with `w3c`.
        """
        with time_limit(timeout):
            return Result(queries.materialize(self._current(), engine, w3c))

    def is_consistent(self, *, engine: Engine = "auto", timeout: float | None = None) -> bool:
        """Decide whether there is a model.

        Raises UndecidedError if the axioms that omqa can use have one, but there are others.
        """
        with time_limit(timeout):
            return ontology.is_consistent(self._current(), engine)

    def width(
        self,
        query: str | None = None,
        *,
        tree: bool = False,
        prefixes: Mapping[str, str] | None = None,
        timeout: float | None = None,
    ) -> "Width":
        """Bound the cliquewidth, or with `tree` the treewidth, from above.

        It is that of the data, or with a query that of its residual: the part that needs reasoning by cases.
        """
        with time_limit(timeout):
            return ontology.width(self._current(), query, tree, prefixes)
