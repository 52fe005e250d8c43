"""A loaded knowledge base: its inputs, the reasoner over them, and the lock that guards both."""

import os
import threading
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any, get_args

from omqa import remedies
from omqa.data.change import Change
from omqa.engine_names import Engine
from omqa.errors import InconsistentError, InputError, UndecidedError, warn
from omqa.formats.detect import detect
from omqa.formats.source import Source
from omqa.inputs import Assembled, Input, Inputs, Options
from omqa.named_graphs import NamedGraphs
from omqa.progress import advance
from omqa.reasoner.reasoner import Notes, Reasoner
from omqa.report import Report, count
from omqa.semantics import Interpreted, Semantics, interpreted, require_inputs

if TYPE_CHECKING:
    from omqa.changes import Changed
    from omqa.conflicts.search import ConflictSearch


class Workspace:
    """Holds all that does not depend on the question. `KnowledgeBase` is its public face.

    A change builds the new state beside the old one and then swaps the two, so a call that fails leaves everything
    as it was. A pickle has only the inputs, from which the rest is worked out again.
    """

    stated: Assembled  # all that the inputs state
    assembled: Assembled  # what is reasoned over, which lacks the facts and axioms that are set aside
    reasoner: Reasoner
    searches: "Sequence[ConflictSearch]"  # those that have set facts aside
    dataset: NamedGraphs
    reasons: tuple[str, ...]  # why no result is complete: the axioms that are outside omqa's logic
    warnings: tuple[str, ...]  # about the inputs, and what is set aside of them
    loading_report: str
    _inputs: Inputs

    def __init__(
        self, inputs: Inputs, options: Options, semantics: Semantics, report: Report, client: Any = None
    ) -> None:
        self._options, self.semantics, self._client = options, semantics, client
        self._lock = threading.RLock()
        self._warned = set[str]()
        if semantics.tolerant or semantics.closed:
            self.require_one_machine("setting facts aside" if semantics.tolerant else "closing names")
        self._prepare(inputs, report)

    @classmethod
    def load(
        cls,
        inputs: Sequence[Input],
        text: str | bytes | None,
        options: Options,
        semantics: Semantics,
        decomposition: str | os.PathLike[str] | None = None,
        client: Any = None,
    ) -> "Workspace":
        """Read the inputs and compile their axioms. `omqa.load` describes the arguments."""
        report, saved = Report(), []
        if decomposition is not None:
            source = Source(Path(decomposition))
            saved.append((source, detect(source)))
        read = Inputs(saved=saved).with_more(inputs, text, options)
        for source, syntax in read.saved:
            if syntax not in ("kx", "td") or len(read.saved) > 1:
                raise InputError(source.place(), "there can be one decomposition, a .kx or .td file", "Give just that")
        return cls(read, options, semantics, report, client)

    def __reduce__(self) -> tuple[Any, ...]:
        self.require_one_machine("serving")
        return Workspace, (self._inputs, self._options, self.semantics, Report())

    @property
    def on_cluster(self) -> bool:
        """Whether the workers of a Dask cluster hold the facts."""
        return self._client is not None

    def require_one_machine(self, task: str) -> None:
        """Refuse the task if the facts are on a cluster."""
        if self.on_cluster:
            raise UndecidedError(f"{task} needs all the facts on one machine")

    @property
    def inputs(self) -> Inputs:
        """All that has been read, with the changes since."""
        return self._inputs

    @property
    def options(self) -> Options:
        """How further inputs are read."""
        return self._options

    def refresh(self) -> bool:
        """Catch up with what others have written to the store, and tell whether there was anything."""
        return False

    @contextmanager
    def transaction(self) -> Iterator["Workspace"]:
        """Yield a scratch copy. On a clean exit all its changes are checked and kept, and otherwise none is."""
        from omqa.services.guard import guard

        with self._lock:
            scratch = object.__new__(Workspace)
            vars(scratch).update(vars(self))
            yield scratch
            if scratch._inputs is not self._inputs:
                guard(self, scratch)
                vars(self).update(vars(scratch))

    def apply(self, changed: "Changed") -> None:
        """Take on what a function of `omqa.changes` has made of the inputs, without a check and only in memory."""
        with self._lock:
            self._prepare(changed.inputs, Report(), changed.patched)

    def add(self, inputs: Sequence[Input], text: str | bytes | None, format: str | None) -> None:
        """Add the facts and axioms that the inputs state."""
        from omqa.changes import adding

        with self._lock:
            changed = adding(self._inputs, self.stated, inputs, text, self._options._replace(format=format))
            self._prepare(changed.inputs, Report(), changed.patched)

    def remove(self, inputs: Sequence[Input], text: str | bytes | None, format: str | None) -> None:
        """Remove the facts and axioms that the inputs state, and warn of any that is not there."""
        from omqa.changes import Changed, removing

        self.require_one_machine("removing")
        with self._lock:
            changed = removing(self._inputs, self.stated, inputs, text, self._options._replace(format=format))
            warn(changed.warnings if isinstance(changed, Changed) else changed)
            if isinstance(changed, Changed):
                self._prepare(changed.inputs, Report(), changed.patched)

    @contextmanager
    def reasoning(self, engine: Engine = "auto", explain: bool = False, with_remedy: bool = True) -> Iterator[Notes]:
        """Hold the lock for one question, and afterwards give the warnings that its notes have gathered."""
        chosen("engine", [engine], get_args(Engine))
        notes = Notes(engine, Report(explain))
        with self._lock:
            try:
                yield notes
            except InconsistentError as error:
                if not with_remedy or self.on_cluster or not self.stated.database.individual.any():
                    raise
                raise InconsistentError(f"{error}. {remedies.CONFLICTS}", error.near) from None
        missing = (f"answers may be missing: {reason}" for reason in notes.reasons if reason not in self.reasons)
        warn([*self._unmentioned(notes.unknown), *missing, *notes.warnings])

    def _unmentioned(self, names: list[str]) -> Iterator[str]:
        reasoner = self.reasoner
        for name, number in zip(names, reasoner.database.terms.find(names), strict=True):
            if number < 0 and name not in reasoner.classes and name not in reasoner.properties:
                yield f"no axiom or fact mentions <{name}>"

    def _prepare(self, inputs: Inputs, report: Report, patched: tuple[Assembled, Change] | None = None) -> None:
        """Make these the inputs. With `patched`, they are assembled already, and the reasoner follows the change."""
        if patched:
            stated = patched[0]
        elif self._client is None:
            stated = inputs.assembled()
        else:
            from omqa.cluster.loading import on_cluster

            stated = on_cluster(inputs, self._options, self._client)
        ontology, database, *_ = stated
        require_inputs(self.semantics.trust, stated)
        for source, syntax in inputs.saved:
            from omqa.survey.saved import with_decomposition

            database = with_decomposition(database, source, syntax)
        facts = count(database.facts, "fact")
        if len(database.expression):
            facts += f" and {count(len(database.expression.colours), 'link')}"
        individuals = count(int(database.individual.sum()), "individual")
        report.step("read", f"{count(len(ontology.statements), 'axiom')}; {facts} on {individuals}")
        advance("compiling the axioms")
        if patched and self.semantics == Semantics(self.semantics.unique_names):
            meaning = Interpreted(stated, self.reasoner.changed(patched[1]))
        else:
            meaning = interpreted(stated, self.semantics, database)
        assembled, reasoner, warnings, searches = meaning
        theory = reasoner.clausal.axioms.clauses
        clauses = count(len(theory.node_clauses), "node clause"), count(len(theory.edge_clauses), "edge clause")
        report.step("compile", ", ".join([*clauses, count(len(theory.existentials), "witness", "witnesses")]))
        reasons = tuple(reasoner.clausal.reasons)
        messages = [*stated.warnings, *warnings, *(f"answers may be missing: {reason}" for reason in reasons)]
        if reasons and not self.semantics.ignore_unsupported:
            messages[-1] += f". For complete answers from the other axioms, {remedies.IGNORE_UNSUPPORTED}"
        warn(message for message in messages if message not in self._warned)  # which may be set to raise
        vars(self).update(  # in one step, which no signal interrupts
            _inputs=inputs,
            stated=stated,
            assembled=assembled,
            loading_report=str(report),
            reasoner=reasoner,
            searches=searches,
            dataset=NamedGraphs(stated, meaning, self.semantics, self.on_cluster),
            _warned={*self._warned, *messages},
            reasons=reasons,
            warnings=(*warnings, *stated.warnings),
        )


def chosen(what: str, given: Iterable[Any], choices: Sequence[str]) -> list[Any]:
    """Return the given values as a list, or raise ValueError if one is not among the choices."""
    given = list(given)
    if wrong := [value for value in given if value not in choices]:
        raise ValueError(f"unknown {what} {wrong[0]!r}; choose from {', '.join(choices)}")
    return given
