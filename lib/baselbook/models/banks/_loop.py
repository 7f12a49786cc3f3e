"""The compiled loop that draws portfolios from one year's loans.

Loans are drawn a few at a time and offered to every design of portfolio, sixteen designs to an instruction.
Each design thus sees the pool in a random order, as it would alone, but the drawing is paid for once.
"""

from typing import Any, NamedTuple

import numpy as np
from numba import int64, uint64

from baselbook.models._compiled import compiled
from baselbook.models.banks._simd import LANES, at_least, lowest_bit, take
from baselbook.models.banks.records import UNITS

FILLED = -1
_OFFERS = 48  # loans drawn between looks at which grades are full; at most 64
_GRADES = 4
# A design's room, by row: none for a loan drawn before, each grade's, one borrower's, then each industry's
# in dollars and in loans.
_GRADE, _BORROWER, _INDUSTRY = 1, _GRADES + 1, _GRADES + 2


class Pool(NamedTuple):
    """One year's records, in any number of databases.

    Databases share three stocks of values, and differ in how those are dealt out: item `i` gets the
    value at `(shift + i * stride) & mask`. So a database costs six numbers, however many records it has.
    """

    codes: Any  # by record: grade * 2 + (1 if a possible event)
    starts: Any  # the first record of each grade, and one past the last
    deals: Any  # by database, then for sizes, industries and LGDs: shift, stride, mask
    sizes: Any  # dealt to records
    industries: Any  # dealt to records
    lgds: Any  # dealt to events; a column a severity
    event_row: Any  # by record, where it is an event
    chance: Any  # by event and severity
    first_lgd: Any  # by event: where the stock of its kind starts
    defaulter: Any  # by event: its column in `distressed`, or -1 to keep the industry dealt
    distressed: Any  # the industries of defaulters, by database


class Offers(NamedTuple):
    """The loans just drawn."""

    record: Any
    size: Any
    industry: Any
    grade: Any  # its row of the room


class Kind(NamedTuple):
    """What designs must have in common to be drawn together."""

    industries: int  # a pool with more than this wraps round, which merges them in pairs
    by_count: bool  # targets are in loans, not in units of size
    equal_sizes: bool = False


@compiled
def _next_random(state: Any) -> tuple[Any, Any]:
    """SplitMix64 (Steele, Lea and Flood 2014): the new state, and 64 random bits."""
    state += uint64(0x9E3779B97F4A7C15)
    bits = (state ^ (state >> uint64(30))) * uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> uint64(27))) * uint64(0x94D049BB133111EB)
    return state, bits ^ (bits >> uint64(31))


@compiled
def _dealt(deal: Any, item: Any) -> Any:
    return (deal[0] + uint64(item) * deal[1]) & deal[2]


@compiled
def _open_runs(starts: Any, unfilled: int) -> tuple[Any, Any, Any, Any]:
    """The loans of the unfilled grades, which form at most two runs: first, its length, the gap, the total."""
    first = length = gap = total = 0
    for grade in range(_GRADES):
        count = starts[grade + 1] - starts[grade]
        if unfilled >> grade & 1:
            if total == 0:
                first = starts[grade]
            if starts[grade] == first + total:
                length += count
            else:
                gap = starts[grade] - first - total
            total += count
    return uint64(first), uint64(length), uint64(gap), uint64(total)


@compiled
def _pick(runs: Any, deals: Any, state: Any, offers: Offers) -> Any:
    """Choose records, and their places in the stocks. This loop is vectorised; the next cannot be.

    Drawing only from unfilled grades is the same as drawing from all and rejecting those of a full grade.
    """
    first, length, gap, total = runs
    dropped = uint64(24) + (total >> uint64(24))  # so that the product below fits in 64 bits
    for offer in range(_OFFERS):
        state, bits = _next_random(state)
        pick = ((bits >> dropped) * total) >> (uint64(64) - dropped)
        pick += first + gap * uint64(pick >= length)
        offers.record[offer] = pick
        offers.size[offer], offers.industry[offer] = _dealt(deals[0], pick), _dealt(deals[1], pick)
    return state


@compiled
def _look_up(stocks: Any, stamps: Any, stamp: Any, offers: Offers) -> tuple[Any, Any]:
    """Complete the offers. Return whether any is new, and a bit for each new one that may be an event."""
    codes, sizes, industries = stocks
    fresh = events = uint64(0)
    for offer in range(_OFFERS):
        pick = offers.record[offer]
        code, new = uint64(codes[pick]), uint64(stamps[pick] != stamp)
        stamps[pick], offers.size[offer] = stamp, sizes[offers.size[offer]]
        offers.industry[offer] = industries[offers.industry[offer]]
        offers.grade[offer] = (uint64(_GRADE) + (code >> uint64(1))) * new
        fresh, events = fresh | new, events | (code & new) << uint64(offer)
    return fresh, events


@compiled
def _rows(offers: Offers, offer: int, industries: int, width: int) -> tuple[Any, Any, Any, Any]:
    """A loan's size, and where the room of its grade and of its industry, in dollars and in loans, starts."""
    grade, dollars = offers.grade[offer], offers.industry[offer] + _INDUSTRY
    loans = dollars + industries
    return int64(offers.size[offer]), uint64(grade * width), uint64(dollars * width), uint64(loans * width)


@compiled
def _offer(room: Any, width: int, kind: Kind, offers: Offers, wanted: Any, taken: Any) -> None:
    """Offer the loans to `width` designs, and note which take each. A block that is full is passed over."""
    for offer in range(_OFFERS):
        size, grade, dollars, loans = _rows(offers, offer, kind.industries, width)
        for block in range(width // LANES):
            if not wanted[block]:
                taken[offer, block] = 0
                continue
            at = uint64(block * LANES)
            mask = at_least(room, at + uint64(_BORROWER * width), size) & at_least(room, at + grade, 1)
            mask &= at_least(room, at + dollars, 1 if kind.by_count else size)
            if kind.by_count:
                mask &= at_least(room, at + loans, 1)
                take(room, at + loans, 1, mask)
            take(room, at + grade, 1 if kind.by_count else size, mask)
            take(room, at + dollars, size, mask)
            taken[offer, block] = mask


@compiled
def _offer_to_one(room: Any, kind: Kind, offers: Offers, taken: Any) -> None:
    """`_offer` for a lone design, which plain arithmetic serves faster."""
    borrower = room[_BORROWER]
    for offer in range(_OFFERS):
        size, grade, dollars, loans = _rows(offers, offer, kind.industries, 1)
        # Each test is a margin, negative if it fails; comparisons would be compiled into branches.
        margin = (borrower - size) | (room[dollars] - (1 if kind.by_count else size)) | (room[grade] - 1)
        accept = ~(margin >> 63)  # every bit set, or none
        if kind.by_count:
            accept &= ~((room[loans] - 1) >> 63)
            room[loans] -= accept & 1
        room[grade] -= accept & (1 if kind.by_count else size)
        room[dollars] -= accept & size
        taken[offer, 0] = accept & 1


@compiled
def _unfilled(room: Any, at: int, width: int) -> int:
    """A bit for each grade of which any design in the block of lanes wants more."""
    grades = 0
    for grade in range(_GRADES):
        wanted = (
            room[_GRADE + grade] > 0 if width == 1 else at_least(room, at + (_GRADE + grade) * width, 1) > 0
        )
        grades |= int(wanted) << grade
    return grades


@compiled
def _give_up_dry(starts: Any, stamps: Any, stamp: Any, room: Any, empty: Any, dry: Any) -> None:
    """Note in `dry`, and stop filling, the designs that want more of a grade whose every loan is drawn."""
    for grade in range(_GRADES):
        record = starts[grade]
        while record < starts[grade + 1] and stamps[record] == stamp:
            record += 1
        for design in range(len(dry)):
            if record == starts[grade + 1] and room[_GRADE + grade, design] > 0:
                dry[design] = grade
                for each in range(_GRADE, _BORROWER):
                    room[each, design] = empty[each, design] = 0


@compiled
def _fill(
    pool: Pool, databases: Any, empty: Any, room: Any, kind: Kind, seed: Any, losses: Any, dry: Any
) -> None:
    codes, starts, deals, sizes, industries, lgds, event_row, chance, first_lgd, defaulter, distressed = pool
    flat, flat_empty, width = room.reshape(-1), empty.reshape(-1), room.shape[1]
    stamps, designs, severities = np.zeros(len(codes), np.uint16), len(dry), chance.shape[1]
    drawn, blocks = np.zeros((4, _OFFERS), np.uint32), -(-width // LANES)
    offers, taken = Offers(drawn[0], drawn[1], drawn[2], drawn[3]), np.empty((_OFFERS, blocks), np.uint16)
    lent, wanted = np.empty(width, np.int64), np.empty(blocks, np.int64)
    for portfolio in range(len(losses)):
        stamp, database = np.uint16(portfolio + 1), databases[portfolio]
        size_deal = deals[database, 0, 0], deals[database, 0, 1], deals[database, 0, 2]
        industry_deal = deals[database, 1, 0], deals[database, 1, 1], deals[database, 1, 2]
        lgd_deal = deals[database, 2, 0], deals[database, 2, 1], deals[database, 2, 2]
        # Each portfolio has its own stream, so runs that differ in one limit still draw much the same loans.
        seed, state = _next_random(seed)
        for cell in range(len(flat)):
            flat[cell] = flat_empty[cell]
        while True:
            unfilled = 0
            for block in range(blocks):
                wanted[block] = _unfilled(flat, block * LANES, width)
                unfilled |= wanted[block]
            if not unfilled:
                break
            runs, fresh, events = _open_runs(starts, unfilled), uint64(0), uint64(0)
            if runs[3]:
                state = _pick(runs, (size_deal, industry_deal), state, offers)
                fresh, events = _look_up((codes, sizes, industries), stamps, stamp, offers)
            if not fresh:
                _give_up_dry(starts, stamps, stamp, room, empty, dry)
                continue
            if kind.equal_sizes:
                offers.size[:] = UNITS
            left = events  # Defaulters have industries of their own.
            while left:
                offer, left = lowest_bit(left), left & (left - uint64(1))
                column = defaulter[event_row[offers.record[offer]]]
                if column >= 0:
                    offers.industry[offer] = distressed[database, column]
            if width == 1:
                _offer_to_one(flat, kind, offers, taken)
            else:
                _offer(flat, width, kind, offers, wanted, taken)
            while events:
                offer, events = lowest_bit(events), events & (events - uint64(1))
                row = event_row[offers.record[offer]]
                # An event's luck is its own, so it is the same whichever other events are counted.
                _, bits = _next_random(seed ^ (uint64(offers.record[offer]) << uint64(32)))
                luck, lgd = (bits >> uint64(11)) * 2.0**-53, first_lgd[row] + _dealt(lgd_deal, row)
                for severity in range(severities):
                    lost = offers.size[offer] * lgds[lgd, severity] * (luck < chance[row, severity])
                    for design in range(designs):
                        held = taken[offer, uint64(design // LANES)] >> design % LANES & 1
                        losses[portfolio, design, severity] += held * lost
        lent[:] = 0
        for industry in range(_INDUSTRY, _INDUSTRY + kind.industries):
            for design in range(designs):
                lent[design] += empty[industry, design] - room[industry, design]
        for design in range(designs):
            for severity in range(severities):
                losses[portfolio, design, severity] /= lent[design]


def draw_designs(pool: Pool, databases: Any, kind: Kind, designs: Any, seed: Any, losses: Any) -> Any:
    """Add loss rates to `losses` (portfolio by design by severity), which starts at zero.

    `databases` names each portfolio's. A row of `designs` holds the four grades' targets, then the limits
    on a borrower's dollars, an industry's dollars and an industry's loans.
    Return, for each design, FILLED or the grade that ran dry.
    A stamp has 16 bits, so one call draws at most 65,535 portfolios.
    """
    count, units = len(designs), designs[:, :_GRADES].sum(axis=1).max() * (UNITS if kind.by_count else 1)
    whole = np.int32 if units < 2**30 else np.int64
    if count > 1 and whole is np.int64:  # too large for a lane
        alone = [(designs[[each]], seed, losses[:, each : each + 1]) for each in range(count)]
        return np.concatenate([draw_designs(pool, databases, kind, *design) for design in alone])
    rows = np.repeat(
        designs.T, [1] * (_INDUSTRY - _GRADE) + [kind.industries, kind.industries * kind.by_count], axis=0
    )
    empty = np.zeros((_GRADE + len(rows), count if count == 1 else -(-count // LANES) * LANES), whole)
    empty[_GRADE:, :count] = rows.clip(max=np.iinfo(whole).max)
    spare = np.empty(empty.size + LANES, whole)
    first = -spare.ctypes.data // spare.itemsize % LANES  # so that each block of lanes sits in one cache line
    room, dry = spare[first : first + empty.size].reshape(empty.shape), np.full(count, FILLED)
    listed = {name: getattr(pool, name) for name in ("industries", "distressed")}
    merged = {name: own % kind.industries for name, own in listed.items() if (own >= kind.industries).any()}
    _fill(pool._replace(**merged), databases, empty, room, kind, np.uint64(seed), losses, dry)
    return dry
