"""Shares files out among shards by their bytes, disturbing as few existing shards as it can."""

import heapq
from collections.abc import Iterable, Sequence

from metid.spark._sources import Source

# With a fixed number of shards, new files fill one to this multiple of the mean before the next.
_SLACK = 1.25


def plan(
    sources: Sequence[Source], previous: Sequence[Sequence[str]], shards: int | None, shard_bytes: int
) -> list[list[Source]]:
    """The files of each shard, given the paths in each shard of the last plan. It is deterministic."""
    new = {source.path: source for source in sources}
    groups = [[new.pop(path) for path in paths if path in new] for paths in previous]
    groups = [group for group in groups if group]
    largest_first = sorted(new.values(), key=lambda source: (-source.size, source.path))
    total = _size(sources)
    if not groups:
        groups = _balance(largest_first, min(len(sources), shards or max(1, -(-total // shard_bytes))))
    elif shards is None:
        _top_up(groups, largest_first, shard_bytes, may_grow=True)
    else:
        groups.extend([] for _ in range(min(shards, len(sources)) - len(groups)))
        _top_up(groups, largest_first, _SLACK * total / shards, may_grow=False)
    return [sorted(group) for group in groups if group]


def _size(sources: Iterable[Source]) -> int:
    return sum(source.size for source in sources)


def _balance(largest_first: Sequence[Source], count: int) -> list[list[Source]]:
    """Each file goes to the lightest shard, so no two shards differ by more than one file's size."""
    groups: list[list[Source]] = [[] for _ in range(count)]
    loads = [(0, number) for number in range(count)]
    for source in largest_first:
        load, number = loads[0]
        groups[number].append(source)
        heapq.heapreplace(loads, (load + source.size, number))
    return groups


def _top_up(groups: list[list[Source]], new: Sequence[Source], limit: float, *, may_grow: bool) -> None:
    """Fills one shard at a time, since each that gains a file must be built again."""
    loads = [_size(group) for group in groups]
    current = loads.index(min(loads))
    for source in new:
        if loads[current] + source.size > limit:
            current = loads.index(min(loads))
        if may_grow and loads[current] + source.size > limit:
            current = len(groups)
            groups.append([])
            loads.append(0)
        groups[current].append(source)
        loads[current] += source.size
