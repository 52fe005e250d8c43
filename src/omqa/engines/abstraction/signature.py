"""The relevant signature: the known atoms that can make a difference to the tableau.

Invariant: let a model of the abstraction add only `derivable` atoms to those that it is given. Then no clause that
reads a known atom outside the signature can apply anew. So the model stays one when each copy gets all its own known
atoms back.
"""

from collections.abc import Iterable

import numpy as np

from omqa.data.arrays import Ints, Mask, ints, mask_of
from omqa.data.sparse import entries
from omqa.logic.concepts import Role
from omqa.normalize.clauses import ANYTHING, INDIVIDUAL, VALUE
from omqa.normalize.counting_form import CountingForm
from omqa.normalize.edge_objects import ENDS, HOLDS, LOOP
from omqa.normalize.roles import plain
from omqa.normalize.vocabulary import MARKER


class RelevantSignature:
    """Two masks over the atoms, `relevant` and `derivable`, which grow as models derive more."""

    def __init__(self, form: CountingForm, atoms: int, also: Iterable[int]) -> None:
        """Start from the atoms that rules, disjunctions and derived arcs read, and from the atoms `also`."""
        clauses = form.clauses
        self._clauses = len(clauses.node_clauses)
        self._bodies, self._heads = (entries([clause[side] for clause in clauses.node_clauses]) for side in (0, 1))
        self._edges = ints(c.body for c in clauses.edge_clauses), ints(c.head for c in clauses.edge_clauses)
        self.derivable, self.relevant = np.zeros(atoms + 1, bool), np.zeros(atoms + 1, bool)
        special = {name: atom for name, atom in form.classes.items() if name.startswith((HOLDS, LOOP, MARKER))}
        made = {plain(existential.role) for existential in clauses.existentials}.union(
            ENDS
        )  # the roles of derived arcs
        made |= {Role(name.removeprefix(LOOP)) for name in special if name.startswith(LOOP)}
        made |= {Role(name[len(HOLDS) + 1 :]) for name in special if name.startswith(HOLDS)}
        made = {above for role in made for way in (role, role.inverse()) for above in form.roles.above(way)}
        always = [ANYTHING, INDIVIDUAL, VALUE, form.named, form.constant, *form.keyed, *also, *special.values()]
        always += [*clauses.nullary.values(), *(body for body, role, _ in clauses.edge_clauses if role in made)]
        always += [atom for trigger, _, filler in clauses.existentials for atom in (trigger, *filler)]
        always += [atom for restriction in clauses.at_most for atom in (restriction.trigger, restriction.filler)]
        self.relevant[always] = True
        disjunctions = np.bincount(self._heads[0], minlength=self._clauses) > 1
        self._make_relevant(disjunctions)
        self.expect(self._heads[1][disjunctions[self._heads[0]]])

    def expect(self, atoms: Ints) -> Mask:
        """Note that a model may derive these atoms, and so all that node clauses derive from them.

        Return the atoms that this has made relevant.
        """
        before = self.relevant.copy()
        while not self.derivable[atoms].all():
            self.derivable[atoms] = True
            touched = mask_of(self._clauses, self._bodies[0][self.derivable[self._bodies[1]]])
            self._make_relevant(touched)
            atoms = self._heads[1][touched[self._heads[0]]]
        self.relevant[self._edges[1][self.derivable[self._edges[0]]]] = True
        self.relevant |= self.derivable
        return self.relevant & ~before

    def _make_relevant(self, clauses: Mask) -> None:
        """Add the bodies of these node clauses to the signature."""
        self.relevant[self._bodies[1][clauses[self._bodies[0]]]] = True
