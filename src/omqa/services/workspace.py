"""A loaded knowledge base: its inputs, the reasoner over them, and the lock that guards both."""

import os
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, get_args

from omqa import remedies
from omqa.data.change import Change
from omqa.engine_names import Engine
from omqa.errors import InconsistentError, InputError, Place, StoreBusyError, StoreError, UndecidedError, warn
from omqa.formats.detect import detect
from omqa.formats.source import Source
from omqa.inputs import Assembled, Input, Inputs, Options, is_store
from omqa.named_graphs import NamedGraphs
from omqa.progress import advance
from omqa.reasoner.reasoner import Notes, Reasoner
from omqa.report import Report, count
from omqa.semantics import Interpreted, Semantics, interpreted, require_inputs

if TYPE_CHECKING:
    from omqa.changes import Changed
    from omqa.conflicts.search import ConflictSearch
    from omqa.data.adjacency import Adjacency
    from omqa.saved.derived import Known
    from omqa.saved.folder import Folder, Revision, Writing
    from omqa.saved.records import Reader
    from omqa.saved.restoring import Restored
    from omqa.saved.state import State

# An opened workspace writes to its store. A loaded one can catch up with it, until it is changed in memory.
_Tie = Literal["opened", "loaded", "left", "closed"]


class _Kept(NamedTuple):
    """The store that a workspace comes from."""

    folder: "Folder"
    revision: "Revision"
    given: Semantics  # beside those of the store
    tie: _Tie


class Workspace:
    """Holds all that does not depend on the question. `KnowledgeBase` is its public face.

    A change builds the new state beside the old one and then swaps the two, so a call that fails leaves everything
    as it was. A pickle has only the inputs, from which the rest is worked out again, or only the path of a store that
    has them all.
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
    _meaning: Interpreted
    _kept: _Kept | None = None

    def __init__(
        self, inputs: Inputs, options: Options, semantics: Semantics, report: Report, client: Any = None
    ) -> None:
        self._start(options, semantics, client)
        self._prepare(inputs, report)

    def _start(self, options: Options, semantics: Semantics, client: Any = None) -> None:
        self._options, self.semantics, self._client = options, semantics, client
        self._lock = threading.RLock()
        self._warned = set[str]()
        if semantics.tolerant or semantics.closed:
            self.require_one_machine("setting facts aside" if semantics.tolerant else "closing names")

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
        report, saved, read, kept = Report(), [], Inputs(), None
        if stores := [one for one in inputs if isinstance(one, str | os.PathLike) and is_store(one)]:
            if len(stores) > 1:
                raise InputError(Place(str(stores[1])), "there can be one store", "Save all their files as one")
            if len(inputs) == 1 and text is None and decomposition is None and client is None:
                return cls._of_store(stores[0], options, semantics, "loaded")
            from omqa.saved.restoring import combined

            kept, restored = _read(stores[0], semantics, "left")
            semantics = combined(restored, semantics, kept.folder.path)
            read, options = restored.state.inputs, options._replace(tolerant=semantics.tolerant)
            inputs = [one for one in inputs if one is not stores[0]]
        if decomposition is not None:
            source = Source(Path(decomposition))
            saved.append((source, detect(source)))
        read = replace(read, saved=saved).with_more(inputs, text, options)
        if kept and any(Path(word).resolve() == kept.folder.path for word in kept.given.trust):
            _require_new_names(restored.state, read)
        for source, syntax in read.saved:
            if syntax not in ("kx", "td") or len(read.saved) > 1:
                raise InputError(source.place(), "there can be one decomposition, a .kx or .td file", "Give just that")
        workspace = cls(read, options, semantics, report, client)
        workspace._kept = kept
        return workspace

    @classmethod
    def open(cls, path: str | os.PathLike[str], options: Options | None = None) -> "Workspace":
        """Load a store, to which every change is then written. The options are for reading further inputs."""
        return cls._of_store(path, options or Options(), Semantics(), "opened")

    @classmethod
    def _of_store(cls, path: str | os.PathLike[str], options: Options, given: Semantics, tie: _Tie) -> "Workspace":
        workspace = object.__new__(cls)
        workspace._start(options, given)
        workspace._restore(*_read(path, given, tie))
        return workspace

    def __reduce__(self) -> tuple[Any, ...]:
        self.require_one_machine("serving")
        if (kept := self._kept) and self.store_path:
            return Workspace._of_store, (kept.folder.path, self._options, kept.given, kept.tie)
        return Workspace, (self._inputs, self._options, self.semantics, Report())

    def in_memory(self) -> "Workspace":
        """Return a copy that has no store. It shares all that has been worked out, and so the lock too."""
        other = object.__new__(Workspace)
        vars(other).update(vars(self), _kept=None)
        return other

    @property
    def store_path(self) -> Path | None:
        """The store with which it can catch up, if there is one."""
        return self._kept.folder.path if self._kept and self._kept.tie in ("opened", "loaded") else None

    @property
    def is_durable(self) -> bool:
        """Whether its changes are written to a store."""
        return self._kept is not None and self._kept.tie == "opened"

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
        if not self.store_path:
            return False
        from omqa.saved.restoring import restore

        with self._lock:
            if not self.store_path or (kept := self._kept) is None:
                return False
            if (restored := restore(kept.folder, (kept.revision, self._state(), self.stated))) is not None:
                (scratch := self.in_memory())._restore(kept, restored)
                vars(self).update(vars(scratch))
            return restored is not None

    @contextmanager
    def transaction(self, guard: Callable[["Workspace", "Workspace"], None]) -> Iterator["Workspace"]:
        """Yield a scratch copy. On a clean exit all its changes are kept, and otherwise none is.

        The guard is given the state before and that after, and refuses the changes by raising. If it was opened on a
        store, that has no other writer meanwhile, and has the changes before they are visible.
        """
        with self._lock, ExitStack() as stack:
            if (kept := self._kept) and kept.tie == "closed":
                raise ValueError("the store is closed")
            if writing := stack.enter_context(kept.folder.writing()) if kept and self.is_durable else None:
                self.refresh()
            scratch = self.in_memory()
            if writing:
                scratch.stated = self.stated._replace(store=self.stated.store.recording())
                scratch._inputs = replace(self._state().inputs, store=scratch.stated.store)
            before = scratch._inputs
            yield scratch
            if scratch._inputs is before:
                return
            guard(self, scratch)
            if writing:
                self._commit(writing, scratch)
            else:
                vars(self).update(vars(scratch), _kept=self._left())

    def apply(self, changed: "Changed") -> None:
        """Take on what a function of `omqa.changes` has made of the inputs, without a check and only in memory."""
        with self._lock:
            self._prepare(changed.inputs, Report(), changed.patched)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a store, in place of one that is there. Saving over its own compacts that."""
        from omqa.saved.folder import Folder

        self.require_one_machine("saving")
        folder = Folder(path)
        folder.require_room()
        with self._lock:
            if not is_store(path):
                folder.create(*self._snapshot(self._known()._replace(types=self._types())))
                return
            is_own = self._kept is not None and self._kept.folder.path == folder.path
            if is_own:
                self.refresh()
            stated, types = self.stated, self._types()  # for which no other writer should have to wait
            with folder.writing() as writing:
                if is_own:
                    self.refresh()
                if (kept := self._kept) and is_own and kept.revision != writing.revision:
                    cause = "others have changed this store since it was loaded, and saving would undo that"
                    raise StoreBusyError(folder.place, cause, "Load it again, or choose another name")
                is_same = is_own and self.store_path and kept and kept.given == Semantics()
                known = self._known()._replace(types=types if stated is self.stated else None)
                revision = writing.rewrite(*self._snapshot(known), kept.revision if kept and is_same else None)
                if kept and is_own:
                    self._kept = kept._replace(revision=revision)

    def close(self) -> None:
        """Refuse all further changes, if it was opened on a store."""
        with self._lock:
            if self._kept and self.is_durable:
                self._kept = self._kept._replace(tie="closed")

    @contextmanager
    def changing(self, guard: Callable[["Workspace", "Workspace"], None]) -> Iterator["Workspace"]:
        """Yield what `add` and `remove` change: a transaction on a store, and in memory itself, without the guard."""
        with self._lock:
            if self._kept and self._kept.tie in ("opened", "closed"):
                with self.transaction(guard) as scratch:
                    yield scratch
            else:
                yield self

    def _commit(self, writing: "Writing", scratch: "Workspace") -> None:
        """Make the state of the scratch copy durable, and then this one's."""
        from omqa.saved.restoring import difference

        assert self._kept is not None
        kept, known, logged = self._kept, scratch._known(), None
        if (deltas := scratch.stated.store.deltas) is not None:
            logged = writing.append(difference(self._state(), scratch._state(), deltas, known))
        if logged:
            revision, is_due = logged
        else:
            revision, is_due = writing.rewrite(*scratch._snapshot(known)), False
        vars(self).update(vars(scratch), _kept=kept._replace(revision=revision))
        if is_due:
            # The change is durable already, so it must not fail now. The next one tries again.
            with suppress(StoreError, UndecidedError, MemoryError), kept.folder.writing(0) as again:
                if again.revision == revision:
                    again.rewrite(*self._snapshot(known), revision)

    def _restore(self, kept: _Kept, restored: "Restored") -> None:
        """Take on a state of the store. If that fails, it is left half changed."""
        from omqa.saved.restoring import combined
        from omqa.sparql.lookups.access import remember_types

        semantics = combined(restored, kept.given, kept.folder.path)
        self.semantics, self._options = semantics, self._options._replace(tolerant=semantics.tolerant)
        stated, known = restored.stated(), restored.known if semantics == restored.semantics else None
        self._prepare(restored.state.inputs, Report(), (stated, restored.change), known, restored.compiled)
        if known and known.types is not None:
            remember_types(self.reasoner, known.types)
        if known and known.has_model:
            self.reasoner.assume_model()
        self._kept = kept._replace(revision=restored.revision)

    @property
    def _is_plain(self) -> bool:
        """Whether exactly what is stated is reasoned over."""
        return self.semantics == Semantics(self.semantics.unique_names)

    def _left(self) -> _Kept | None:
        return self._kept and self._kept._replace(tie="left")

    def _state(self) -> "State":
        from omqa.saved.state import State

        return State.of(self._inputs, self.stated)

    def _known(self) -> "Known":
        from omqa.saved.derived import Known
        from omqa.saved.restoring import aside_of

        return Known(aside_of(self.semantics, self._meaning), has_model=self._is_plain and self.reasoner.has_model)

    def _types(self) -> "Adjacency | None":
        from omqa.services.realization import realization

        return None if self._inputs.saved else realization(self._meaning, self.semantics)

    def _snapshot(self, known: "Known") -> tuple[Any, str, Any]:
        from omqa.saved.restoring import snapshot

        advance("writing the store")
        return snapshot(self._state(), self.stated, self.semantics, known)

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

    def _prepare(
        self,
        inputs: Inputs,
        report: Report,
        patched: tuple[Assembled, Change | None] | None = None,
        known: "Known | None" = None,
        compiled: "Reader | None" = None,
    ) -> None:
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
        if patched and patched[1] and self._is_plain:
            meaning = Interpreted(stated, self.reasoner.changed(patched[1]))
        elif compiled and self._is_plain:
            from omqa.saved.clauses import reasoner_from

            meaning = Interpreted(stated, reasoner_from(compiled, ontology, database, self.semantics.unique_names))
        elif known and known.aside:
            from omqa.saved.restoring import without

            meaning = without(known.aside, stated, self.semantics, database)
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
            _meaning=meaning,
            _kept=self._left(),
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


def _read(path: str | os.PathLike[str], given: Semantics, tie: _Tie) -> tuple[_Kept, "Restored"]:
    from omqa.saved.folder import Folder
    from omqa.saved.restoring import restore

    if not is_store(path):
        raise InputError(Place(os.fspath(path)), "this is no store", "Make one with omqa save")
    advance(f"opening {os.fspath(path)}")
    restored = restore(folder := Folder(path))
    assert restored is not None
    return _Kept(folder, restored.revision, given, tie), restored


def _require_new_names(trusted: "State", read: Inputs) -> None:
    """Trust goes by names, so a further input would get it if a trusted store has one of the same name."""
    names, before = {document.name for document in trusted.documents}, trusted.inputs
    further = [document.name for document, _ in read.documents[len(before.documents) :]]
    for name in (*further, *(sheet.name for sheet in read.sheets[len(before.sheets) :])):
        if name in names:
            raise InputError(Place(name), "the trusted store has an input of this name", "Give it by another path")


def chosen(what: str, given: Iterable[Any], choices: Sequence[str]) -> list[Any]:
    """Return the given values as a list, or raise ValueError if one is not among the choices."""
    given = list(given)
    if wrong := [value for value in given if value not in choices]:
        raise ValueError(f"unknown {what} {wrong[0]!r}; choose from {', '.join(choices)}")
    return given
