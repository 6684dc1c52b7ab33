"""The style that all plots share. Figures avoid pyplot, so they need no window or backend."""

import io
import warnings
from collections.abc import Iterable
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, MaxNLocator, NullLocator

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


def fit_view(axis: Axes, points: np.ndarray) -> None:
    """Sets the view to these (x, y) rows. A wide range is logarithmic, so that all can be seen."""
    for letter, scale, values in zip("xy", (axis.xaxis, axis.yaxis), points.T, strict=True):
        low, high = values.min(), values.max()
        if low > 0 and high > 5 * low:
            axis.set(**{f"{letter}scale": "log"})
            digits = (1,) if high > 300 * low else (1, 2, 5) if high > 20 * low else (1, 2, 3, 5)
            scale.set(major_locator=LogLocator(subs=digits), minor_locator=NullLocator())
            scale.set_major_formatter("{x:,g}")
            margin = (high / low) ** 0.07
            axis.set(**{f"{letter}lim": (low / margin, high * margin)})
        else:
            scale.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))
            margin = 0.07 * (high - low or abs(low) or 1)
            axis.set(**{f"{letter}lim": (low - margin, high + margin)})


def label_points(
    axis: Axes, places: np.ndarray, texts: list[str], others: np.ndarray, size: float = 9
) -> None:
    """Writes each text near its place, clear of the other texts and of most of the `others`."""
    inches = np.array(axis.bbox.size) / axis.figure.dpi
    to_shares = (axis.transScale + axis.transLimits).transform
    marks = to_shares(places) * inches
    dots = to_shares(others) * inches
    half_height = 0.6 * size / 72
    # Boxes are a centre and half of each side, in inches.
    taken = [(mark, np.full(2, 0.12)) for mark in marks]
    angles = np.linspace(0, 2 * np.pi, 12, endpoint=False)
    reach = np.repeat(np.arange(0.18, 1.2, 0.1), len(angles))
    heading = np.resize(np.column_stack([np.cos(angles), np.sin(angles)]), (len(reach), 2))
    for mark, text in zip(marks, texts, strict=True):
        half = np.array([0.29 * size / 72 * (len(text) + 1), half_height])
        centres = mark + heading * reach[:, None] + np.sign(heading.round(3)) * half
        outside = ((centres < half) | (centres > inches - half)).any(axis=1)
        clashes = sum((abs(centres - at) < half + extent).all(axis=1) for at, extent in taken)
        covered = (abs(centres[:, None] - dots) < half + 0.03).all(axis=2).sum(axis=1)
        choice = np.argmin(1000 * outside + 100 * clashes + 0.2 * covered + reach)
        taken.append((centres[choice], half))
        x, y = centres[choice] / inches
        axis.text(
            x,
            y,
            text,
            transform=axis.transAxes,
            ha="center",
            va="center",
            fontsize=size,
            color=INK,
            zorder=6,
            in_layout=False,
        )
        ends = np.array([mark, mark + heading[choice] * reach[choice]]) / inches
        axis.plot(*ends.T, transform=axis.transAxes, color=INK, linewidth=0.6, zorder=4)


def panels(
    count: int, across: int, size: tuple[float, float], top: float, gap: tuple[float, float]
) -> tuple[Figure, list[Axes]]:
    """Returns a figure and its panels, with the room above and between them given in inches.

    A layout engine would find that room itself, but it takes as long as the drawing.
    """
    down = -(-count // across)
    width, height = across * (size[0] + gap[0]) + 0.3, down * (size[1] + gap[1]) + top
    figure = Figure(figsize=(width, height))
    corners = (
        (0.85 + column * (size[0] + gap[0]), 0.6 + (down - 1 - row) * (size[1] + gap[1]))
        for row, column in (divmod(place, across) for place in range(count))
    )
    shares = (size[0] / width, size[1] / height)
    axes = [figure.add_axes((x / width, y / height, *shares)) for x, y in corners]
    for axis in axes:  # or else each drawing would measure the ticks to place these
        axis.set_title("", y=1)
        axis.xaxis.set_label_coords(0.5, -0.3 / size[1])
        axis.yaxis.set_label_coords(-0.66 / size[0], 0.5)
    return figure, axes


def image_files(figure: Figure, name: str) -> dict[str, bytes]:
    return {f"{name}.{kind}": image_bytes(figure, kind, dpi=110) for kind in ("png", "svg")}


def image_bytes(figure: Figure, kind: str = "png", dpi: int = 130) -> bytes:
    """Returns the figure as an image file. The same figure always gives the same bytes."""
    image = io.BytesIO()
    metadata: dict[str, None] = (
        {"Date": None, "Creator": None} if kind == "svg" else {"Software": None}
    )
    compression: dict[str, Any] = {"pil_kwargs": {"compress_level": 3}} if kind == "png" else {}
    with (
        matplotlib.rc_context({"svg.hashsalt": "dispatch-tuner", "svg.fonttype": "none"}),
        warnings.catch_warnings(),
    ):
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        if layout := figure.get_layout_engine():  # else each saving would draw the figure twice
            layout.execute(figure)
            figure.set_layout_engine(None)
        figure.savefig(image, format=kind, dpi=dpi, metadata=metadata, **compression)
    return image.getvalue()
