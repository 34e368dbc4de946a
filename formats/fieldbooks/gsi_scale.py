"""The scale that a Leica has put into its distances.

Word 51 has one sum of ppm for the atmosphere and the projection. Some models apply all of it to
the slope distance, and others the projection's part to the horizontal distance alone.
"""

from __future__ import annotations

from math import isnan

from ...engine.messages import tr
from .polar import length
from .recorder import Recorder

# The first velocity correction from −20 °C at sea level to +25 °C at 3,000 m, and on usual days.
_ATMOSPHERE, _USUAL = (-45, 120), (-15, 60)


def take_out_scale(book: Recorder, ppms: dict[int, float], horizontals: dict[int, float]) -> None:
    """Bring the sights back to the ground; `ppms` and `horizontals` are by a sight's index."""
    if book.applied_ppm is not None:
        return
    if scale := _scale_of_horizontals(book, horizontals):
        book.book.scale = scale
        for index, sight in enumerate(book.sights):
            book.sights[index] = sight._replace(distance=sight.distance / scale)
        return
    for index, ppm in ppms.items():
        sight = book.sights[index]
        if not ppm or (isnan(sight.slope) and isnan(sight.distance)):
            continue
        if _USUAL[0] <= ppm <= _USUAL[1]:
            book.note(
                tr("the ppm of word 51 are taken as the atmosphere's, and stay."), [sight.line]
            )
        elif _ATMOSPHERE[0] <= ppm <= _ATMOSPHERE[1] or abs(ppm) > 10_000:
            doubt = tr(
                "the ppm of word 51 are taken as the atmosphere's, though they are many. If a "
                "projection's scale is among them, give it as APPLIED_PPM."
            )
            book.warn(doubt, [sight.line])
        else:
            book.unscale(index, ppm)
            doubt = tr(
                "the instrument has applied {ppm} ppm, too much for the atmosphere. All are taken "
                "out as a projection's scale, lest it be applied twice. If you know the "
                "projection's part, give it as APPLIED_PPM.",
                ppm=f"{ppm:+g}",
            )
            book.warn(doubt, [sight.line])


def _scale_of_horizontals(book: Recorder, horizontals: dict[int, float]) -> float | None:
    """The ratio of word 32 to words 31 and 22, if it is beyond rounding and the Earth's curve."""
    pairs = [
        (horizontal, length(book.sights[index]))
        for index, horizontal in horizontals.items()
        if book.sights[index].slope > 0 and length(book.sights[index]) > 0
    ]
    pairs = [(scaled, ground) for scaled, ground in pairs if abs(scaled / ground - 1) < 0.01]
    scaled, ground = sum(pair[0] for pair in pairs), sum(pair[1] for pair in pairs)
    return scaled / ground if abs(scaled - ground) > 1e-3 * len(pairs) + 2e-5 * ground else None
