"""Theorem 7: partial matches over a tree decomposition, kept in connected pieces.

Invariant: a piece is a set of atoms of one pattern that hold in the model, held together by variables that are
mapped to forgotten constants. For each of its other variables it has a position in the bag. Each atom is checked at
one leaf only, so the paper's partial matches are the unions of pieces that share no atom and agree on the bag.

    leaf     a piece for each variable that the constant can take, and for each edge that the bag owns
    join     the pieces of both sides
    forget   at position 0, the unions that cover every atom of the variables that are there
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from itertools import combinations
from typing import NamedTuple

from omqa.data.arrays import Interner
from omqa.deadline import check_time
from omqa.engines.width.decompositions.orders import FILL
from omqa.engines.width.decompositions.tree_decomposition import Bag, Child
from omqa.engines.width.residual.residual import Colour
from omqa.engines.width.state_sets.antichains import bits
from omqa.engines.width.state_sets.automaton import TooLargeError
from omqa.engines.width.state_sets.outcomes import COMPLETE, LeafMatch, Site
from omqa.evaluate.semijoin import SemiJoinReduction

_PAIRS_PER_UNION = 5  # roughly, what the two cost


class MatchPiece(NamedTuple):
    """A connected piece of a partial match."""

    pattern: int
    atoms: int  # a bit for each variable, then one for each edge
    boundary: tuple[tuple[int, int], ...]  # variables and their positions


class Pieces:
    """The partial matches of some patterns over a tree decomposition."""

    def __init__(self, semijoins: Sequence[SemiJoinReduction], colours: list[Colour], budget: int) -> None:
        self._semijoins, self._colours, self._budget = semijoins, colours, budget
        self._pieces = Interner([MatchPiece(-1, 0, ())])
        self.anchored = self._at_first = self._closed = 0
        self._atoms_of = [[1 << variable for variable in range(len(semijoin.domains))] for semijoin in semijoins]
        for atoms, semijoin in zip(self._atoms_of, semijoins, strict=True):
            for edge, (u, v, *_) in enumerate(semijoin.edges, len(atoms)):
                atoms[u] |= 1 << edge
                atoms[v] |= 1 << edge
        self._moved, self._united, self._completes = cache(self._move), cache(self._unite), cache(self._complete)

    def at_leaf(self, site: Site, leaf: Bag) -> dict[int, list[LeafMatch]]:
        owned = [(pattern, edge, 0, 0) for pattern, edge in sorted(site.loops)]
        for position, colour in enumerate(leaf.later, 1):
            for pattern, edge, backward in sorted(self._colours[colour].matches) if colour != FILL else ():
                owned.append((pattern, edge, *((position, 0) if backward else (0, position))))
        common = []
        for pattern, edge, first, second in owned:
            semijoin = self._semijoins[pattern]
            boundary = tuple(sorted(zip(semijoin.edges[edge][:2], (first, second), strict=True)))
            common.append(
                LeafMatch(pattern, (), self._bit(MatchPiece(pattern, 1 << len(semijoin.domains) + edge, boundary)))
            )

        mapped, filled = [], defaultdict[int, list[int]](list)
        for pattern, variable in sorted(site.variables):
            places = sum(1 << i for i, answer in enumerate(self._semijoins[pattern].answers) if answer == variable)
            mapped.append(
                (
                    places,
                    LeafMatch(pattern, (variable,), self._bit(MatchPiece(pattern, 1 << variable, ((variable, 0),)))),
                )
            )
            filled[pattern] += [places] if places else []
        choices = {
            sum(chosen) for each in filled.values() for n in range(len(each)) for chosen in combinations(each, n + 1)
        }
        return {
            taken: common + [match for places, match in mapped if not places & ~taken]
            for taken in [0, *sorted(choices)]
        }

    def leaving_leaf(self, leaf: Bag, matches: int) -> int:
        return matches if leaf.earlier else self._checked(self._forgotten(matches))

    def product(self, join: Child) -> Callable[[int, int], int]:
        def of(left: int, right: int) -> int:
            both = left | self._moved(join.positions, right)
            return self._checked(self._forgotten(both) if join.last else both)

        return of

    def _bit(self, piece: MatchPiece) -> int:
        bit = 1 << self._pieces(piece)
        if any(piece.atoms >> variable & 1 for variable in self._semijoins[piece.pattern].answers):
            self.anchored |= bit
        if any(position == 0 for _, position in piece.boundary):
            self._at_first |= bit
        if not piece.boundary:
            self._closed |= bit
        return bit

    def _each(self, matches: int) -> Iterator[MatchPiece]:
        return map(self._pieces.values.__getitem__, bits(matches))

    def _move(self, positions: tuple[int, ...], matches: int) -> int:
        moved = (p._replace(boundary=tuple((v, positions[i - 1]) for v, i in p.boundary)) for p in self._each(matches))
        return sum(map(self._bit, moved))

    def _forgotten(self, matches: int) -> int:
        here = matches & self._at_first
        return matches ^ here | self._united(here)

    def _unite(self, matches: int) -> int:
        with_atom = defaultdict(list)
        for piece in self._each(matches):
            for atom in bits(piece.atoms):
                with_atom[piece.pattern, atom].append(piece)
        stack = [piece for piece in self._each(matches) if piece.atoms == 1 << piece.boundary[0][0]]
        seen, unions = set(stack), 0
        while stack:
            check_time()
            pattern, atoms, boundary = stack.pop()
            lacking = next(filter(None, (self._atoms_of[pattern][v] & ~atoms for v, i in boundary if i == 0)), 0)
            if not lacking:
                unions |= self._bit(MatchPiece(pattern, atoms, tuple(pair for pair in boundary if pair[1])))
                continue
            known = dict(boundary)
            for other in with_atom[pattern, next(bits(lacking))]:
                if not other.atoms & atoms and all(known.get(v, i) == i for v, i in other.boundary):
                    union = MatchPiece(pattern, atoms | other.atoms, tuple(sorted({*boundary, *other.boundary})))
                    stack += [] if union in seen else [union]
                    seen.add(union)
            if len(seen) * _PAIRS_PER_UNION > self._budget:
                raise TooLargeError
        return unions

    def _checked(self, matches: int) -> int:
        return COMPLETE if self._completes(matches & self._closed) else matches

    def _complete(self, closed: int) -> bool:
        """Tell whether the pieces without a boundary, each a whole connected part of a pattern, cover one."""
        covered: defaultdict[int, int] = defaultdict(int)
        for piece in self._each(closed):
            covered[piece.pattern] |= piece.atoms
        sizes = {
            number: len(self._semijoins[number].domains) + len(self._semijoins[number].edges) for number in covered
        }
        return any(atoms.bit_count() == sizes[number] for number, atoms in covered.items())
