"""The closures in a log, from the concentrations alone."""

from bisect import bisect_left, bisect_right
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from chamberflux_xl.core.checks import Floats
from chamberflux_xl.core.traces.candidates import Candidate, candidates_in
from chamberflux_xl.core.traces.corners import end_of, start_of
from chamberflux_xl.core.traces.pieces import Piece, straight_pieces
from chamberflux_xl.core.traces.stretches import Stretch
from chamberflux_xl.core.traces.trace import unbroken_traces

# CO2 tells light from dark and has no bubbles, so another gas must be this much stronger to overrule it.
_TRUST_IN_CO2 = 4.0
# Beyond this many standard errors, a stronger signal shows a closure no better.
_STRONG_ENOUGH = 150.0
# Closures that share no more than this share of the shorter one are neighbours.
_TOUCHING = 0.2
# A coarse stretch replaces fine ones that cover less than this share of it.
_FRAGMENT = 0.6
_SHORTEST_COARSE_S, _COARSE_IN_NOISE = 100.0, 10.0


@dataclass(frozen=True)
class Rises:
    """Sorted and not overlapping. A fall counts as a rise."""

    starts: Floats
    ends: Floats
    is_clear: NDArray[np.bool_]


def find_rises(traces: Mapping[str, tuple[Floats, Floats]]) -> Rises:
    """`traces` has each gas's seconds, sorted, and ppm. NaN is a missing reading."""
    co2 = _candidates(*traces["CO2"]) if "CO2" in traces else []
    for candidate in co2:
        if candidate.is_clear:
            candidate.strength *= _TRUST_IN_CO2
    others = [
        one
        for gas, (seconds, ppm) in traces.items()
        if gas != "CO2" and len(seconds) and not _leave_no_room(co2, seconds[0], seconds[-1])
        for one in _candidates(seconds, ppm)
        if not _spans_light_and_dark(one, co2)
    ]
    chosen = _strongest(co2 + others)
    starts, ends = np.empty(len(chosen)), np.empty(len(chosen))
    for at, candidate in enumerate(chosen):
        earliest = ends[at - 1] if at else -np.inf
        starts[at] = max(start_of(candidate.stretch, candidate.trace, earliest), earliest)
        ends[at] = max(end_of(candidate.stretch, candidate.trace), starts[at] + candidate.trace.step)
    return Rises(starts, ends, np.array([one.is_clear for one in chosen], dtype=bool))


def _leave_no_room(found: list[Candidate], first_s: float, last_s: float) -> bool:
    """As with automatic chambers: no other gas could show these closures better, nor one more between them."""
    if not found or not all(one.is_clear and one.strength >= _STRONG_ENOUGH for one in found):
        return False
    starts, ends = np.transpose([(one.stretch.start, one.stretch.end) for one in found])
    gaps = np.append(starts, last_s) - np.append(first_s, ends)
    return bool(gaps.max() < np.median(ends - starts))


def _candidates(seconds: Floats, ppm: Floats) -> list[Candidate]:
    """Coarse pieces count only where the fine ones found nothing, or a fragment."""
    found = []
    for trace in unbroken_traces(seconds, ppm):
        fine_pieces, coarse_pieces = straight_pieces(trace)
        fine = candidates_in(trace, fine_pieces)
        for candidate in candidates_in(trace, _outside(coarse_pieces, fine)):
            if not _is_plain(candidate.stretch):
                continue
            first = bisect_right(fine, candidate.stretch.start, key=lambda one: one.flushed_at)
            stop = bisect_left(fine, candidate.stretch.end, key=lambda one: one.stretch.start)
            rivals = [one for one in fine[first:stop] if _conflict(candidate, one)]
            if sum(one.stretch.length for one in rivals) < candidate.stretch.length * _FRAGMENT and all(
                one.stretch.direction == candidate.stretch.direction for one in rivals
            ):
                fine[first:stop] = sorted(
                    [candidate, *(one for one in fine[first:stop] if not _conflict(candidate, one))],
                    key=_middle,
                )
        found += fine
    return found


def _is_plain(stretch: Stretch) -> bool:
    return stretch.length > _SHORTEST_COARSE_S and abs(stretch.change) > _COARSE_IN_NOISE * stretch.noise


def _outside(pieces: list[Piece], candidates: list[Candidate]) -> list[Piece]:
    """The pieces that no clear closure, or the flushing after it, accounts for."""
    edges = [time for one in candidates if one.is_clear for time in (one.stretch.start, one.aired_until)]
    return [piece for piece in pieces if bisect_right(edges, (piece.start + piece.end) / 2) % 2 == 0]


def _middle(candidate: Candidate) -> float:
    return (candidate.stretch.start + candidate.stretch.end) / 2


def _spans_light_and_dark(candidate: Candidate, co2: list[Candidate]) -> bool:
    first, stop = (
        bisect_left(co2, time, key=_middle) for time in (candidate.stretch.start, candidate.stretch.end)
    )
    return len({one.stretch.direction for one in co2[first:stop]}) > 1


def _strongest(candidates: list[Candidate]) -> list[Candidate]:
    """Of those that conflict, the one that shows the closure best, or else the first."""
    chosen: list[Candidate] = []
    for candidate in sorted(candidates, key=lambda one: -min(one.strength, _STRONG_ENOUGH)):
        at = bisect_right(chosen, _middle(candidate), key=_middle)
        if not any(_conflict(candidate, other) for other in chosen[max(at - 1, 0) : at + 1]):
            chosen.insert(at, candidate)
    return chosen


def _conflict(candidate: Candidate, stronger: Candidate) -> bool:
    """They overlap, or the candidate begins with the flushing after the stronger one."""
    one, other = candidate.stretch, stronger.stretch
    shared = min(one.end, other.end) - max(one.start, other.start)
    half_flushed = (other.end + stronger.flushed_at) / 2
    begins_in_flushing = half_flushed > other.end and other.start < one.start < half_flushed
    return begins_in_flushing or shared > _TOUCHING * min(one.length, other.length)
