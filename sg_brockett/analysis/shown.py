"""What the results for Python share: a figure, and a way to show themselves in a notebook."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from html import escape
from typing import TYPE_CHECKING, Any

from sg_brockett.analysis.files import FileName, figure_format, replaceable, save_figure

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Shown(ABC):
    def plot(self, path: FileName | None = None) -> Figure:
        """A pyplot figure. With a ``path`` it is saved too, as .pdf, .svg or .png."""
        from matplotlib import pyplot

        if name := path is not None and replaceable(path):
            figure_format(name)
        # This starts the backend. Started within our style, a notebook's would be undone with it.
        pyplot.close(pyplot.figure())
        figure: Figure = self._drawn(pyplot.figure)
        if name:
            save_figure(figure, name)
        return figure

    @abstractmethod
    def _drawn(self, make: Callable[..., Any]) -> Any:
        """``make`` is ``Figure``, or pyplot's way to make one."""

    def _html(self) -> str:
        return f'<p>{escape(repr(self))}</p>'

    def _repr_html_(self) -> str:
        from matplotlib.figure import Figure

        from sg_brockett.analysis.report import image

        # The classes keep MathJax from typesetting what lies between two dollars.
        words = f'<div class="tex2jax_ignore mathjax_ignore">{self._html()}</div>'
        return words + image('its figure', self._drawn(Figure))
