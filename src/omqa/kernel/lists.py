"""Many growing lists of integers in one array."""

from omqa.kernel.arrays import Stack, grown


class Lists:
    """List `n` has the `size[n]` elements of `pool` from `start[n]` on. One that outgrows its room moves to the end."""

    def __init__(self) -> None:
        self.pool, self.start, self.size, self.room = Stack(), Stack(), Stack(), Stack()

    def new(self) -> int:
        """Add an empty list, and return its number."""
        self.start.push(0)
        self.size.push(0)
        self.room.push(0)
        return self.size.size - 1

    def length(self, which: int) -> int:
        return self.size.items[which]

    def get(self, which: int, position: int) -> int:
        assert 0 <= position < self.size.items[which]
        return self.pool.items[self.start.items[which] + position]

    def has(self, which: int, item: int) -> bool:
        position, stop = self.start.items[which], self.start.items[which] + self.size.items[which]
        while position < stop and self.pool.items[position] != item:
            position += 1
        return position < stop

    def put(self, which: int, position: int, item: int) -> None:
        assert 0 <= position < self.size.items[which]
        self.pool.items[self.start.items[which] + position] = item

    def clear(self, which: int) -> None:
        self.size.items[which] = 0

    def append(self, which: int, item: int) -> None:
        size = self.size.items[which]
        if size == self.room.items[which]:
            self.reserve(which, 1)
        self.pool.items[self.start.items[which] + size] = item
        self.size.items[which] = size + 1

    def reserve(self, which: int, more: int) -> None:
        """Make room for so many more elements."""
        size, first, start = self.size.items[which], self.start.items[which], self.pool.size
        if size + more <= self.room.items[which]:
            return
        room = max(size + more, size + size // 2) + 1
        if start + room > len(self.pool.items):
            self.pool.items = grown(self.pool.items, (start + room) // 2 * 3 + 2)
        for position in range(size):
            self.pool.items[start + position] = self.pool.items[first + position]
        self.start.items[which], self.room.items[which], self.pool.size = start, room, start + room
