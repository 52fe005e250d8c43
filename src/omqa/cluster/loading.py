"""Reads the inputs into a database whose facts are on a cluster."""

from collections.abc import Sequence
from dataclasses import replace

from distributed import Client

from omqa.cluster import pieces
from omqa.cluster.numbering import sharded
from omqa.cluster.pieces import Piece, Slice
from omqa.cluster.tasks import Tasks
from omqa.data.database import Database
from omqa.errors import InputError, Place
from omqa.formats import imports, loading
from omqa.formats.document import Document
from omqa.inputs import Assembled, Inputs, Options
from omqa.logic.axioms import Ontology

_MORE_WARNINGS = 10  # than the outlines give


def on_cluster(inputs: Inputs, options: Options, client: Client) -> Assembled:
    """Workers read the `deferred` files. What the client has read, tables among it, is handed to them.

    The client's store has only the outline of a deferred file, so the other facts of that have no numbers.
    """
    for source, _ in inputs.saved:
        raise InputError(Place(source.name), "a cluster does not read decompositions", "Use one machine")
    tasks = Tasks(client)
    cut = [tasks.submit(pieces.pieces_of, *file, f"f{i}", pieces.PIECE) for i, file in enumerate(inputs.deferred)]
    parts = [piece for part in tasks.gather(cut) for piece in part]
    files = [tasks.share(piece) for piece in parts]
    outlined = tasks.gather(tasks.each(_outline, files))

    def assemble(documents: Sequence[Document]) -> tuple[Ontology, Database, list[str]]:
        for document in documents:
            if document.expression is not None:
                raise InputError(Place(document.name), "a cluster does not read k-expressions", "Use one machine")
        on_client = [document for document in documents if not any(document is other for other in outlined)]
        outlines = [pieces.outline(d) if any(d is other for other in on_client) else d for d in documents]
        ontology, _, warnings = loading.assemble(outlines)
        slices = [tasks.share(one) for document in on_client for one in pieces.slices_of(document, pieces.SLICE)]
        read = tasks.each(_assembled, [*slices, *files] or [None], tasks.share(outlines))
        databases, told = (tasks.each(_part, read, position) for position in (1, 2))
        del read
        more = dict.fromkeys(one for part in tasks.gather(told) for one in part if one not in warnings)
        return ontology, sharded(tasks, databases), [*warnings, *list(more)[:_MORE_WARNINGS]]

    documents = [*inputs.documents, *zip(outlined, (piece.source.file for piece in parts), strict=True)]
    documents += [(document, None) for document in imports.follow(documents, options.catalog, options.fetch_imports)]
    return replace(inputs, documents=documents).stored().assembled(assemble)


def _outline(piece: Piece) -> Document:
    return pieces.outline(piece.read())


def _assembled(piece: Piece | Slice | None, outlines: list[Document]) -> tuple[None, Database, list[str]]:
    return None, *loading.assemble([*outlines, *([piece.read()] if piece else [])])[1:]


def _part(assembled: tuple[object, ...], position: int) -> object:
    return assembled[position]
