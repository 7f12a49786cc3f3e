"""The compiled loop that draws portfolios from one year's loans.

Whether a loan is accepted is unpredictable, so the loop works with whole numbers and masks, not branches.
"""

from typing import Any

import numpy as np
from numba import uint64

from baselbook.models.compiled import compiled

# `stamp` is the last portfolio that drew the loan. `code` is industry * 8 + grade * 2 + (1 if a possible event).
LOAN = np.dtype([("size", np.int32), ("stamp", np.uint16), ("code", np.uint16)])
FILLED = -1


@compiled
def _next_random(state: Any) -> tuple[Any, Any]:
    """SplitMix64 (Steele, Lea and Flood 2014): the new state, and 64 random bits."""
    state += uint64(0x9E3779B97F4A7C15)
    bits = (state ^ (state >> uint64(30))) * uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> uint64(27))) * uint64(0x94D049BB133111EB)
    return state, bits ^ (bits >> uint64(31))


@compiled
def _open_runs(starts: Any, room: Any) -> tuple[Any, Any, Any, Any]:
    """The loans of the unfilled grades, which form at most two runs: first, its length, the gap, the total."""
    first = length = gap = total = 0
    for grade in range(len(room)):
        count = starts[grade + 1] - starts[grade]
        if room[grade] > 0:
            if total == 0:
                first = starts[grade]
            if starts[grade] == first + total:
                length += count
            else:
                gap = starts[grade] - first - total
            total += count
    return uint64(first), uint64(length), uint64(gap), uint64(total)


@compiled
def _dry_grade(pool: Any, starts: Any, room: Any, stamp: int) -> int:
    """An unfilled grade whose every loan this portfolio has already drawn, if there is one."""
    for grade in range(len(room)):
        if room[grade] > 0:
            loan = starts[grade]
            while loan < starts[grade + 1] and pool[loan].stamp == stamp:
                loan += 1
            if loan == starts[grade + 1]:
                return grade
    return FILLED


@compiled
def draw_portfolios(
    pool: Any,
    starts: Any,
    targets: Any,
    by_count: bool,
    limits: tuple[int, int, int],
    industries: int,
    event_row: Any,
    chance: Any,
    lgd: Any,
    seed: Any,
    losses: Any,
) -> int:
    """Fill `losses` (portfolio by severity) with loss rates. Return FILLED, or the grade that ran dry.

    Drawing only from unfilled grades is the same as drawing from all and rejecting those of a full grade.
    `limits` are a borrower's dollars, an industry's dollars and an industry's loans.
    A stamp has 16 bits, so one call draws at most 65,535 portfolios.
    """
    borrower_limit, industry_limit, count_limit = limits
    room = np.empty(len(targets), np.int64)
    dollars, loans = np.empty(industries, np.int64), np.empty(industries, np.int64)
    hits = np.empty(len(chance) + 1, np.uint64)
    for portfolio in range(len(losses)):
        stamp = portfolio + 1
        # Each portfolio has its own stream, so runs that differ in one limit still draw much the same loans.
        seed, state = _next_random(seed)
        room[:], dollars[:], loans[:] = targets, 0, 0
        found, tries = uint64(0), uint64(0)
        first, length, gap, total = _open_runs(starts, room)
        while room[0] > 0 or room[1] > 0 or room[2] > 0 or room[3] > 0:
            if tries >= total:
                tries = uint64(0)
                dry = _dry_grade(pool, starts, room, stamp)
                if dry != FILLED:
                    return dry
            while tries < total:
                tries += uint64(1)
                state, bits = _next_random(state)
                pick = ((bits >> uint64(24)) * total) >> uint64(40)
                pick += first + gap * uint64(pick >= length)
                loan = pool[pick]
                code = uint64(loan.code)
                size, industry, grade = (
                    np.int64(loan.size),
                    code >> uint64(3),
                    (code >> uint64(1)) & uint64(3),
                )
                # Each test is a margin, negative if it fails; comparisons would be compiled into branches.
                margin = (stamp - 1 - np.int64(loan.stamp)) | (borrower_limit - size)
                loan.stamp = stamp
                if by_count:
                    margin |= (count_limit - 1 - loans[industry]) | (industry_limit - 1 - dollars[industry])
                    accept = ~(margin >> 63)  # every bit set, or none
                    loans[industry] += accept & 1
                    room[grade] -= accept & 1
                else:
                    accept = ~((margin | (industry_limit - size - dollars[industry])) >> 63)
                    room[grade] -= accept & size
                dollars[industry] += accept & size
                if code & uint64(accept & 1):
                    hits[found] = pick
                    found += uint64(1)
                if room[grade] <= 0:
                    first, length, gap, total = _open_runs(starts, room)
                    break
        lent = dollars.sum()
        for hit in hits[:found]:
            _, bits = _next_random(seed ^ (hit << uint64(32)))  # the same whichever other events are counted
            luck, row = (bits >> uint64(11)) * 2.0**-53, event_row[hit]
            for severity in range(losses.shape[1]):
                if luck < chance[row, severity]:
                    losses[portfolio, severity] += pool[hit].size * lgd[row, severity] / lent
    return FILLED
