"""Which of several monitors a boiler belongs to."""

import hashlib
import re
from typing import NamedTuple

from monitor.errors import InputError

MOST_SHARDS = 10_000


def shard_of(boiler: str, count: int) -> int:
    """Lamping and Veach, A Fast, Minimal Memory, Consistent Hash Algorithm: one more shard takes an equal part from
    each of the others, and no boiler moves between those. Stores are split by this, so it must never change.
    """
    key, index, jump = int.from_bytes(hashlib.sha256(boiler.encode()).digest()[:8]), 0, 0
    while jump < count:
        index, key = jump, (key * 2862933555777941757 + 1) % 2**64
        jump = ((index + 1) << 31) // ((key >> 33) + 1)
    return index


class Shard(NamedTuple):
    number: int = 0
    of: int = 1

    @classmethod
    def parse(cls, text: str) -> "Shard":
        match = re.fullmatch(r"([0-9]{1,5})/([0-9]{1,5})", text.strip())
        if not match or not int(match[1]) < int(match[2]) <= MOST_SHARDS:
            raise InputError(f'--shard "{text}" must be I/N with I from 0 to N − 1, as in 0/3, 1/3 and 2/3')
        return cls(int(match[1]), int(match[2]))

    def __str__(self) -> str:
        return f"{self.number}/{self.of}"

    def has(self, boiler: str) -> bool:
        return self.of == 1 or shard_of(boiler, self.of) == self.number


WHOLE = Shard()
