"""Text that grows and shrinks with its axes."""

from typing import Any

from matplotlib.text import Text

_SMALLEST_POINTS, _LARGEST_POINTS = 3.4, 8.5


class ScaledText(Text):
    """Text whose ``size`` is in data units, so that a name fits its place in axes of any size.

    Where it would be too small to read, ``stand_in`` is drawn in its place.
    """

    def __init__(
        self, x: float, y: float, text: str, size: float, *, stand_in: str = "", **look: Any
    ) -> None:
        look = {"ha": "center", "va": "center_baseline", "zorder": 4, **look}
        super().__init__(x, y, text, in_layout=False, clip_on=False, **look)
        self._words, self._size, self._stand_in = text, size, stand_in

    def draw(self, renderer: Any) -> None:
        """Draw at the size that the axes have now."""
        origin, above = self.get_transform().transform([(0, 0), (0, self._size)])
        points = abs(above[1] - origin[1]) / renderer.points_to_pixels(1)
        # A change made while drawing must not ask an interactive window to draw again.
        notify, self.stale_callback = self.stale_callback, None
        if points < _SMALLEST_POINTS:
            self.set_text(self._stand_in)
            self.set_fontsize(5)
        else:
            self.set_text(self._words)
            self.set_fontsize(min(round(points, 1), _LARGEST_POINTS))
        self.stale_callback = notify
        super().draw(renderer)
