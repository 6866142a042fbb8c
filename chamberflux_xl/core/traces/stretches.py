"""Straight pieces joined into stretches that keep one direction, and may level off, as a closure does."""

import math
from collections.abc import Iterator
from functools import cached_property

from chamberflux_xl.core.traces.pieces import Piece

_SHORTEST_S = 20.0
# In standard errors: a slope that begins a stretch, and a difference that ends one.
_SLOPED, _DIFFERENT = 3.5, 2.5
# From one piece to the next, the slope may grow by this factor. Below this share of the mean slope, it is flat.
_SPEEDING_UP, _PLATEAU = 2.0, 0.2
# A first piece with less than this share of the mean slope is not yet the closure.
_LEAD_IN = 0.55
# A spike or a bubble is over in this time.
_INTERRUPTION_S = 30.0
_LONGEST_PAUSE_S = 90.0
# A start that is this much steeper than the trace this much later is the end of flushing or placing.
_TOO_STEEP, _SETTLING_S = 2.7, 20.0


class Stretch:
    """`lead_in` is the start of the straight piece before it."""

    def __init__(self, pieces: list[Piece], lead_in: float) -> None:
        first, last = pieces[0], pieces[-1]
        self.pieces, self.lead_in = pieces, lead_in
        self.start, self.end, self.length = first.start, last.end, last.end - first.start
        self.first_ppm, self.last_ppm = first.first_ppm, last.last_ppm
        self.change = last.last_ppm - first.first_ppm
        self.direction = 1 if first.slope > 0 else -1
        # A bubble lies between two pieces, and so adds to neither of these.
        self.steady_change = sum(piece.last_ppm - piece.first_ppm for piece in pieces)
        self.speed = abs(self.steady_change) / sum(piece.length for piece in pieces)

    @cached_property
    def noise(self) -> float:
        return max(self.pieces, key=lambda piece: piece.length).noise

    @property
    def late_speed(self) -> float:
        return abs(self.last_ppm - self.at(self.end - self.length / 4)) * 4 / self.length

    def at(self, time: float) -> float:
        return next((piece for piece in self.pieces if time <= piece.end), self.pieces[-1]).at(time)

    def early_share(self, within: float = math.inf) -> float:
        """Of the change, in the first half of the time: 0.5 for a line, and more for a curve that levels off."""
        length = min(self.length, within)
        change = self.at(self.start + length) - self.first_ppm
        return (self.at(self.start + length / 2) - self.first_ppm) / change if change else 0.5

    def kappa(self, within: float = math.inf) -> float:
        """Of the exponential curve with that early share."""
        share = min(max(self.early_share(within), 0.501), 0.99)
        return 2 * math.log(share / (1 - share)) / min(self.length, within)

    def without_plateau(self) -> "Stretch":
        pieces = self.pieces.copy()
        while len(pieces) > 1 and self.direction * pieces[-1].slope < _PLATEAU * self.speed:
            pieces.pop()
        return Stretch(pieces, self.lead_in)


def steady_stretches(pieces: list[Piece]) -> Iterator[Stretch]:
    at = 0
    while at < len(pieces):
        if not _is_sloped(pieces[at]) or _is_settling(pieces, at):
            at += 1
            continue
        stretch, last = Stretch([pieces[at]], pieces[max(at - 1, 0)].start), at
        while (following := _continuation(stretch, pieces, last)) is not None:
            stretch, last = Stretch([*stretch.pieces, pieces[following]], stretch.lead_in), following
        is_lead_in = abs(pieces[at].slope) < _LEAD_IN * stretch.speed
        if stretch.length < _SHORTEST_S or is_lead_in or stretch.direction * stretch.change <= 0:
            at += 1
            continue
        yield stretch
        at = last + 1


def _is_sloped(piece: Piece) -> bool:
    return abs(piece.slope) > _SLOPED * piece.slope_error


def _is_settling(pieces: list[Piece], at: int) -> bool:
    piece = pieces[at]
    if piece.length > 1.5 * _SETTLING_S:
        return any(
            other.length > 3 * piece.length and piece.noise > 2 * other.noise
            for other in pieces[at + 1 : at + 2]
        )
    soon = (piece.start + piece.end) / 2 + _SETTLING_S
    later = next((other for other in pieces[at + 1 : at + 12] if other.end >= soon), None)
    if later is None:
        return False
    onward = later.slope if piece.slope > 0 else -later.slope
    return abs(piece.slope) > _TOO_STEEP * (onward + later.slope_error)


def _continuation(stretch: Stretch, pieces: list[Piece], last: int) -> int | None:
    """The next piece of the same stretch, perhaps after a spike or a bubble."""
    for at in range(last + 1, len(pieces)):
        pause = pieces[at].start - stretch.end
        if at == last + 1 and pause < _LONGEST_PAUSE_S and _follows_on(stretch, pieces[at]):
            return at
        if pause > min(_INTERRUPTION_S, stretch.length):
            break
        if _resumes(stretch, pieces[at]):
            return at
    return None


def _follows_on(stretch: Stretch, piece: Piece) -> bool:
    last, direction = stretch.pieces[-1], stretch.direction
    onward, before = direction * piece.slope, max(direction * last.slope, 0)
    doubt = min(_DIFFERENT * (piece.slope_error + last.slope_error), stretch.speed / 2)
    noise = max(last.noise, piece.noise) if piece.length > _INTERRUPTION_S else last.noise
    is_plateau = abs(piece.slope) < _PLATEAU * stretch.speed + doubt and (
        abs(piece.slope) * piece.length < 5 * noise + 0.01 * abs(stretch.change)
    )
    if not is_plateau and not 0 < onward < _SPEEDING_UP * max(before, stretch.late_speed) + doubt:
        return False
    between = (last.end + piece.start) / 2
    jump = abs(piece.at(between) - last.at(between))
    if jump > min(4 * noise, 0.35 * abs(stretch.change)) + 0.03 * abs(stretch.change):
        return False
    # A closure slows down gradually, so a short, flat piece after a steep one is the turn at the opening.
    return onward > before / 4 or piece.length > last.length / 4


def _resumes(stretch: Stretch, piece: Piece) -> bool:
    last, direction = stretch.pieces[-1], stretch.direction
    if piece.length < _SETTLING_S:
        return False
    if not _is_sloped(piece):
        return direction * last.slope < _PLATEAU * stretch.speed and _follows_on(stretch, piece)
    before = max(direction * last.slope, stretch.speed / 2)
    if not before / 2.5 < direction * piece.slope < _SPEEDING_UP * max(before, stretch.speed):
        return False
    gained = direction * (piece.first_ppm - last.last_ppm)
    return gained > -0.15 * abs(stretch.change)
