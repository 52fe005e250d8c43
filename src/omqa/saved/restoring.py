"""From a store to what a workspace holds, and back."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from omqa.data.arrays import ints
from omqa.data.change import Change
from omqa.data.database import Database
from omqa.formats import loading
from omqa.inputs import Assembled
from omqa.memory import without_cycle_collection
from omqa.saved import clauses, derived, state
from omqa.saved.derived import Aside, Known
from omqa.saved.folder import Content, Folder, Revision
from omqa.saved.records import Json, Reader
from omqa.saved.state import State
from omqa.semantics import Interpreted, Semantics, interpreted, trusted_names
from omqa.store.delta import Delta

if TYPE_CHECKING:
    from omqa.conflicts.search import ConflictSearch


class Restored(NamedTuple):
    revision: Revision
    semantics: Semantics  # those of the store
    state: State
    known: Known
    assembled: Assembled | None = None  # if it need not be assembled anew
    change: Change | None = None  # if it is the earlier state of the caller, patched
    compiled: Reader | None = None  # the record with the clauses of the ontology in `assembled`

    def stated(self) -> Assembled:
        documents = self.state.documents
        return self.assembled or self.state.inputs.around(documents, *loading.assemble(documents))


@without_cycle_collection()
def restore(folder: Folder, earlier: tuple[Revision, State, Assembled] | None = None) -> Restored | None:
    """Return the latest state of the store, or None if that is the earlier one."""
    with _checked(folder):
        if (reading := folder.read(derived.code, earlier and earlier[0])) is None:
            return None
        known, assembled = Known(), None
        if reading.stated is not None:
            now = state.read_whole(reading.stated)
            if reading.derived is not None:
                assembled = derived.read_assembled(reading.derived, now)
        else:
            assert earlier is not None
            _, now, assembled = earlier
        before, deltas = now, list[Delta]()
        for change in reading.changes:
            now, applied = state.read_change(change, now)
            deltas += applied
        if (last := reading.changes[-1] if reading.changes else reading.derived) is not None:
            known = derived.read_known(last, last.content["known"])
        restored = Restored(reading.revision, _semantics(reading.options), now, known, assembled)
        restored = restored._replace(compiled=reading.derived if reading.stated is not None else None)
    if not reading.changes:
        return restored
    from omqa.saved.replaying import patched

    assembled, patch = (assembled and patched(before, assembled, now, deltas)) or (None, None)
    compiled = restored.compiled if assembled else None
    return restored._replace(assembled=assembled, change=patch if reading.stated is None else None, compiled=compiled)


def snapshot(now: State, stated: Assembled, semantics: Semantics, known: Known) -> tuple[Json, str, dict[str, Content]]:
    """Return the options, the code and the records of a whole state, as a `Folder` takes them."""
    options = {
        "unique names": semantics.unique_names,
        "tolerant": semantics.tolerant,
        "trust": sorted(trusted_names(semantics.trust, stated)),  # which match from any working directory
        "closed": semantics.closed,
        "ignore unsupported": semantics.ignore_unsupported,
    }
    parts: dict[str, Content] = {
        "stated": lambda writer: state.write_whole(writer, now),
        "derived": lambda writer: (
            derived.write_assembled(writer, stated)
            | {"known": derived.write_known(writer, known)}
            | {
                "clauses": clauses.write_clauses(writer, stated)
                if semantics == Semantics(semantics.unique_names)
                else None
            }
        ),
    }
    return options, derived.code(), parts


def difference(before: State, after: State, deltas: Sequence[Delta], known: Known) -> Content:
    return lambda writer: (
        state.write_change(writer, before, after, deltas) | {"known": derived.write_known(writer, known)}
    )


def combined(restored: Restored, given: Semantics, path: Path) -> Semantics:
    """Return the options of the store with those that are given now. To trust the store is to trust all its inputs."""
    kept, names = restored.semantics, [document.name for document in restored.state.documents]
    trust = (name for word in given.trust for name in (names if Path(word).resolve() == path else [word]))
    return Semantics(
        kept.unique_names or given.unique_names,
        kept.tolerant or given.tolerant,
        tuple(dict.fromkeys((*kept.trust, *trust))),
        tuple(dict.fromkeys((*kept.closed, *given.closed))),
        kept.ignore_unsupported or given.ignore_unsupported,
        given.stated_only,
    )


def aside_of(semantics: Semantics, meaning: Interpreted) -> Aside | None:
    """Return what is set aside, if that is exactly the facts in a conflict, and all that changes the meaning."""
    if not semantics.tolerant or semantics.closed or semantics.ignore_unsupported or semantics.stated_only:
        return None
    if isinstance(meaning.searches, _Searches):
        return meaning.searches.aside
    if not meaning.searches:
        return Aside(ints(()), (), meaning.warnings)
    (search,) = meaning.searches
    if (search.doubtful & ~search.involved()).any():
        return None
    return Aside(*search.assertions.stating(np.flatnonzero(search.involved())), meaning.warnings)


def without(aside: Aside, stated: Assembled, semantics: Semantics, database: Database) -> Interpreted:
    """Return what `interpreted` does, without its search for conflicts."""
    from omqa.changes import set_aside

    strict = semantics._replace(tolerant=False)
    if not len(aside.numbers) and not aside.axioms:
        return interpreted(stated, strict, database)
    left = set_aside(stated, aside.numbers, aside.axioms)
    searches = _Searches(aside, lambda: interpreted(stated, semantics, database).searches)
    return interpreted(left, strict, left.database)._replace(warnings=tuple(aside.warnings), searches=searches)


class _Searches(Sequence["ConflictSearch"]):
    """The one search that has set some facts aside. It runs again if someone asks for the conflicts themselves."""

    def __init__(self, aside: Aside, run: Callable[[], Sequence["ConflictSearch"]]) -> None:
        self.aside, self._run = aside, run

    def __len__(self) -> int:
        return 1

    def __getitem__(self, index: Any) -> Any:
        return self._searches[index]

    @cached_property
    def _searches(self) -> Sequence["ConflictSearch"]:
        return self._run()


def _semantics(options: Json) -> Semantics:
    trust, closed = tuple(options["trust"]), tuple(options["closed"])
    return Semantics(options["unique names"], options["tolerant"], trust, closed, options["ignore unsupported"])


@contextmanager
def _checked(folder: Folder) -> Iterator[None]:
    """Refuse a store whose checksums are right, but which omqa has not written."""
    try:
        yield
    except (LookupError, TypeError, ValueError) as error:
        raise folder.damaged(f"a record is not as its format requires ({error!r})") from error
