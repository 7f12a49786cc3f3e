"""The compiled loop that draws portfolios from one year's loans.

Loans are drawn a few at a time and offered to every portfolio, sixteen lanes to an instruction. Each portfolio
thus sees the pool in a random order, as it would alone, but the drawing is paid for once.

The portfolios may be of several designs, and each design may have siblings, one from each of several databases.
Siblings share the loans that survive, which are most of the cost. Each meets its credit events at other places
in the order, with its own database's sizes, industries and LGDs.
"""

from typing import Any, NamedTuple

import numpy as np
from numba import int64, uint32, uint64

from baselbook.models._compiled import compiled
from baselbook.models.banks._simd import LANES, at_least, lowest_bit, take
from baselbook.models.banks.records import UNITS

FILLED = -1
_OFFERS = 48  # loans drawn between looks at which grades are full
_GRADES = 4
# A lane's room, by row: none for a loan drawn before, each grade's, one borrower's, then each industry's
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
def _deal(deals: Any, database: Any, stock: int) -> tuple[Any, Any, Any]:
    return deals[database, stock, 0], deals[database, stock, 1], deals[database, stock, 2]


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
def _marked(codes: Any, starts: Any, shifts: Any) -> Any:
    """Each record's grade, and above that a bit for each sibling that meets an event in its place."""
    marks = np.empty(len(codes), np.uint16)
    for grade in range(_GRADES):
        marks[starts[grade] : starts[grade + 1]] = grade
    for record in range(len(codes)):
        if codes[record] & 1:
            grade = codes[record] >> 1
            for sibling in range(shifts.shape[1]):
                place = record + shifts[grade, sibling]
                place -= (starts[grade + 1] - starts[grade]) * (place >= starts[grade + 1])
                marks[place] |= _GRADES << sibling
    return marks


@compiled
def _look_up(stocks: Any, stamps: Any, stamp: Any, offers: Offers, struck: Any) -> Any:
    """Complete the offers, and note in `struck` which siblings meet an event at each. Return whether any is new."""
    marks, sizes, industries = stocks
    fresh = uint64(0)
    for offer in range(_OFFERS):
        pick = offers.record[offer]
        mark, new = uint64(marks[pick]), uint64(stamps[pick] != stamp)
        stamps[pick], offers.size[offer] = stamp, sizes[offers.size[offer]]
        offers.industry[offer] = industries[offers.industry[offer]]
        offers.grade[offer] = (uint64(_GRADE) + mark % uint64(_GRADES)) * new
        fresh, struck[offer] = fresh | new, mark // uint64(_GRADES) * new
    return fresh


@compiled
def _lend(room: Any, at: Any, width: Any, kind: Kind, loan: Any, lanes: Any) -> Any:
    """Offer a loan to some `lanes` of the block that starts `at`, and return those that take it."""
    size, grade, industry = loan
    grade, dollars = at + grade * width, at + (uint64(_INDUSTRY) + industry) * width
    lanes &= at_least(room, at + uint64(_BORROWER) * width, size) & at_least(room, grade, 1)
    if kind.by_count:
        loans = dollars + uint64(kind.industries) * width
        lanes &= at_least(room, dollars, 1) & at_least(room, loans, 1)
        take(room, loans, 1, lanes)
        take(room, grade, 1, lanes)
    else:
        lanes &= at_least(room, dollars, size)
        take(room, grade, size, lanes)
    take(room, dollars, size, lanes)
    return lanes


@compiled
def _lend_alone(room: Any, kind: Kind, loan: Any) -> Any:
    """`_lend` for a lone portfolio, which plain arithmetic serves faster."""
    size, grade, industry = loan
    dollars = uint64(_INDUSTRY) + industry
    # Each test is a margin, negative if it fails; comparisons would be compiled into branches.
    margin = (room[_BORROWER] - size) | (room[grade] - 1)
    if kind.by_count:
        loans = dollars + uint64(kind.industries)
        accept = ~((margin | (room[dollars] - 1) | (room[loans] - 1)) >> 63)  # every bit set, or none
        room[loans] -= accept & 1
        room[grade] -= accept & 1
    else:
        accept = ~((margin | (room[dollars] - size)) >> 63)
        room[grade] -= accept & size
    room[dollars] -= accept & size
    return uint64(accept & 1)


@compiled
def _unfilled(room: Any, width: Any, wanting: Any) -> tuple[int, int]:
    """A bit for each grade of which any lane wants more, and how many blocks do. `wanting` gets their starts."""
    unfilled = blocks = 0
    for at in range(0, width, LANES):
        grades = 0
        for grade in range(_GRADES):
            row = _GRADE + grade
            grades |= int(room[row] > 0 if width == 1 else at_least(room, at + row * width, 1) > 0) << grade
        wanting[blocks] = at
        unfilled, blocks = unfilled | grades, blocks + (grades > 0)
    return unfilled, blocks


@compiled
def _give_up_dry(starts: Any, stamps: Any, stamp: Any, room: Any, empty: Any, dry: Any) -> None:
    """Note in `dry`, and stop filling, the lanes that want more of a grade whose every loan is drawn."""
    for grade in range(_GRADES):
        record = starts[grade]
        while record < starts[grade + 1] and stamps[record] == stamp:
            record += 1
        for lane in range(len(dry)):
            if record == starts[grade + 1] and room[_GRADE + grade, lane] > 0:
                dry[lane] = grade
                for each in range(_GRADE, _BORROWER):
                    room[each, lane] = empty[each, lane] = 0


@compiled
def _event(pool: Pool, record: Any, database: Any, survivor: Any) -> tuple[Any, Any, Any]:
    """An event's loan, its row and its LGD's. Any but a listed defaulter takes over the `survivor` in its place."""
    row, (size, grade, industry) = uint64(pool.event_row[record]), survivor
    column = pool.defaulter[row]
    if column >= 0:
        size = uint32(pool.sizes[_dealt(_deal(pool.deals, database, 0), record)])
        industry = uint64(pool.distressed[database, uint64(column)])
    return (size, grade, industry), row, pool.first_lgd[row] + _dealt(_deal(pool.deals, database, 2), row)


@compiled
def _fill(
    pool: Pool, databases: Any, siblings: int, rooms: Any, kind: Kind, seed: Any, losses: Any, dry: Any
) -> None:
    """A design's siblings have neighbouring lanes, and neighbouring rows of `databases` and `losses`."""
    (empty, room), starts, severities = rooms, pool.starts, losses.shape[2]
    flat, flat_empty, width = room.reshape(-1), empty.reshape(-1), uint64(room.shape[1])
    # Each sibling meets the events so many records further round their grade.
    shifts = np.outer(np.diff(starts) // siblings, np.arange(siblings))
    stocks = _marked(pool.codes, starts, shifts), pool.sizes, pool.industries
    stamps, drawn = np.zeros(len(pool.codes), np.uint16), np.zeros((5, _OFFERS), np.uint32)
    offers, struck = Offers(drawn[0], drawn[1], drawn[2], drawn[3]), drawn[4]
    lent, wanting = np.empty(width, np.int64), np.empty(width, np.uint64)
    eldest = uint64((2**LANES - 1) // (2**siblings - 1))  # the lanes of each design's first sibling
    for first in range(0, len(losses), siblings):
        stamp = np.uint16(first + 1)
        deals = _deal(pool.deals, databases[first], 0), _deal(pool.deals, databases[first], 1)
        # Each portfolio has its own stream, so runs that differ in one limit still draw much the same loans.
        seed, state = _next_random(seed)
        for cell in range(len(flat)):
            flat[cell] = flat_empty[cell]
        while True:
            unfilled, blocks = _unfilled(flat, int64(width), wanting)
            if not unfilled:
                break
            runs, fresh = _open_runs(starts, unfilled), uint64(0)
            if runs[3]:
                state = _pick(runs, deals, state, offers)
                fresh = _look_up(stocks, stamps, stamp, offers, struck)
            if not fresh:
                _give_up_dry(starts, stamps, stamp, room, empty, dry)
                continue
            for offer in range(_OFFERS):
                left, place = uint64(struck[offer]), offers.record[offer]
                survivor = offers.size[offer], uint64(offers.grade[offer]), uint64(offers.industry[offer])
                if width > 1:
                    for block in range(blocks):
                        _lend(flat, wanting[block], width, kind, survivor, ~(left * eldest))
                elif not left:
                    _lend_alone(flat, kind, survivor)
                while left:
                    sibling, left = lowest_bit(left), left & (left - uint64(1))
                    grade, which = offers.grade[offer] - _GRADE, uint64(first) + sibling
                    record = place - shifts[grade, sibling]
                    record += (starts[grade + 1] - starts[grade]) * (record < starts[grade])
                    loan, row, lgd = _event(pool, uint64(record), uint64(databases[which]), survivor)
                    # An event's luck is its own, so it is the same whichever other events are counted.
                    _, bits = _next_random(seed ^ (uint64(place) << uint64(32)))
                    luck = (bits >> uint64(11)) * 2.0**-53
                    for block in range(blocks):
                        if width > 1:
                            held = _lend(flat, wanting[block], width, kind, loan, eldest << sibling)
                        else:
                            held = _lend_alone(flat, kind, loan)
                        while held:
                            design = (wanting[block] + lowest_bit(held)) >> lowest_bit(siblings)
                            held &= held - uint64(1)
                            for severity in range(severities):
                                counts = luck < pool.chance[row, severity]
                                losses[which, design, severity] += loan[0] * pool.lgds[lgd, severity] * counts
        lent[:] = 0
        for industry in range(_INDUSTRY, _INDUSTRY + kind.industries):
            for lane in range(width):
                lent[lane] += empty[industry, lane] - room[industry, lane]
        for lane in range(len(dry)):
            for severity in range(severities):
                losses[first + lane % siblings, lane // siblings, severity] /= lent[lane]


def draw_designs(
    pool: Pool, databases: Any, kind: Kind, designs: Any, seed: Any, losses: Any, siblings: int = 1
) -> Any:
    """Add loss rates to `losses` (portfolio by design by severity), which starts at zero.

    `databases` names each portfolio's, in whole runs of `siblings`, which is 1, 2, 4 or 8. A row of `designs`
    holds the four grades' targets, then the limits on a borrower's dollars, an industry's dollars and an
    industry's loans. Return, for each design, FILLED or the grade that ran dry.
    A stamp has 16 bits, so one call draws at most 65,535 portfolios.
    """
    units = designs[:, :_GRADES].sum(axis=1).max() * (UNITS if kind.by_count else 1)
    whole, count = np.int32 if units < 2**30 else np.int64, len(designs) * siblings
    repeats = [1] * (_INDUSTRY - _GRADE) + [kind.industries, kind.industries * kind.by_count]
    rows = designs.T.repeat(repeats, axis=0).repeat(siblings, axis=1)
    empty = np.zeros((_GRADE + len(rows), count if count == 1 else -(-count // LANES) * LANES), whole)
    empty[_GRADE:, :count] = rows.clip(max=np.iinfo(whole).max)
    spare = np.empty(empty.size + LANES, whole)
    first = -spare.ctypes.data // spare.itemsize % LANES  # so that each block of lanes starts a cache line
    room, dry = spare[first : first + empty.size].reshape(empty.shape), np.full(count, FILLED)
    listed = {name: getattr(pool, name) for name in ("industries", "distressed")}
    changed = {name: own % kind.industries for name, own in listed.items() if (own >= kind.industries).any()}
    changed |= {"sizes": np.full_like(pool.sizes, UNITS)} if kind.equal_sizes else {}
    _fill(pool._replace(**changed), databases, siblings, (empty, room), kind, np.uint64(seed), losses, dry)
    return dry.reshape(-1, siblings).max(axis=1)
