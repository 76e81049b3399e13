"""The two back ends: a scene as TikZ and as SVG."""

from collections.abc import Callable
from functools import lru_cache
from html import escape

from symrel.render.figures.geometry import Cubic
from symrel.render.figures.lettering import SIZE, Run
from symrel.render.figures.scene import BLACK, THIN, Colour, Label, Path, Scene
from symrel.render.tex.safe import settable

_FONTS = "'Latin Modern Roman','Latin Modern Math','Times New Roman',Times,'Liberation Serif',serif"
_SVG_ZOOM = 1.1  # to match the text of a page in a browser
_WORDS_A_LINE = 6


@lru_cache(maxsize=4096)  # a plot's frame repeats a few coordinates, and the next plot has them again
def _number(value: float) -> str:
    return f"{round(value, 2) + 0:g}"  # adding 0 turns -0 into 0


def _route(path: Path, point: Callable[[complex], str], line: str, curve: str, close: str) -> str:
    """A path in a back end's words. `line` and `curve` are templates for its points."""
    start, *rest = (
        curve.format(*map(point, step[1:])) if isinstance(step, Cubic) else line.format(point(step))
        for step in path.points
    )
    words = [start.removeprefix(line.format("")), *rest]
    if path.closed:
        words.append(close)
    return "\n  ".join(" ".join(words[at : at + _WORDS_A_LINE]) for at in range(0, len(words), _WORDS_A_LINE))


def as_tikz(scene: Scene) -> str:
    """A `tikzpicture`."""
    box = scene.bounds
    scale = scene.scale

    def point(at: complex) -> str:
        return f"({_number(at.real - box.left)},{_number(box.bottom - at.imag)})"

    def colour(rgb: Colour) -> str:
        return "black" if rgb == BLACK else "{{rgb,255:red,{};green,{};blue,{}}}".format(*rgb)

    lines = [
        rf"\begin{{tikzpicture}}[x=1pt, y=1pt, scale={scale:.3f}, transform shape, line join=round, inner sep=0pt,",
        rf"  line width={_number(THIN.width * scale)}pt, font=\normalfont\fontsize{{{SIZE:g}}}{{12}}\selectfont]",
        rf"\useasboundingbox {point(box.corners[3])} rectangle {point(box.corners[1])};",
    ]
    for path in scene.paths:
        pen = path.pen
        options = []
        if pen.width not in (0, THIN.width):
            options.append(f"line width={_number(pen.width * scale)}pt")
        if pen.colour != BLACK:
            options.append(f"draw={colour(pen.colour)}")
        if pen.fill:
            options.append(f"fill={colour(pen.fill)}")
        if pen.dashes:
            pattern = (f"{'off' if index % 2 else 'on'} {length:g}pt" for index, length in enumerate(pen.dashes))
            options.append("dash pattern=" + " ".join(pattern))
        command = (r"\draw" if pen.width else r"\path") + (f"[{', '.join(options)}]" if options else "")
        lines.append(f"{command} {_route(path, point, '-- {}', '.. controls {} and {} .. {}', '-- cycle')};")
    for label in scene.labels:
        anchor = {"middle": "base", "start": "base west", "end": "base east"}[label.anchor]
        at = point(complex(label.at.real, label.baseline))
        lines.append(rf"\node[anchor={anchor}] at {at} {{${settable(label.text.tex)}$}};")
    return "\n".join([*lines, r"\end{tikzpicture}"])


def as_svg(scene: Scene, title: str) -> str:
    """An `<svg>` element. The title is for those who cannot see it."""
    box = scene.bounds
    width = box.width * scene.scale * _SVG_ZOOM
    height = box.height * scene.scale * _SVG_ZOOM

    def point(at: complex) -> str:
        return f"{_number(at.real)},{_number(at.imag)}"

    def colour(rgb: Colour) -> str:
        return "#{:02x}{:02x}{:02x}".format(*rgb)

    view = " ".join(map(_number, (box.left, box.top, box.width, box.height)))
    lines = [
        f'<svg xmlns="http://www.w3.org/2000/svg" role="img" viewBox="{view}" width="{_number(width)}pt"'
        f' height="{_number(height)}pt" style="max-width:100%;height:auto;background:#fff">',
        f"<title>{escape(title)}</title>",
        '<g fill="none" stroke="#000" stroke-width="0.6" stroke-linejoin="round">',
    ]
    for path in scene.paths:
        pen = path.pen
        options = ""
        if pen.width != THIN.width:
            options += f' stroke-width="{pen.width:g}"'
        if pen.colour != BLACK:
            options += f' stroke="{colour(pen.colour)}"'
        if pen.fill:
            options += f' fill="{colour(pen.fill)}"'
        if pen.dashes:
            options += f' stroke-dasharray="{" ".join(map(_number, pen.dashes))}"'
        lines.append(f'<path d="M{_route(path, point, "L{}", "C{} {} {}", "Z")}"{options}/>')
    lines.append(f'</g><g font-family="{_FONTS}" font-size="{SIZE:g}" text-anchor="middle" fill="#000">')
    lines += ["<g>" + "".join(_svg_run(label, run) for run in label.text.runs) + "</g>" for label in scene.labels]
    return "\n".join([*lines, "</g></svg>"])


def _svg_run(label: Label, run: Run) -> str:
    """Each run is fitted to its own room, so that no font of the reader's can make labels collide."""
    options = f'x="{_number(label.box.left + run.x + run.width / 2)}" y="{_number(label.baseline - run.rise)}"'
    if run.italic:
        options += ' font-style="italic"'
    if run.level:
        options += f' font-size="{0.72 * SIZE:g}"'
    if len(run.text) > 1 and not run.italic:
        options += f' textLength="{_number(run.width)}" lengthAdjust="spacingAndGlyphs"'
    text = "".join(character if character.isprintable() else " " for character in run.text)
    return f"<text {options}>{escape(text).replace(' ', '&#160;')}</text>"
