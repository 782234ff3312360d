"""Adjacency matrices with 64 entries to a word."""

import numpy as np
from numpy.typing import NDArray

from ncube_sim.kernels import kernel

Bits = NDArray[np.uint64]


@kernel
def _ones(word: np.uint64) -> int:
    """Written the way that LLVM recognises and turns into one instruction."""
    ones = 0
    while word:
        word &= word - np.uint64(1)
        ones += 1
    return ones


@kernel
def count(bits: Bits) -> int:
    """How many entries are set."""
    total = 0
    for word in bits.flat:
        total += _ones(word)
    return total


@kernel
def from_edges(n: int, edges: NDArray[np.int32]) -> Bits:
    """The symmetric matrix of a list of edges."""
    bits = np.zeros((n, (n + 63) // 64), np.uint64)
    for index in range(len(edges)):
        u, v = edges[index, 0], edges[index, 1]
        bits[u, v >> 6] |= np.uint64(1) << np.uint64(v & 63)
        bits[v, u >> 6] |= np.uint64(1) << np.uint64(u & 63)
    return bits


@kernel
def edges_of(bits: Bits, first: int, stop: int) -> NDArray[np.int32]:
    """The entries above the diagonal in rows `first` to `stop` - 1, in order."""
    room = 0
    for u in range(first, stop):
        room += count(bits[u : u + 1, u >> 6 :])
    edges = np.empty((room, 2), np.int32)
    found = 0
    for u in range(first, stop):
        for column in range(u >> 6, bits.shape[1]):
            word = bits[u, column]
            while word:
                rest = word & (word - np.uint64(1))
                v = 64 * column + _ones((word ^ rest) - np.uint64(1))
                word = rest
                if v > u:
                    edges[found, 0], edges[found, 1] = u, v
                    found += 1
    return edges[:found]


@kernel
def random(n: int, density: float, key: np.uint64) -> Bits:
    """Each pair is an edge if its hash (SplitMix64) is small, so both halves agree."""
    bits = np.zeros((n, (n + 63) // 64), np.uint64)
    threshold = np.uint64(density * 2.0**53)
    for u in range(n):
        for column in range(bits.shape[1]):
            word = np.uint64(0)
            for offset in range(min(64, n - 64 * column)):
                v = 64 * column + offset
                z = key + np.uint64(min(u, v) * n + max(u, v)) * np.uint64(0x9E3779B97F4A7C15)
                z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
                z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
                word |= np.uint64((z >> np.uint64(11) < threshold) & (u != v)) << np.uint64(offset)
            bits[u, column] = word
    return bits
