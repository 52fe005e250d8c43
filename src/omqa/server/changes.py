"""The jobs of /update and /store. Each change is one transaction, which is on the disk before its reply is made."""

from email import message_from_bytes
from email.policy import HTTP
from pathlib import Path
from typing import NamedTuple

from omqa.errors import InputError, Place
from omqa.formats.results.graphs import FORMATS
from omqa.formats.source import Source, extension_of
from omqa.server.jobs import GRAPH_TYPES, Reply, negotiated
from omqa.services import updates
from omqa.services.workspace import Workspace

MULTIPART = "multipart/form-data"
SYNTAX_OF = {media_type: syntax for media_type, syntax in GRAPH_TYPES.items() if syntax not in ("nq", "trig")}
SYNTAX_OF |= {"application/x-turtle": "ttl", "text/plain": "nt"}  # the older names of those two

_NO_GRAPH = Reply(404, "there is no such graph\n")


class Upload(NamedTuple):
    content: bytes
    content_type: str  # the whole header
    base: str


def update(
    text: str, using: tuple[list[str], list[str]] | None, w3c: bool, stated: bool, workspace: Workspace
) -> Reply:
    counts = updates.update(workspace, text, stated=stated, w3c=w3c, using=using)
    return Reply(204, "", headers=(("OMQA-Inserted", str(counts.inserted)), ("OMQA-Deleted", str(counts.deleted))))


def read_graph(graph: str | None, accept: str, workspace: Workspace) -> Reply:
    triples = updates.read_graph(workspace, graph)
    return _NO_GRAPH if triples is None else negotiated(triples, accept)


def write_graph(graph: str | None, upload: Upload, replace: bool, workspace: Workspace) -> Reply:
    is_new = updates.write_files(workspace, graph, _files(upload), replace=replace)
    return Reply(201 if is_new else 204, "")


def drop_graph(graph: str | None, workspace: Workspace) -> Reply:
    return Reply(204, "") if updates.drop_graph(workspace, graph) else _NO_GRAPH


def _files(upload: Upload) -> list[tuple[Source, str]]:
    """Return the content, or each file of a form, with its syntax."""
    if (media_type := upload.content_type.partition(";")[0].strip().lower()) != MULTIPART:
        return [(Source(Path("request"), upload.base, upload.content), SYNTAX_OF[media_type])]
    form = message_from_bytes(f"Content-Type: {upload.content_type}\r\n\r\n".encode() + upload.content, policy=HTTP)
    if form.defects or not form.is_multipart():
        raise InputError(Place("request"), "the form is cut short, or lacks its boundary", "Send it again")
    files = []
    for number, part in enumerate(form.iter_parts(), 1):
        name, content = part.get_filename() or f"part {number}", part.get_payload(decode=True)
        syntax = GRAPH_TYPES.get(part.get_content_type()) or FORMATS.get(extension_of(Path(name)))
        if syntax is None or not isinstance(content, bytes):
            raise InputError(Place(name), "this is in no known syntax of RDF", "Give it a type, such as text/turtle")
        files.append((Source(Path("request"), upload.base, content, name), syntax))
    return files
