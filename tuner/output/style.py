"""The style that all plots share. Figures avoid pyplot, so they need no window or backend."""

import io
import warnings
from collections.abc import Iterable
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure

GREY, INK = "#9a9a9a", "#222222"
_FIXED_COLOURS = {"SCOUT": "#1f6fb2", "BLEND": "#2a9d55", "ECR-II": "#e8710a"}
_PALETTE = (
    "#c2338b", "#7a52c7", "#b59b00", "#12a5b5", "#8c564b", "#d62728", "#5b7f1c",
    "#ff8fb1", "#003f5c", "#a0785a", "#66c2a5",
)  # fmt: skip


def rule_colours(rules: Iterable[str]) -> dict[str, str]:
    names = list(dict.fromkeys(rules))
    others = [name for name in names if name not in _FIXED_COLOURS]
    return {
        name: _FIXED_COLOURS.get(name) or _PALETTE[others.index(name) % len(_PALETTE)]
        for name in names
    }


def plain(text: str, longest: int = 120) -> str:
    """Returns the text shortened and escaped, so that matplotlib does not read it as mathtext."""
    text = "".join(character if character.isprintable() else " " for character in text)
    return (text if len(text) <= longest else text[: longest - 1] + "\u2026").replace("$", r"\$")


def tidy(axis: Axes) -> None:
    axis.spines[["top", "right"]].set_visible(False)
    axis.grid(color="#ececec", linewidth=0.7)
    axis.set_axisbelow(True)


def image_bytes(figure: Figure, kind: str = "png", dpi: int = 130) -> bytes:
    """Returns the figure as an image file. The same figure always gives the same bytes."""
    image = io.BytesIO()
    metadata: dict[str, None] = (
        {"Date": None, "Creator": None} if kind == "svg" else {"Software": None}
    )
    compression: dict[str, Any] = {"pil_kwargs": {"compress_level": 3}} if kind == "png" else {}
    with matplotlib.rc_context({"svg.hashsalt": "dispatch-tuner"}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        if layout := figure.get_layout_engine():  # else each saving would draw the figure twice
            layout.execute(figure)
            figure.set_layout_engine(None)
        figure.savefig(image, format=kind, dpi=dpi, metadata=metadata, **compression)
    return image.getvalue()
