"""The lexical forms that the facts and axioms of a knowledge base give to its data values.

Reasoning has one constant for each value, so `2` and `2.0` are one. A value is *ambiguous* if the input has it in more
than one form. Whoever shows such a value, or computes with it, must take the form from the fact at hand.
"""

from collections.abc import Iterable
from functools import cached_property

import numpy as np
import polars as pl

from omqa.data.arrays import Ints, concatenated, distinct
from omqa.data.database import NOBODY, Database
from omqa.data.literals import value_keys
from omqa.logic.axioms import Ontology, Signature
from omqa.logic.concepts import Role
from omqa.logic.terms import is_literal
from omqa.normalize.roles import RoleHierarchy
from omqa.policy import policy

_NO_CHOICES = pl.DataFrame(schema={"lexical_form": pl.String, "key": pl.String, "value": pl.Int64})
_SCHEMA = {"subject": pl.Int64, "value": pl.Int64, "lexical_form": pl.String}


class LexicalForms:
    """Facts come as frames with the numbers of a `subject` and a `value`, and with the literal in `lexical_form`."""

    def __init__(self, ontology: Ontology, database: Database, roles: RoleHierarchy) -> None:
        self._ontology, self.database, self._roles = ontology, database, roles
        self._choices: dict[Role, pl.DataFrame] = {}

    @cached_property
    def ambiguous(self) -> Ints:
        """The values that have several lexical forms."""
        terms, literals = self.database.terms, sorted(filter(is_literal, self._ontology.signature.constants))
        stated = terms.find(literals)
        differs = (terms.take(stated) != pl.Series(literals, dtype=pl.String)).to_numpy()
        return distinct(
            concatenated([stated[differs], *(facts.values for facts in self.database.lexical_forms.values())])
        )

    def choices(self, role: Role) -> pl.DataFrame:
        """Return each form of an ambiguous value that the role may lead to, with the `key` and the `value`."""
        if role not in self._choices:
            if not (steps := frozenset(step for step in self._roles.steps(role) if step.name in self._affected)):
                return _NO_CHOICES
            facts = self._facts_of(sorted(steps))
            facts = facts.filter(np.isin(facts["value"].to_numpy(), self.ambiguous))
            # The first form of a value serves the pairs that are no listed facts, so those of axioms go first.
            facts = facts.sort(pl.col("subject") != NOBODY, "lexical_form").unique("lexical_form", maintain_order=True)
            self._choices[role] = facts.select("lexical_form", key=value_keys(facts["lexical_form"]), value="value")
        return self._choices[role]

    def facts_below(self, role: Role) -> pl.DataFrame:
        """Return the listed facts with a literal, of the role and its subproperties."""
        return self._facts_of(self._roles.below(role)).filter(pl.col("subject") != NOBODY).unique()

    def of_pairs(self, role: Role, subjects: Ints, values: Ints, representatives: Ints | None) -> pl.DataFrame:
        """Return the forms of those entailed pairs whose value is ambiguous, with each pair's position in `row`.

        A pair has the forms of its own facts, and of those of individuals with the same representative. A pair that
        no fact states has a form that the role has elsewhere.
        """
        rows = np.flatnonzero(np.isin(values, self.ambiguous))
        if not len(rows) or not len(choices := self.choices(role)):
            return pl.DataFrame(schema={"row": pl.Int64, "lexical_form": pl.String})
        subjects, facts = subjects[rows], self.facts_below(role)
        if representatives is not None:
            subjects = representatives[subjects]
            facts = facts.with_columns(subject=representatives[facts["subject"].to_numpy()].astype(np.int64))
        pairs = pl.DataFrame({"row": rows, "subject": subjects, "value": values[rows]}).cast(pl.Int64)
        stated = pairs.join(facts, on=["subject", "value"])
        others = pairs.join(stated, on="row", how="anti").join(choices.unique("value", keep="first"), on="value")
        return pl.concat(part.select("row", "lexical_form") for part in (stated, others)).sort("row", "lexical_form")

    def facts(self, name: str) -> pl.DataFrame:
        """Return the property's facts that have a literal. The literals that axioms give it have the subject NOBODY."""
        database, links = self.database, self.database.links_of([name])
        listed = database.listing(links) if len(links) and database.area(links) <= policy().max_listed else database
        facts = pl.DataFrame(dict(zip(_SCHEMA, listed.literal_facts(name), strict=True)), _SCHEMA)
        return pl.concat([facts, self._in_axioms.filter(pl.col("property") == name).drop("property")])

    def _facts_of(self, roles: Iterable[Role]) -> pl.DataFrame:
        return pl.concat(
            [pl.DataFrame(schema=_SCHEMA), *(self.facts(name) for name, inverted in roles if not inverted)]
        )

    @cached_property
    def _affected(self) -> set[str]:
        """The properties that may have an ambiguous value."""
        database, ambiguous = self.database, self.database.among(self.ambiguous)
        names = {name for name, (_, values) in database.role_facts.items() if ambiguous[values].any()}
        return names.union(self._in_axioms["property"], database.role_facts if len(database.expression) else ())

    @cached_property
    def _in_axioms(self) -> pl.DataFrame:
        """Each literal of an axiom, with each property of that axiom."""
        ontology, pairs = self._ontology, set[tuple[str, str]]()
        for statement in ontology.statements if any(map(is_literal, ontology.signature.constants)) else ():
            signature = Signature()
            signature.add(statement.axiom)
            literals = list(filter(is_literal, signature.constants))
            pairs.update((name, term) for term in literals for name in signature.properties)
        frame = pl.DataFrame(sorted(pairs), {"property": pl.String, "lexical_form": pl.String}, orient="row")
        values = pl.Series(self.database.terms.find(frame["lexical_form"].to_list()), dtype=pl.Int64)
        return frame.select("property", subject=pl.lit(NOBODY, pl.Int64), value=values, lexical_form="lexical_form")
