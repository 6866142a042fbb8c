"""Which of one gas's steady stretches are closures, and not flushing, drift or chance."""

import math
from dataclasses import dataclass
from statistics import median

from chamberflux_xl.core.traces.flushing import (
    BRIEF_S,
    after_flushing,
    follows_unaired,
    is_airing,
    is_flushing,
    levels_off_quickly,
)
from chamberflux_xl.core.traces.pieces import Piece
from chamberflux_xl.core.traces.stretches import Stretch, steady_stretches
from chamberflux_xl.core.traces.trace import Trace
from chamberflux_xl.core.traces.wander import Wander

# A stretch's change in its standard errors: the least that counts, and the least that is clear.
_VISIBLE, _CLEAR = 6.5, 12.0
# The same for the change in units of the noise, which keeps out rounding and slight drift.
_BEYOND_NOISE, _FAR_BEYOND_NOISE = 4.5, 30.0
_SHORTEST_CLEAR_S = 35.0
# An opening undoes this share of the change within a third of the closure's length, or this time.
_UNDONE, _LONGEST_FLUSHING_S = 0.32, 180.0
_PLAINLY_UNDONE = 0.6
# With more of its change in the first half of its time, only an opening shows that a stretch is a closure.
_NO_CLOSURE_BENDS = 0.85
# Where no opening is seen, the concentration must change by this share, and by as much in each such time.
_MATERIAL, _MATERIAL_IN_S, _LONGEST_UNOPENED_S = 0.015, 600.0, 7200.0
# At a corner, the slope changes by this share of the mean slope.
_SHARP = 0.65


@dataclass
class Candidate:
    stretch: Stretch
    trace: Trace
    strength: float
    is_clear: bool
    is_plainly_opened: bool
    # The flushing after it is over, and the level air after that.
    flushed_at: float
    aired_until: float


def candidates_in(trace: Trace, pieces: list[Piece]) -> list[Candidate]:
    stretches = list(steady_stretches(pieces))
    trios = zip(stretches, stretches[1:], stretches[2:], strict=False)
    airings = {before: fall for before, fall, after in trios if is_airing(before, fall, after)}
    falls = set(airings.values())
    stretches = [stretch for stretch in stretches if stretch not in falls]
    found: list[Candidate] = []
    ambient = 0.0
    for stretch, following in zip(stretches, [*stretches[1:], None], strict=False):
        previous = found[-1].stretch if found else None
        if previous:
            stretch = after_flushing(stretch, previous, ambient)
        if (
            previous
            and is_flushing(stretch, previous, ambient)
            and not _has_own_opening(stretch, following, trace)
        ):
            found[-1].flushed_at, found[-1].aired_until = stretch.without_plateau().end, stretch.end
            continue
        # A closure that follows without airing returns to the air that the first began with.
        began_with = ambient if previous and follows_unaired(stretch, previous) else stretch.first_ppm
        if abs(stretch.last_ppm - began_with) < abs(stretch.change) / 4:
            # It ends at ambient air, so a level end is the open chamber.
            stretch = stretch.without_plateau()
        if following and is_flushing(following, stretch, began_with):
            following = None
        if candidate := _as_closure(stretch, following, trace, stretch in airings):
            found.append(candidate)
            ambient = began_with
    wander = Wander(trace, [candidate.stretch for candidate in found])
    return [
        candidate
        for candidate in found
        if not wander.could_make(candidate.stretch, candidate.is_plainly_opened)
    ]


def _has_own_opening(stretch: Stretch, following: Stretch | None, trace: Trace) -> bool:
    """A weak closure after a strong one of the other direction looks like the last of its flushing."""
    if stretch.length < BRIEF_S or stretch.early_share() > _NO_CLOSURE_BENDS or levels_off_quickly(stretch):
        return False
    return _PLAINLY_UNDONE < _undone(stretch, trace, following.start if following else math.inf) < 2


def _as_closure(
    stretch: Stretch, following: Stretch | None, trace: Trace, is_aired: bool
) -> Candidate | None:
    """`following` is the next stretch unless that is flushing. Its start must not pass for an opening."""
    if _strength(stretch, trace) < _VISIBLE or stretch.length < 2.5 * trace.step:
        return None
    if abs(stretch.change) < _BEYOND_NOISE * stretch.noise:
        return None
    if following and not follows_unaired(following, stretch):
        following = None
    undone = _undone(stretch, trace, following.start if following else math.inf)
    is_opened = is_aired or undone > _UNDONE
    if not is_opened:
        if stretch.early_share() > _NO_CLOSURE_BENDS or (following and stretch.speed < following.speed / 8):
            return None
        is_turned = following and following.direction != stretch.direction
        if is_turned and stretch.length < BRIEF_S and _share_changed(stretch) < 2 * _MATERIAL:
            return None
        stretch = stretch.without_plateau()
        if not _stands_out_unopened(stretch, trace):
            return None
    strength = _strength(stretch, trace)
    if stretch.length < _SHORTEST_CLEAR_S and strength < _CLEAR and not is_aired:
        return None
    is_large = (
        _share_changed(stretch) > 3 * _MATERIAL or abs(stretch.change) > _FAR_BEYOND_NOISE * stretch.noise
    )
    is_plainly_opened = is_aired or undone > _PLAINLY_UNDONE
    is_clear = strength > _CLEAR and stretch.length > _SHORTEST_CLEAR_S and (is_plainly_opened or is_large)
    return Candidate(stretch, trace, strength, is_clear, is_plainly_opened, stretch.end, stretch.end)


def _strength(stretch: Stretch, trace: Trace) -> float:
    return abs(stretch.steady_change) / stretch.noise * ((stretch.length / trace.step + 1) / 12) ** 0.5


def _share_changed(stretch: Stretch) -> float:
    return abs(stretch.change) / max(abs(stretch.first_ppm), abs(stretch.change))


def _undone(stretch: Stretch, trace: Trace, until: float) -> float:
    """The share of the change that an abrupt turn takes back, or a jump to another chamber's air adds; or 0."""
    span = max(min(stretch.length / 3, _LONGEST_FLUSHING_S), 30, 2.5 * trace.step)
    seconds, ppm = trace.between(stretch.end + trace.step / 2, min(stretch.end + span, until))
    if len(ppm) < 2:
        return 0.0
    third = -(-len(ppm) // 3)
    parts = ppm[:third], ppm[len(ppm) // 3 :][:third], ppm[-third:]
    undone = [(stretch.last_ppm - median(part.tolist())) / stretch.change for part in parts]
    doubt = stretch.noise / abs(stretch.change) / third**0.5
    # The top of a smooth swing turns back too, but slowly at first.
    if max(undone) > 4 * doubt and undone[1] > 0.45 * undone[2]:
        return max(undone)
    expected = float(seconds[third - 1] - stretch.end) / stretch.length
    return -undone[0] if -undone[0] > 2 * expected + 6 * doubt else 0.0


def _stands_out_unopened(stretch: Stretch, trace: Trace) -> bool:
    """A large change between two corners, or the log's own ends."""
    if not max(_SHORTEST_CLEAR_S, 2.5 * trace.step) < stretch.length < _LONGEST_UNOPENED_S:
        return False
    least_share = _MATERIAL * max(stretch.length / _MATERIAL_IN_S, 1)
    if _share_changed(stretch) < least_share or _strength(stretch, trace) < _CLEAR:
        return False
    spans = {max(min(stretch.length / parts, 90), 15, 3.5 * trace.step) for parts in (6, 3)}
    return all(
        any(_is_corner(stretch, trace, time, outwards * span) for span in spans)
        for time, outwards in ((stretch.start, -1), (stretch.end, 1))
    )


def _is_corner(stretch: Stretch, trace: Trace, time: float, outwards: float) -> bool:
    """The readings outside the stretch leave the line through those just inside."""
    if not trace.seconds[0] < time + outwards < trace.seconds[-1]:
        return True
    inner_s, inner = trace.between(*sorted([time, time - outwards]))
    outer_s, outer = trace.between(*sorted([time + outwards / 100, time + outwards]))
    if len(inner) < 2 or not len(outer):
        return True
    centred = inner_s - inner_s.mean()
    expected = inner.mean() + centred @ inner / (centred @ centred) * (outer_s.mean() - inner_s.mean())
    return bool(abs(outer.mean() - expected) > _SHARP * stretch.speed * abs(outwards) / 2)
