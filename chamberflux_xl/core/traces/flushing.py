"""Telling the return to ambient air after an opening from a closure that follows without airing."""

from chamberflux_xl.core.traces.stretches import Stretch

# A stretch that begins within this time of another's end follows it directly.
_DIRECTLY_S = 25.0
BRIEF_S = 60.0
_BEYOND_NOISE = 12.0
# A turn that levels off with a shorter time constant than this is flushing, wherever it ends.
_SLOWEST_FLUSHING_S = 70.0


def follows_unaired(stretch: Stretch, previous: Stretch) -> bool:
    jump = abs(stretch.first_ppm - previous.last_ppm)
    allowed = abs(previous.change) / 2 + 2 * (stretch.noise + previous.noise) + 0.02 * abs(stretch.change)
    return stretch.start - previous.end < max(4 * _DIRECTLY_S, previous.length / 3) and jump < allowed


def levels_off_quickly(stretch: Stretch) -> bool:
    return stretch.kappa() > 1 / _SLOWEST_FLUSHING_S


def is_airing(before: Stretch, stretch: Stretch, after: Stretch) -> bool:
    """A brief fall directly between two rises, however straight it is."""
    is_between = max(stretch.start - before.end, after.start - stretch.end) < _DIRECTLY_S
    is_brief = stretch.length < BRIEF_S and stretch.length < 2 * min(before.length, after.length)
    is_fall = before.direction == after.direction == 1 == -stretch.direction
    return is_between and is_brief and is_fall and abs(stretch.change) < 3 * min(before.change, after.change)


def is_flushing(stretch: Stretch, closure: Stretch, ambient: float) -> bool:
    """It goes back towards ambient air and no further, and levels off or is much faster than the closure."""
    if stretch.start - closure.end > max(2 * _DIRECTLY_S, stretch.length / 2):
        return False
    moving = stretch.without_plateau()
    is_against = stretch.direction != closure.direction
    if is_against and levels_off_quickly(moving) and abs(moving.pieces[0].slope) > 1.5 * closure.speed:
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


def after_flushing(stretch: Stretch, closure: Stretch, ambient: float) -> Stretch:
    """What is left if the stretch begins as flushing and runs on into a closure of the same direction."""
    first, to_go = stretch.pieces[0], stretch.direction * (ambient - closure.last_ppm)
    if stretch.start - closure.end > 2 * _DIRECTLY_S or to_go <= 0 or abs(first.slope) < 1.5 * closure.speed:
        return stretch
    for at, piece in enumerate(stretch.pieces):
        beyond = stretch.direction * (piece.at((piece.start + piece.end) / 2) - ambient)
        if at and beyond > 0 and piece.length > _DIRECTLY_S and abs(piece.slope) < abs(first.slope) / 2.5:
            rest = Stretch(stretch.pieces[at:], stretch.pieces[at - 1].start)
            is_large = stretch.direction * rest.change > max(_BEYOND_NOISE * rest.noise, to_go / 20)
            if is_large and stretch.direction * piece.slope > rest.speed / 2 and not levels_off_quickly(rest):
                return rest
    return stretch
