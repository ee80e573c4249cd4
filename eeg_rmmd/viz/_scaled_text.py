"""Text that grows and shrinks with its axes."""

from functools import lru_cache
from typing import Any

from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.colors import to_rgba
from matplotlib.font_manager import FontProperties
from matplotlib.path import Path
from matplotlib.text import Text
from matplotlib.textpath import TextToPath
from matplotlib.transforms import Affine2D

_SMALLEST_POINTS, _LARGEST_POINTS = 3.4, 8.5
_HALF_CAPITAL = 0.365  # in font sizes
_SHARE_LEFT = {"left": 0.0, "center": 0.5, "right": 1.0}
_TRACER = TextToPath()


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
        x, y = self.get_position()
        origin, above = self.get_transform().transform([(x, y), (x, y + self._size)])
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
        if self._is_simple():
            self._draw_simple(renderer, *origin)
        else:
            super().draw(renderer)

    def _is_simple(self) -> bool:
        """Return whether this is one visible line of plain letters, centred on its height."""
        words = self.get_text()
        return (
            words.isascii()
            and words.isprintable()
            and bool(words.strip())
            and "$" not in words
            and self.get_visible()
            and self.get_verticalalignment() == "center_baseline"
            and (self.get_rotation() == 0 or self.get_rotation_mode() == "anchor")
            and not (self.get_path_effects() or self.get_bbox_patch() or self.get_usetex())
        )

    def _draw_simple(self, renderer: Any, x: float, y: float) -> None:
        """Draw from a stored outline. Laying out each name anew took a third of a report's time."""
        font, angle = self.get_fontproperties(), self.get_rotation()
        face = tuple(font.get_family()), font.get_style(), font.get_weight()
        outline, width = _outline(self.get_text(), *face)
        left = width * _SHARE_LEFT[self.get_horizontalalignment()]
        place = Affine2D().translate(-left, -_HALF_CAPITAL)
        place.scale(renderer.points_to_pixels(font.get_size_in_points()))
        place.rotate_deg(angle).translate(x, y)
        color, pen = to_rgba(self.get_color(), self.get_alpha()), renderer.new_gc()
        pen.set_foreground(color)
        if isinstance(renderer, RendererAgg):
            pen.set_linewidth(0)
            pen.set_snap(False)
            renderer.draw_path(pen, outline, place, color)
        else:  # in SVG and PDF it stays text
            x, y = place.transform((0, 0))
            y = renderer.get_canvas_width_height()[1] - y if renderer.flipy() else y
            renderer.draw_text(pen, x, y, self.get_text(), font, angle, mtext=self)
        pen.restore()
        self.stale = False


@lru_cache(maxsize=2048)
def _outline(words: str, family: tuple[str, ...], style: Any, weight: Any) -> tuple[Path, float]:
    """Return the outline of ``words`` and their width, at a font size of 1."""
    font = FontProperties(family=list(family), style=style, weight=weight, size=1)
    vertices, codes = _TRACER.get_text_path(font, words)
    outline = Path(vertices, codes).transformed(Affine2D().scale(1 / _TRACER.FONT_SCALE))
    return outline, _TRACER.get_text_width_height_descent(words, font, ismath=False)[0]
