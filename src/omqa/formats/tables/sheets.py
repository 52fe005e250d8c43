"""From the columns of a table to facts. The rest of the knowledge base tells what its names and values mean."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from itertools import islice, permutations

import numpy as np
import polars as pl

from omqa.data.database import Database
from omqa.errors import InputError, Place
from omqa.formats.document import Document
from omqa.formats.lexicon import Kind, Lexicon
from omqa.formats.names import IRI, SCHEME, Prefixes
from omqa.formats.percent_encoding import valid_iris
from omqa.formats.tables import doubts
from omqa.formats.tables.cell_values import are_numbers, are_words, literals
from omqa.formats.tables.cells import LINE, Cells, datatypes_of
from omqa.formats.tables.reading import Fact, Sheet, template_of
from omqa.formats.tables.typed_cells import DATATYPES
from omqa.formats.templates import Template, iri_safe
from omqa.logic import axioms as ax
from omqa.logic import concepts as co
from omqa.logic.axioms import Ontology
from omqa.logic.vocabulary import ANNOTATION_PROPERTIES, OWL_THING, TYPE, is_reserved

_REMEDY = "Name its columns, as in: Teacher(id), teaches(id, pupil)"
_FILLED = "\x01"  # in front of an IRI that a template has made
_MAX_COLLISIONS = 5  # warnings
_TEXTUAL = "(?i)(?:name|label|title|comment|description|mail|phone|code|note|text|date|time)$"
_NOT_IN_A_NAME = {sign: f"%{ord(sign):02X}" for sign in [*'"<>', *map(chr, range(32))]}
_NOT_IN_AN_IRI = _NOT_IN_A_NAME | {sign: f"%{ord(sign):02X}" for sign in " {}|^`\\"}


class Meanings:
    """Turns sheets into documents of facts, by the names, ranges and individuals of the rest of the knowledge base."""

    def __init__(self, ontology: Ontology, database: Database, lexicon: Lexicon, sheets: Sequence[Sheet]) -> None:
        self._ontology, self._database, self._lexicon = ontology, database, lexicon
        self._prefixes = Prefixes(lexicon.prefixes)
        self._sheets = sheets
        self._readings: list[doubts.Reading] = []

    def documents(self) -> list[Document]:
        documents = [Document(sheet.name, f"t{i}", is_table=True) for i, sheet in enumerate(self._sheets)]
        laid_out = [self._layout(sheet, document) for sheet, document in zip(self._sheets, documents, strict=True)]
        subjects = (cells.rows[fact.columns[0]] for cells, facts in laid_out for fact in facts)
        known = pl.concat([self._individuals["local"], *subjects]).drop_nulls().unique().implode()
        links = [
            [fact for fact in facts if self._add(fact, cells, known, document)]
            for document, (cells, facts) in zip(documents, laid_out, strict=True)
        ]
        objects = (
            cells.rows[f.columns[1]]
            for (cells, _), sheet_links in zip(laid_out, links, strict=True)
            for f in sheet_links
        )
        doubles, numbered = doubts.doubles(pl.concat([known.explode(), *objects])), list[doubts.Numbered]()
        for document, (cells, facts), sheet_links in zip(documents, laid_out, links, strict=True):
            firsts = {fact.columns[0] for fact in facts} - cells.names
            seconds = {fact.columns[1] for fact in sheet_links} - cells.names
            document.warnings += doubts.oddities(
                cells, firsts, seconds, doubles, self._individuals["local"], document.name
            )
            numbered += self._numbered(document.name, cells, facts, sheet_links)
        documents[-1].warnings += islice(doubts.collisions(numbered, self._are_related), _MAX_COLLISIONS)
        documents[-1].warnings += islice(doubts.disagreements(self._readings), _MAX_COLLISIONS)
        return documents

    def _layout(self, sheet: Sheet, document: Document) -> tuple[Cells, list[Fact]]:
        """Return the cells and the facts of a sheet, with columns by number and names in full."""
        cells, place = sheet.cells, Place(sheet.name, sheet.cells.header_line)
        document.warnings += [f"{sheet.name}: the row {title!r} is taken for a title" for title in cells.skipped]
        document.warnings += cells.warnings
        if not cells.header:
            document.warnings.append(f"{sheet.name} is empty")
            return cells, []
        numbers = tuple(str(i) for i in range(1, len(cells.header) + 1))
        facts = sheet.facts or self._by_default(sheet, numbers)
        named = [
            column
            for fact in sheet.facts
            for text in fact.columns
            for column in template_of(text, cells.header, place).columns
            if column in cells.header or not column.isdecimal()
        ]
        by_number = not named and any(fact.columns for fact in sheet.facts)
        has_words = doubts.has_header_words(cells, lambda cell: self._is_known(cell, sheet.stem))
        if cells.header_row is not None and not named and (by_number or self._is_data(sheet)):
            if not all(fact.chosen or len(fact.columns) == 1 for fact in facts):
                raise InputError(place, "the first row seems to be data, and no header", f"Add one. Or: {_REMEDY}")
            if has_words or not by_number:
                document.warnings.append(f"{place}: the first row is read as data, not as a header")
            cells = cells._replace(rows=pl.concat([cells.header_row, cells.rows]))
        elif cells.header_line and not (named or has_words or doubts.first_row_stands_out(cells)):
            remedy = "if it is data, put a header above it, and if not, call the first column id or name the columns"
            document.warnings.append(f"{place}: the row {', '.join(cells.header)!r} is taken for the header; {remedy}")
        whole = facts[0].name if len(facts[0].columns) == 2 and facts[0].chosen else None
        if not sheet.facts and (other := doubts.misplaced_subject(cells.header, whole)):
            cause = f"the subject is the first column, {cells.header[0]!r}, and not {other!r}"
            document.warnings.append(f"{place}: {cause}; to change that, move it to the front or name the columns")
        resolved, made = [], dict[Template, str]()  # the number of the column that each template makes

        def number(column: str) -> str:
            template = template_of(column, cells.header, place)
            template = template._replace(columns=tuple(_column(part, cells.header, place) for part in template.columns))
            return (
                made.setdefault(template, str(len(numbers) + len(made) + 1)) if template.texts else template.columns[0]
            )

        for name, columns, chosen in facts:
            if not columns and len(numbers) > 2:
                raise InputError(place, f"{name} cannot take all {len(numbers)} columns", _REMEDY)
            columns = tuple(map(number, columns)) if sheet.facts and columns else columns or numbers
            kind: Kind = "class" if len(columns) == 1 else "property"
            resolved.append(Fact(name := self._name(name, kind, place), columns, chosen))
            if "; the nearest" in (warning := self._lexicon.warning(name, kind) or ""):  # else it is simply new
                document.warnings.append(f"{sheet.name}: {warning}")
        cells = self._without_missing(cells, resolved, made, document)
        filled = {key: self._filled(template, cells, place) for template, key in made.items()}
        header, rows = [*cells.header, *("" for _ in made)], cells.rows.with_columns(**filled)
        return cells._replace(header=header, rows=rows, names=frozenset(filled)), resolved

    def _filled(self, template: Template, cells: Cells, place: Place) -> pl.Series:
        """Fill in a template for each row. One without a namespace gives what is read like the text of a cell."""
        (first, *texts), values = template.texts, [cells.rows[column] for column in template.columns]
        if first[:1] != "<" and ":" not in first:
            return template.filled(values)
        if first[:1] == "<":
            first, texts[-1] = first[1:], texts[-1].removesuffix(">")
        else:
            first = (
                first[1:] if first[0] == ":" and "" not in self._lexicon.prefixes else self._prefixes.name(first, place)
            )
        escaped = [iri_safe(column.str.normalize("NFC")) for column in values]
        return Template((_FILLED + first, *texts), template.columns).filled(escaped)

    def _without_missing(self, cells: Cells, facts: list[Fact], made: dict[Template, str], document: Document) -> Cells:
        meant, parts = self._individuals["local"], {number: template.columns for template, number in made.items()}
        subjects, others = (
            {c for fact in facts for c in parts.get(fact.columns[end], [fact.columns[end]])} for end in (0, -1)
        )
        cells, warnings = doubts.without_missing(cells, subjects, others, meant, document.name)
        document.warnings += warnings
        return cells

    def _is_known(self, cell: str, stem: str | None) -> bool:
        """Say whether the cell is the name of a class or a property, or part of the name of the file."""
        in_stem = len(cell) > 2 and cell.casefold() in (stem or "").casefold()
        return bool(in_stem or self._lexicon.like(cell, "class") or self._lexicon.like(cell, "property"))

    def _by_default(self, sheet: Sheet, numbers: tuple[str, ...]) -> list[Fact]:
        """Return the facts of a table for which the user has named none.

        The file's name is a property between two columns, or else the class of the first, and the others are
        properties.
        """
        header, stem, place = sheet.cells.header, sheet.stem, Place(sheet.name, sheet.cells.header_line)
        if stem and len(numbers) == 2 and self._names_a_property(stem, header[1]):
            return [Fact(stem, numbers)]
        if stem and self._lexicon.like(stem, "property") and not self._lexicon.like(stem, "class"):
            raise InputError(place, f"the property {stem} needs two columns, and there are {len(numbers)}", _REMEDY)
        facts = [Fact(stem or header[0], numbers[:1], bool(stem))] if stem or len(numbers) == 1 else []
        for number, name in zip(numbers[1:], header[1:], strict=True):
            if name:
                facts.append(Fact(name, (numbers[0], number), False))
            elif sheet.cells.rows[number].count():
                raise InputError(place, f"column {number} has no name", "Give it one in the header")
        if not header[0]:
            if sheet.cells.rows["1"].count() or len(numbers) < 2:
                raise InputError(
                    place, "the first column has no name", f"Remove it if it only counts the rows. Or: {_REMEDY}"
                )
            raise InputError(place, "the first column is empty", f"Remove it. Or: {_REMEDY}")
        return facts

    def _names_a_property(self, stem: str, second_column: str) -> bool:
        as_class, as_property = self._lexicon.like(stem, "class"), self._lexicon.like(stem, "property")
        if bool(as_class) != bool(as_property):
            return bool(as_property)
        return not stem[0].isupper() and self._lexicon.like(second_column, "property") in (None, as_property)

    def _is_data(self, sheet: Sheet) -> bool:
        """Say whether the first row is data.

        A header has no numbers or individuals, and is unlike the cells below it.
        """
        cells = sheet.cells
        others = [column for other in self._sheets for column in other.cells.columns]
        first, below = cells.header[0], cells.rows["1"].drop_nulls().head(1)
        numbered = (
            len(below) and re.search("[0-9]", first) and re.sub("[0-9]+", "", first) == re.sub("[0-9]+", "", below[0])
        )
        return bool(
            numbered
            or any(
                re.fullmatch(r"[-+]?[0-9.,]+|\w+://\S+", cell)
                for cell in cells.header[:2]
                if not self._lexicon.like(cell, "property")
            )
            or any(first in column for column in (self._individuals["local"], *others))
        )

    def _name(self, name: str, kind: Kind, place: Place) -> str:
        if re.fullmatch(IRI, name) or (name.partition(":")[0] in self._lexicon.prefixes and ":" in name):
            return self._prefixes.name(name, place)
        if "://" in name:
            return name
        name = re.sub(r'[\s<>"\x00-\x1f]+', "_", name)
        return self._lexicon.bare(self._lexicon.like(name, kind) or name, kind, place)

    def _add(self, fact: Fact, cells: Cells, known: pl.Series, document: Document) -> bool:
        """Add the fact for each row to the document, and say whether it is between individuals."""
        typed = datatypes_of(fact.columns[-1])
        datatype = pl.col(typed) if typed in cells.rows else pl.lit(None, DATATYPES)
        rows = cells.rows.select(line=LINE, subject=fact.columns[0], object=fact.columns[-1], datatype=datatype)
        rows = rows.drop_nulls("object")
        values, rows = rows.select("line", "datatype", text="object"), rows.drop("datatype")
        kinds = frozenset[str]()
        if len(lost := rows.filter(pl.col("subject").is_null())):
            cell = (
                "a cell of its template" if fact.columns[0] in cells.names else f"the cell in column {fact.columns[0]}"
            )
            cause = f"{lost['object'][0].removeprefix(_FILLED)!r} has no subject: {cell} has no value"
            raise InputError(Place(document.name, lost["line"][0]), cause, "Fill it in, or remove the row")
        predicate, target = pl.lit(fact.name), pl.lit(pl.Series(dtype=pl.String))
        is_link = len(fact.columns) == 2 and (
            fact.columns[1] in cells.names or self._has_individuals(fact, values, known)
        )
        if len(fact.columns) == 1:
            predicate, target = pl.lit(TYPE), pl.lit(fact.name)
        elif is_link:
            target = pl.lit(self._individual(rows["object"], rows["line"], document))
            kinds = frozenset(["individuals"] if len(rows) else [])
        else:
            datatypes = self._datatypes.get((fact.name, True)) or self._datatypes.get((fact.name, False), set())
            is_range = (fact.name, True) in self._datatypes
            terms, kinds = literals(values, datatypes, is_range, cells.decimal_comma, document)
            target = pl.lit(terms)
        if kinds and fact.name not in ANNOTATION_PROPERTIES:
            self._readings.append(doubts.Reading(document.name, fact.name, kinds))
        subject = self._individual(rows["subject"], rows["line"], document)
        document.add_frame(rows.lazy().with_columns(subject=subject, predicate=predicate, object=target))
        return is_link

    def _has_individuals(self, fact: Fact, cells: pl.DataFrame, known: pl.Series) -> bool:
        if (name := fact.name) in self._ontology.data_properties or name in ANNOTATION_PROPERTIES:
            return False
        if name in self._between_individuals:
            return True
        if are_numbers(cells):  # they may be identifiers by chance
            return False
        values = cells["text"]
        related = (name in self._ontology.signature.properties or fact.chosen) and not re.search(_TEXTUAL, name)
        if related and are_words(cells):
            return True
        return bool(values.is_in(known).any() or values.str.contains(r"^\w+://").all())

    def _individual(self, cells: pl.Series, lines: pl.Series, document: Document) -> pl.Series:
        """Return, for each cell, the individual that has this local name, or else a new one."""
        frame = (
            cells.str.normalize("NFC")
            .to_frame("local")
            .join(self._individuals, on="local", how="left", maintain_order="left")
        )
        if len(doubtful := (frame["iris"].list.len() > 1).arg_true()):
            name, both = frame.row(doubtful[0])
            cause = f"{name} could be <{both[0]}> or <{both[1]}>"
            raise InputError(Place(document.name, lines[doubtful[0]]), cause, "Write the one you mean in full")
        prefixes = self._lexicon.prefixes | {"_": document.blank("")}
        return frame["iris"].list.first().fill_null(new_names(cells, prefixes, self._lexicon.default))

    def _numbered(self, name: str, cells: Cells, facts: list[Fact], links: list[Fact]) -> Iterator[doubts.Numbered]:
        """Yield the columns of individuals that are named by numbers. `links` are the facts between individuals."""
        ranges = [
            (role.name, c.name)
            for role, c, whole in self._restrictions
            if whole and isinstance(c, co.Class) and not role.inverted
        ]
        for column in sorted({fact.columns[0] for fact in facts} | {fact.columns[1] for fact in links}, key=int):
            numbers = cells.rows[column].drop_nulls()
            if len(numbers) and numbers.str.contains("^[0-9]+$").all():
                leading = {fact.name for fact in links if fact.columns[1] == column}
                yield doubts.Numbered(
                    name,
                    column,
                    numbers.unique(maintain_order=True),
                    frozenset(fact.name for fact in facts if fact.columns == (column,)),
                    frozenset(filler for role, filler in ranges if role in leading),
                    frozenset(fact.name for fact in facts if fact.columns[:-1] == (column,) and not fact.chosen),
                )

    def _are_related(self, first: str, second: str) -> bool:
        """Say whether one class is a told subclass of the other."""
        return first in self._above(second) or second in self._above(first)

    def _above(self, name: str) -> set[str]:
        subsumers = {name, OWL_THING}
        while new := {sup for sub, sup in self._subclasses if sub in subsumers} - subsumers:
            subsumers |= new
        return subsumers

    @cached_property
    def _subclasses(self) -> list[tuple[str, str]]:
        pairs: list[tuple[co.Concept, co.Concept]] = []
        for axiom, *_ in self._ontology.statements:
            if isinstance(axiom, ax.SubClassOf):
                pairs.append((axiom.sub, axiom.sup))
            elif isinstance(axiom, ax.EquivalentClasses):
                pairs += permutations(axiom.operands, 2)
        return [
            (sub.name, part.name)
            for sub, sup in pairs
            for part in (sup.operands if isinstance(sup, co.IntersectionOf) else (sup,))
            if isinstance(sub, co.Class) and isinstance(part, co.Class)
        ]

    @cached_property
    def _individuals(self) -> pl.DataFrame:
        terms = self._database.terms
        names = terms.take(np.flatnonzero(self._database.individual & ~terms.blank)).to_frame("iris")
        return names.group_by(local=pl.col("iris").str.extract("([^#/:]*)$").str.normalize("NFC")).agg(
            pl.col("iris").sort()
        )

    @cached_property
    def _datatypes(self) -> dict[tuple[str, bool], set[str]]:
        """The datatypes of each property, by whether they are its range or merely occur with it."""
        datatypes = defaultdict[tuple[str, bool], set[str]](set)
        for role, filler, is_range in self._restrictions:
            for part in co.subconcepts(filler) if co.is_data_range(filler) else ():
                if isinstance(part, co.Datatype):
                    datatypes[role.name, is_range and part is filler] |= self._built_in(part.name)
        return dict(datatypes)

    def _built_in(self, datatype: str) -> set[str]:
        """Return the built-in datatypes that a definition comes down to.

        A defined datatype has no literals of its own.
        """
        reached, pending = {datatype}, [datatype]
        while pending:
            new = self._definitions.get(pending.pop(), set()) - reached
            reached |= new
            pending += new
        return reached - self._definitions.keys()

    @cached_property
    def _definitions(self) -> dict[str, set[str]]:
        """For each defined datatype, the datatypes that its definition mentions."""
        definitions = defaultdict[str, set[str]](set)
        for axiom, *_ in self._ontology.statements:
            for defined, definition in (
                permutations(axiom.operands, 2) if isinstance(axiom, ax.EquivalentClasses) else ()
            ):
                if isinstance(defined, co.Datatype) and not is_reserved(defined.name):
                    parts = co.subconcepts(definition)
                    definitions[defined.name] |= {part.name for part in parts if isinstance(part, co.Datatype)}
        return dict(definitions)

    @cached_property
    def _between_individuals(self) -> set[str]:
        """The properties that the axioms or the facts show to be object properties."""
        axioms, individual = [statement.axiom for statement in self._ontology.statements], self._database.individual
        properties = {name for name, (_, objects) in self._database.role_facts.items() if individual[objects].any()}
        properties |= self._ontology.object_properties
        properties |= {role.name for role, filler, _ in self._restrictions if filler != co.THING or role.inverted}
        properties |= {
            r.name for axiom in axioms if isinstance(axiom, ax.PropertyChain) for r in (*axiom.chain, axiom.sup)
        }
        for axiom in (axiom for axiom in axioms if isinstance(axiom, ax.Sentence)):
            signature = ax.Signature()
            signature.add(axiom)
            properties |= signature.properties
        inclusions = [(axiom.sub, axiom.sup) for axiom in axioms if isinstance(axiom, ax.SubPropertyOf)]
        properties |= {role.name for both in inclusions if both[0].inverted or both[1].inverted for role in both}
        while (
            new := {role.name for u, v in inclusions if {u.name, v.name} & properties for role in (u, v)} - properties
        ):
            properties |= new
        return properties

    @cached_property
    def _restrictions(self) -> list[tuple[co.Role, co.Concept, bool]]:
        return [
            (part.role, part.filler, statement.axiom == ax.range_(part.role, part.filler))
            for statement in self._ontology.statements
            for concept in ax.concepts_of(statement.axiom)
            for part in co.subconcepts(concept)
            if isinstance(part, co.SomeValuesFrom | co.AllValuesFrom | co.Cardinality)
        ]


def new_names(cells: pl.Series, prefixes: Mapping[str, str], default: str | None) -> pl.Series:
    """Return the IRIs that the cells give in full or with a prefix, or else get in the default namespace."""
    cell, namespace = pl.col("cell").str.normalize("NFC"), default or prefixes.get("", "")
    prefix, local = (cell.str.splitn(":", 2).struct[i] for i in (0, 1))
    prefixed, full, rest = cells.to_frame("cell").select(
        prefixed=prefix.replace_strict(dict(prefixes), default=None) + local.str.replace_many(_NOT_IN_AN_IRI),
        full=pl.coalesce(
            cell.str.extract(r"^<?((?:\w+://|urn:|mailto:)[^<>]*)>?$"), cell.str.extract(f"^{_FILLED}(.*)")
        ).str.replace_many(_NOT_IN_A_NAME),
        rest=namespace + cell.str.replace_many(_NOT_IN_AN_IRI if namespace else _NOT_IN_A_NAME),
    )
    names = prefixed.fill_null(full).fill_null(rest)
    made = (names.str.contains(f"^{SCHEME}") & (prefixed.is_not_null() | (full.is_null() & bool(namespace)))).arg_true()
    return names.scatter(made, valid_iris(names.gather(made)))


def _column(name: str, header: list[str], place: Place) -> str:
    """Return the number of the column that has this name or number."""
    numbers = [i for i, title in enumerate(header, 1) if title == name]
    numbers = numbers or [i for i, title in enumerate(header, 1) if title.casefold() == name.casefold()]
    if not numbers and name.isdecimal() and 0 < int(name) <= len(header):
        return str(int(name))
    if len(numbers) != 1:
        cause = f"{len(numbers) or 'no'} column{'s are' if numbers else ' is'} called {name!r}"
        raise InputError(place, cause, f"Choose from {', '.join(map(repr, header))}")
    return str(numbers[0])
