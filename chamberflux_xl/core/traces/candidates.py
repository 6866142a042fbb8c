"""Which of one gas's steady stretches are closures, and not flushing, drift or chance."""

import math
from dataclasses import dataclass
from statistics import median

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
# A turn that levels off with a shorter time constant than this is flushing, wherever it ends.
_SLOWEST_FLUSHING_S = 70.0
# Where no opening is seen, the concentration must change by this share, within this time.
_MATERIAL, _LONGEST_UNOPENED_S = 0.015, 3600.0
# A stretch that begins within this time of another's end follows it directly.
_DIRECTLY_S = 25.0


@dataclass
class Candidate:
    stretch: Stretch
    trace: Trace
    strength: float
    is_clear: bool
    flushed_at: float


def candidates_in(trace: Trace, pieces: list[Piece]) -> list[Candidate]:
    stretches = list(steady_stretches(pieces))
    found: list[Candidate] = []
    ambient = 0.0
    for stretch, following in zip(stretches, [*stretches[1:], None], strict=False):
        previous = found[-1].stretch if found else None
        if previous and _is_flushing(stretch, previous, ambient):
            found[-1].flushed_at = stretch.without_plateau().end
            continue
        # A closure that follows without airing returns to the air that the first began with.
        began_with = ambient if previous and _follows_unaired(stretch, previous) else stretch.first_ppm
        if abs(stretch.last_ppm - began_with) < abs(stretch.change) / 4:
            # It ends at ambient air, so a level end is the open chamber.
            stretch = stretch.without_plateau()
        if following and _is_flushing(following, stretch, began_with):
            following = None
        if candidate := _as_closure(stretch, following, trace):
            found.append(candidate)
            ambient = began_with
    wander = Wander(trace, [candidate.stretch for candidate in found])
    return [candidate for candidate in found if not wander.could_make(candidate.stretch)]


def _as_closure(stretch: Stretch, following: Stretch | None, trace: Trace) -> Candidate | None:
    """`following` is the next stretch unless that is flushing. Its start must not pass for an opening."""
    if _strength(stretch, trace) < _VISIBLE or stretch.length < 2.5 * trace.step:
        return None
    if abs(stretch.change) < _BEYOND_NOISE * stretch.noise:
        return None
    if following and not _follows_unaired(following, stretch):
        following = None
    undone = _undone(stretch, trace, following.start if following else math.inf)
    is_opened = undone > _UNDONE
    if not is_opened:
        if stretch.early_share() > 0.85 or (following and stretch.speed < following.speed / 8):
            return None
        stretch = stretch.without_plateau()
        if not _stands_out_unopened(stretch, trace):
            return None
    strength = _strength(stretch, trace)
    if stretch.length < _SHORTEST_CLEAR_S and strength < (_VISIBLE + _CLEAR) / 2:
        return None
    is_large = (
        _share_changed(stretch) > 3 * _MATERIAL or abs(stretch.change) > _FAR_BEYOND_NOISE * stretch.noise
    )
    is_clear = strength > _CLEAR and stretch.length > _SHORTEST_CLEAR_S and (undone > 2 * _UNDONE or is_large)
    return Candidate(stretch, trace, strength, is_clear, stretch.end)


def _strength(stretch: Stretch, trace: Trace) -> float:
    change = sum(piece.last_ppm - piece.first_ppm for piece in stretch.pieces)
    return abs(change) / stretch.noise * ((stretch.length / trace.step + 1) / 12) ** 0.5


def _share_changed(stretch: Stretch) -> float:
    return abs(stretch.change) / max(abs(stretch.first_ppm), abs(stretch.change))


def _follows_unaired(stretch: Stretch, previous: Stretch) -> bool:
    jump = abs(stretch.first_ppm - previous.last_ppm)
    allowed = abs(previous.change) / 2 + 2 * (stretch.noise + previous.noise) + 0.02 * abs(stretch.change)
    return stretch.start - previous.end < max(4 * _DIRECTLY_S, previous.length / 3) and jump < allowed


def _is_flushing(stretch: Stretch, closure: Stretch, ambient: float) -> bool:
    """It goes back towards ambient air and no further, and levels off or is much faster than the closure."""
    if stretch.start - closure.end > max(2 * _DIRECTLY_S, stretch.length / 2):
        return False
    moving = stretch.without_plateau()
    is_against = stretch.direction != closure.direction
    if (
        is_against
        and moving.kappa() > 1 / _SLOWEST_FLUSHING_S
        and abs(moving.pieces[0].slope) > 1.5 * closure.speed
    ):
        return True
    has_begun = stretch.direction * (stretch.first_ppm - closure.last_ppm) > abs(closure.change) / 4
    is_quick = moving.length < closure.length * 0.6 and moving.speed > 1.2 * closure.speed
    for air in (ambient, closure.first_ppm):
        to_go = stretch.direction * (air - closure.last_ppm)
        beyond = stretch.direction * (moving.last_ppm - air)
        is_near = beyond < max(to_go / 4 + 3 * stretch.noise, abs(moving.change) / 3)
        if to_go > 0 and is_near and (has_begun or is_quick or moving.early_share() > 0.68):
            return True
    return False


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
    if _share_changed(stretch) < _MATERIAL or _strength(stretch, trace) < _CLEAR:
        return False
    return all(_is_corner(stretch, trace, time) for time in (stretch.start, stretch.end))


def _is_corner(stretch: Stretch, trace: Trace, time: float) -> bool:
    span = max(min(stretch.length / 6, 90), 15, 3.5 * trace.step)
    if not trace.seconds[0] + span < time < trace.seconds[-1] - span:
        return True
    slopes = []
    for seconds, ppm in (trace.between(time - span, time), trace.between(time, time + span)):
        if len(ppm) < 2:
            return True
        seconds = seconds - seconds.mean()
        slopes.append(seconds @ ppm / (seconds @ seconds))
    return bool(abs(slopes[1] - slopes[0]) > 0.6 * stretch.speed)
