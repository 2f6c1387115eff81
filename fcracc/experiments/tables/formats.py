"""Write a grid of cells as text, HTML, Markdown or LaTeX. Labels always stay plain text."""

import html
import re
import sys
from typing import NamedTuple

from fcracc.experiments.tables import latex


class Cell(NamedTuple):
    text: str
    bold: bool = False


Grid = list[list[Cell]]  # the first row is the header


def _one_line(text: str) -> str:
    return re.sub(r"[\s\x00-\x1f\x7f-\x9f]+", " ", text)


def printable(text: str) -> str:
    """Escape what the standard output cannot encode, as Python does on the standard error."""
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    return text.encode(encoding, "backslashreplace").decode(encoding)


def spreadsheet_text(text: str) -> str:
    """Give a label a leading apostrophe if a spreadsheet would run it as a formula."""
    return "'" + text if text.lstrip().startswith(("=", "+", "-", "@")) else text


def to_text(grid: Grid, caption: str) -> str:
    rows = [[_one_line(cell.text) + ("*" if cell.bold else "") for cell in row] for row in grid]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
    return "\n".join([_one_line(caption), *lines])


def to_html(grid: Grid, caption: str) -> str:
    def show(cell: Cell, tag: str) -> str:
        text = re.sub(r" (?=[±(\[])", "<br>", html.escape(cell.text)).replace("± ", "±&nbsp;")
        text = f"<b>{text}</b>" if cell.bold else text
        wrap = "normal" if tag == "th" else "nowrap"
        return f'<{tag} style="padding:2px 8px;text-align:right;white-space:{wrap}">{text}</{tag}>'

    rows = [
        f"<tr>{''.join(show(cell, 'td' if index else 'th') for cell in row)}</tr>"
        for index, row in enumerate(grid)
    ]
    return (
        '<div class="tex2jax_ignore mathjax_ignore" style="overflow-x:auto;line-height:1.3">'
        f"<p>{html.escape(caption)}</p><table>{''.join(rows)}</table></div>"
    )


def to_markdown(grid: Grid, caption: str) -> str:
    def escape(text: str) -> str:
        return re.sub(r"([\\`*_\[\]|$~#])", r"\\\1", html.escape(_one_line(text), quote=False))

    # At the start of a line, these marks would begin a list.
    paragraph = re.sub(r"^(\d*)([-+.)])", r"\1\\\2", escape(caption).lstrip())

    rows = [[f"**{escape(c.text)}**" if c.bold else escape(c.text) for c in row] for row in grid]
    rows.insert(1, ["---"] * len(grid[0]))
    return "\n".join([paragraph, "", *(f"| {' | '.join(row)} |" for row in rows), ""])


def to_latex(grid: Grid, caption: str, label: str) -> str:
    def escape(text: str) -> str:
        return latex.escape(_one_line(text))

    def show(cell: Cell) -> str:
        return rf"\textbf{{{escape(cell.text)}}}" if cell.bold else escape(cell.text)

    header, *body = (" & ".join(map(show, row)) + r" \\" for row in grid)
    lines = [
        r"% needs \usepackage{adjustbox}",
        rf"\begin{{table*}}\centering\caption{{{escape(caption)}}}\label{{{label}}}",
        r"\begin{adjustbox}{max width=\textwidth}",
        rf"\begin{{tabular}}{{l{'r' * (len(grid[0]) - 1)}}}\hline",
        header + r" \hline",
        *body,
        r"\hline\end{tabular}\end{adjustbox}\end{table*}",
    ]
    if latex.may_lack_glyphs("".join(lines)):
        lines.insert(1, latex.HINT)
    return "\n".join(lines) + "\n"
