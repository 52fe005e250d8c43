"""Role facts in shards that workers hold. All else about a constant is on the client.

Whatever reads the facts of a property gets them from the workers, so every method works on a cluster as it is. The
passes of a summary go to the workers instead, through `each`.
"""

import pickle
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

from omqa.cluster.tasks import Future, Tasks
from omqa.data.arrays import Ints, concatenated
from omqa.data.database import Database, Pairs, RoleFacts, renumbered

T = TypeVar("T")


@dataclass(frozen=True, eq=False)
class ShardedFacts(RoleFacts):
    tasks: Tasks
    shards: Sequence[Future]  # each a dict like this
    names: dict[str, None]
    local: dict[str, Pairs] = field(default_factory=dict)  # in place of what the shards have of these properties

    def __iter__(self) -> Iterator[str]:
        return iter(self.names)

    def __len__(self) -> int:
        return len(self.names)

    def __contains__(self, name: object) -> bool:
        return name in self.names

    def __getitem__(self, name: str) -> Pairs:
        if name in self.local or name not in self.names:
            return self.local[name]
        results = [ends for ends in self.tasks.gather(self.tasks.each(dict.get, self.shards, name)) if ends]
        return concatenated(ends[0] for ends in results), concatenated(ends[1] for ends in results)


@dataclass(frozen=True)
class ShardedDatabase(Database):
    role_facts: ShardedFacts

    def each(self, function: Callable[..., T], *arguments: object) -> list[T]:
        facts, tasks = self.role_facts, self.role_facts.tasks
        packed = tasks.share(pickle.dumps((function, [*facts.local], arguments), protocol=5))
        results: list[T] = tasks.gather(tasks.each(_applied, facts.shards, packed))
        return [*results, function(facts.local, *arguments)] if facts.local else results

    def _with_roles(self, role_facts: dict[str, Pairs]) -> RoleFacts:
        facts = self.role_facts
        return replace(facts, names=facts.names | dict.fromkeys(role_facts), local=facts.local | role_facts)

    def _renumbered(self, numbers: Ints) -> RoleFacts:
        facts, tasks = self.role_facts, self.role_facts.tasks
        shards = tasks.each(renumbered, facts.shards, tasks.share(numbers))
        return replace(facts, shards=shards, local=renumbered(facts.local, numbers))


def _applied(shard: RoleFacts, packed: bytes) -> Any:
    """Each task unpacks arguments of its own, since a worker's threads would share them."""
    function, replaced, arguments = pickle.loads(packed)
    return function({name: ends for name, ends in shard.items() if name not in replaced}, *arguments)
