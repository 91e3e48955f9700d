"""The arc: the newest tracks first, and then ever older ones for as long as they help."""

import numpy as np

from app.compute.arrays import Mask
from app.compute.constants import DAY
from app.compute.fitting.problem.tracks import Tracks
from app.compute.motion.numerical import LONGEST_SPAN

_FIRST_SPAN = 10 * DAY
_FEWEST_TRACKS, _LEAST_SPAN = 5, 1.5 * DAY  # of the first arc: enough to check an orbit, and to leave one track out
_SPELL_GAP = 3 * DAY  # a longer pause parts two spells of observing, each of which is taken whole if it is short
_OVERREACH = 2.2  # so much of a span is taken, if that holds all that is left
LONGEST_FIRST_ARC = 400 * DAY
# Revolutions. An orbit that is accepted already is not worth the longer integration.
USUAL_REVOLUTIONS, MOST_REVOLUTIONS = 500, 2000
ENOUGH_TRACKS = 40
SHORTEST_PERIOD = 5_000.0  # of any Earth orbit
LONGEST_PAUSE = 300 * DAY  # a lone track after a longer one may have a mistyped year


def within_reach(tracks: Tracks) -> Mask:
    """All the tracks, but for lone ones long after the rest, which would draw the arc away from the real data."""
    spells = tracks.spells(LONGEST_PAUSE)
    filled = np.flatnonzero(np.bincount(spells) > 1)
    return spells <= (filled[-1] if filled.size else spells[-1])


def first_arc(tracks: Tracks, eligible: Mask) -> Mask:
    """Of the `eligible` tracks: those of the last ten days, and older ones until there are enough."""
    ages, newest = tracks.stop[eligible].max() - tracks.start, np.flatnonzero(eligible)[::-1]
    enough = (np.arange(1, newest.size + 1) >= _FEWEST_TRACKS) & (ages[newest] >= _LEAST_SPAN)
    needed = ages[newest[np.argmax(enough) if enough.any() else -1]]
    return _reaching(tracks, eligible, max(needed, _FIRST_SPAN), LONGEST_FIRST_ARC)


def longer_arc(tracks: Tracks, eligible: Mask, arc: Mask, longest: float) -> Mask | None:
    """Twice as long, and by a track at least; None if no more lie within `longest` seconds of the newest."""
    ages = tracks.stop[eligible].max() - tracks.start
    if not (older := eligible & ~arc & (ages <= min(longest, LONGEST_SPAN / 2))).any():
        return None
    return arc | _reaching(tracks, arc | older, max(2 * ages[arc].max(), ages[older].min()), longest)


def _reaching(tracks: Tracks, eligible: Mask, span: float, longest: float) -> Mask:
    ages, spells = tracks.stop[eligible].max() - tracks.start, tracks.spells(_SPELL_GAP)
    if eligible.sum() <= ENOUGH_TRACKS and ages[eligible].max() <= min(_OVERREACH * _FIRST_SPAN, longest):
        return eligible
    arc = eligible & (ages <= min(span, longest))
    spell = eligible & (spells == spells[np.argmax(arc)])
    return arc | spell if ages[spell].max() <= span + _FIRST_SPAN / 2 else arc
