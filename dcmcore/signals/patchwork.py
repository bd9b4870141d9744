"""A control with a known answer: blocks of channels moved apart in time, so that no link crosses."""

from collections.abc import Sequence

import numpy as np

from dcmcore.signals.arrays import Array
from dcmcore.signals.surrogates import join_ends

MOST_BLOCKS = 4


def block_numbers(n_channels: int, turn: int = 0) -> Array:
    """(channel,): two to four blocks of neighbours. Each `turn` draws the borders elsewhere."""
    count = min(MOST_BLOCKS, max(2, n_channels // 2))
    return np.roll(np.arange(n_channels) * count // n_channels, turn * max(1, n_channels // 12))


def patchwork(pieces: Sequence[Array], blocks: Array, rng: np.random.Generator) -> list[Array]:
    """Each stretch (channel, time), with each block of channels shifted round by a time of its own.

    Stretches of one length also trade places, which moves the blocks further apart.
    """
    count = blocks.max() + 1
    can_trade = len({piece.shape[1] for piece in pieces}) == 1
    patched = [np.empty_like(piece) for piece in pieces]
    for block, place in enumerate(rng.permutation(count)):
        members = blocks == block
        for index, out in enumerate(patched):
            piece = pieces[(index + place) % len(pieces) if can_trade else index]
            shift = round((place + rng.uniform(0, 0.25)) * piece.shape[1] / count)
            out[members] = np.roll(join_ends(piece[members]), shift, axis=1)
    return patched
