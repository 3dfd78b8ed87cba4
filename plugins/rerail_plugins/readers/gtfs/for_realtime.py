"""What the trains leave out of a static feed, and a Realtime feed must still account for."""

from collections.abc import Iterable, Mapping, Sequence

from rerail import Train


def left_out(
    listed: Iterable[Train], kept: Sequence[Train], aliases: Mapping[str, str]
) -> dict[str, tuple[Train, ...]]:
    """The `listed` trains that are neither kept nor a leg, by the id of the train they repeat."""
    present = {leg.id for train in kept for leg in (train, *train.legs)}
    found: dict[str, tuple[Train, ...]] = {}
    for train in listed:
        if train.id in aliases and train.id not in present:
            original = aliases[train.id]
            found[original] = (*found.get(original, ()), train)
    return found
