"""The matches of a conjunctive query in an unravelled model, as one join, and the image of each.

A variable takes a root, or a placement that hangs on a root. An atom is three tables: the spots at roots that its
subject reaches, those from which its object is reached, and the paths between the two. An atom that a placement settles
has a spot of its own, which only that placement reaches.

Invariant: the join has a row for a tuple exactly when the model has a match for it.
"""

from collections.abc import Sequence

import numpy as np

from omqa.data.arrays import Ints, Mask, concatenated, factorize, ints, pair
from omqa.engines.tableau.cyclic.images import Image, ImageBuilder, Object
from omqa.engines.tableau.cyclic.paths import END, HERE, START, Paths
from omqa.engines.tableau.cyclic.placements import Placement, placements
from omqa.engines.tableau.cyclic.unravelling import Unravelling
from omqa.evaluate.cyclic import CyclicFactor
from omqa.evaluate.elimination import Table, eliminated, semi_joined
from omqa.logic.patterns import Pattern


class Matches:
    """One match of a pattern for each of its answers. `rows` has the answer of each."""

    def __init__(
        self, model: Unravelling, pattern: Pattern, paths: Sequence[Paths], factor: CyclicFactor, varied: int | None
    ) -> None:
        """The pattern is a member of the factor, and `paths` has those of each of its edges.

        With `varied`, an answer has a match for each value of the variable at that position, counted cyclically.
        """
        places = dict(zip(factor.places, factor.domains, strict=True))
        self._model, self._pattern, self._paths = model, pattern, paths
        # The values of variables: first the roots, and then the roots of each placement in turn.
        self._placements: list[tuple[Placement, Ints]] = [
            (placement, model.owners[branch][: None if placement.needs_its_root else 1])
            for branch, in_branch in placements(model, pattern, paths).items()
            for placement in in_branch
        ]
        self._firsts = model.size + np.cumsum([0, *(len(roots) for _, roots in self._placements)])
        self._spots: dict[int, Ints] = {}  # for each atom, those that its tables number

        roots = [self._roots(variable, places) for variable in range(len(pattern.classes))]
        tables = list(factor.context)
        for (place, domain), variable in zip(places.items(), pattern.answers, strict=True):
            tables.append(Table.of({place: np.flatnonzero(domain), _value(variable): model.node_of[domain]}))
        joined = {variable for edge in pattern.edges for variable in edge[::2]}
        for variable in sorted(set(range(len(roots))) - joined):
            placed = (self._values(i) for i, (one, _) in enumerate(self._placements) if variable in one.positions)
            tables.append(Table.of({_value(variable): concatenated([roots[variable], *placed])}))
        wanted = factor.wanted if varied is None else [*factor.wanted, _value(varied % len(roots))]
        self._witnesses = eliminated(self._with_atoms(tables, roots), wanted, witnesses=True)
        self.rows = self._witnesses.rows(factor.places)

    def _roots(self, variable: int, places: dict[str, Mask]) -> Ints:
        """Return the roots that the variable may take."""
        name, model = self._pattern.classes[variable], self._model
        roots = np.flatnonzero(model.is_root) if name is None else model.members[name]
        for domain, answer in zip(places.values(), self._pattern.answers, strict=True):
            roots = roots[np.isin(roots, model.node_of[domain])] if answer == variable else roots
        return roots

    def _values(self, placement: int) -> Ints:
        return np.arange(self._firsts[placement], self._firsts[placement + 1])

    def _with_atoms(self, tables: list[Table], roots: list[Ints]) -> list[Table]:
        """Return the tables with those of the atoms. Long paths are sought last, and from the fewest spots."""
        ends = len(tables)
        for atom, edge in enumerate(self._pattern.edges):
            values, spots = zip(*(self._end(atom, end, roots[edge[::2][end]]) for end in (0, 1)), strict=True)
            self._spots[atom], numbers = factorize(np.concatenate(spots))
            for end, part in enumerate(np.split(numbers, [len(values[0])])):
                tables.append(Table.of({_value(edge[::2][end]): values[end], _spot(atom, end): part}))

        def cost(atom: int) -> tuple[bool, int]:
            return not self._paths[atom].is_simple, min(len(tables[ends + 2 * atom + end]) for end in (0, 1))

        pending = set(self._spots)
        while all(map(len, tables := semi_joined(tables))) and pending:
            atom = min(sorted(pending), key=cost)
            pending.remove(atom)
            sources, targets = (factorize(tables[ends + 2 * atom + end].columns[_spot(atom, end)])[0] for end in (0, 1))
            first, second = self._paths[atom].pairs(self._spots[atom][sources], self._spots[atom][targets])
            tables.append(Table.of({_spot(atom, 0): sources[first], _spot(atom, 1): targets[second]}))
        return tables

    def _end(self, atom: int, end: int, roots: Ints) -> tuple[Ints, Ints]:
        """Return the values of the variable at one end of an atom, with the spots that each reaches."""
        paths = self._paths[atom]
        values, spots = [roots], [roots.astype(np.int64) * paths.states + (START, END)[end]]
        for number, (placement, owners) in enumerate(self._placements):
            if (atom, end) in placement.settled:
                values.append(self._values(number))
                spots.append((paths.objects + values[-1]) * paths.states)
            for place, state in placement.ports.get((atom, end), ()):
                values.append(self._values(number))
                places = owners if place == HERE else np.full(len(owners), place)
                spots.append(pair(places, ints([state]), paths.states))
        return concatenated(values), concatenated(spots)

    def image(self, row: int, spelled_out: bool) -> Image:
        """Return the image of a match.

        An atom stays as it is if both its ends are constants, or unless `spelled_out` if one is. Any other is replaced
        by the arcs of its path.
        """
        witness = {name: int(column[row]) for name, column in self._witnesses.columns.items()}
        model, pattern = self._model, self._pattern
        placed: dict[int, Placement] = {}
        objects: list[Object] = []
        for variable in range(len(pattern.classes)):
            if (value := witness[_value(variable)]) < model.size:
                objects.append((value, ()))
                continue
            number = int(np.searchsorted(self._firsts, value, "right")) - 1
            placed[variable], owners = self._placements[number]
            objects.append((int(owners[value - self._firsts[number]]), placed[variable].positions[variable]))
        builder = ImageBuilder(model, objects, pattern)
        for atom, (subject, name, target) in enumerate(pattern.edges):
            constants = sum(end not in placed and objects[end][0] < model.constants for end in (subject, target))
            if constants > spelled_out:
                builder.connect(objects[subject], name, objects[target])
                continue
            paths, spots = self._paths[atom], [int(self._spots[atom][witness[_spot(atom, end)]]) for end in (0, 1)]
            for end, variable in enumerate((subject, target)):
                if variable in placed and (atom, end) in placed[variable].settled:
                    builder.follow(objects[variable], placed[variable].settled[atom, end])
                elif variable in placed:
                    summary, (place, state) = placed[variable].ports[atom, end], divmod(spots[end], paths.states)
                    is_above = place == objects[variable][0] and (HERE, state) in summary
                    builder.follow(objects[variable], summary[HERE if is_above else place, state])
            for start, walk in paths.walks(*spots):
                builder.follow((start, ()), walk)
        return builder.image()


def _value(variable: int) -> str:
    return f"variable {variable}"


def _spot(atom: int, end: int) -> str:
    return f"spot {atom} {end}"
