"""A report as a LaTeX document, from which a table or an equation can be copied into a paper."""

from collections.abc import Iterator, Sequence

from ..document import Block, Code, Document, Equation, Number, Table
from ..merging import merged
from .tex import escaped, math_lines, math_width, number, stand_ins

_PREAMBLE = r"""% Tables need the packages array, booktabs and longtable. Equations need amsmath.
\documentclass{article}
\usepackage[a4paper,margin=2cm]{geometry}
\usepackage{amsmath,amssymb,array,booktabs,graphicx,iftex,longtable}
\setlength{\parindent}{0pt}
\setlength{\parskip}{0.6em}
\raggedright
\newsavebox{\widemath}
\newcommand{\fitmath}[1]{\sbox{\widemath}{$\displaystyle #1$}%
  \ifdim\wd\widemath>\linewidth\resizebox{\linewidth}{!}{\usebox{\widemath}}%
  \else\usebox{\widemath}\fi}
\ifPDFTeX
\usepackage[T1]{fontenc}
\usepackage{textcomp}
\IfFileExists{lmodern.sty}{\usepackage{lmodern}}{}"""

# Widths are in characters of half an em. A page holds this many at each size of type.
_SIZES = {r"\normalsize": 94, r"\small": 101, r"\footnotesize": 112}
_PAGE = max(_SIZES.values())
_GAP = 3  # around each column
_NARROWEST_TEXT = 22
_MOST_ROWS = 30  # a longer table may run over several pages
_WIDEST_MATH = 60  # a wider line may have to be scaled down


def latex_document(document: Document, warnings: Sequence[str]) -> str:
    """It compiles with pdflatex and the packages of any basic installation."""
    parts = [rf"\section*{{{escaped(document.title)}}}"]
    parts += map(escaped, document.finding.splitlines())
    parts += (rf"\textbf{{Warning:}} {escaped(one.summary)}" for one in merged(warnings, document))
    for section in document.sections:
        if section.title:
            parts.append(rf"\subsection*{{{escaped(section.title)}}}")
        parts += (part for block in section.blocks for part in _block(block))
    if document.method:
        parts.append(rf"{{\small {escaped(document.method)}\par}}")
    body = "\n\n".join(parts)
    lines = _PREAMBLE, *stand_ins(body), r"\fi", r"\begin{document}", "", body, ""
    return "\n".join([*lines, r"\end{document}", ""])


def _block(block: Block) -> Iterator[str]:
    if isinstance(block, Table):
        yield from (_table(block, columns) for columns in _pages(block))
        yield from [escaped(block.note)] if block.note else []
    elif isinstance(block, Equation):
        yield _equation(block)
    elif isinstance(block, Code):
        # Not verbatim, which a line of the user's text could end.
        lines = (rf"\mbox{{}}{escaped(line)}\par" for line in block.text.rstrip().splitlines())
        yield "\n".join([r"{\ttfamily\small\setlength{\parskip}{0pt}", *lines, "}"])
    else:
        yield escaped(block)


def _equation(equation: Equation) -> str:
    lines, name = math_lines(equation.latex), rf"\text{{{escaped(equation.name)}}}"
    text = f"{name} = {lines[0]}"
    if lines[1:]:
        rest = "".join(f" \\\\\n  &\\quad {line}" for line in lines[1:])
        text = f"\\begin{{aligned}}\n{name} &= {lines[0]}{rest}\n\\end{{aligned}}"
    if max(map(math_width, lines)) + len(equation.name) > _WIDEST_MATH:
        text = rf"\fitmath{{{text}}}"
    return f"\\begin{{equation*}}\n{text}\n\\end{{equation*}}"


def _pages(table: Table) -> list[dict[int, int]]:
    """The width of each column. A table too wide for the page is split, and repeats its labels."""
    widths = {index: _width(table, index) for index in range(len(table.header))}
    texts = [index for index in widths if table.align[index] == "l"]
    while texts and _total(widths) > _PAGE:
        widest = max(texts, key=widths.__getitem__)
        if widths[widest] <= _NARROWEST_TEXT:
            break
        widths[widest] -= 1
    pages = [{0: widths.pop(0)}]
    for index, width in widths.items():
        if _total(pages[-1] | {index: width}) > _PAGE:
            pages.append({0: pages[0][0]})
        pages[-1][index] = width
    return pages


def _width(table: Table, index: int) -> int:
    widths = [_length(line) for line in _heading_lines(table, index)]
    for place, cell in enumerate(row[index] for row in table.rows):
        if isinstance(cell, Number):
            widths.append(_length(cell.partition(" ± ")[0]))
        else:
            widths.append(_length(cell) + len(cell) // 5 * (place in table.strong))  # it is bold
    return max(widths) + _tail(table, index)


def _length(text: str) -> int:
    """Capitals are wide, and a letter that pdfLaTeX lacks prints as its eight-character number."""
    wide = sum(c.isupper() or c in "mw%±+-_&" for c in text)
    narrow = sum(c in " ,.[]il" for c in text)
    return 1 + len(text) + (2 * wide - narrow) // 3 + 8 * sum(ord(c) > 0x3FF for c in text)


def _total(widths: dict[int, int]) -> int:
    return sum(widths.values()) + _GAP * len(widths)


def _heading_lines(table: Table, index: int) -> list[str]:
    """A long heading over a column of short numbers takes two lines."""
    heading = table.header[index]
    spaces = [n for n, letter in enumerate(heading) if letter == " "]
    if table.align[index] == "l" or len(heading) <= 14 or not spaces:
        return [heading]
    middle = min(spaces, key=lambda n: abs(2 * n - len(heading)))
    return [heading[:middle], heading[middle + 1 :]]


def _table(table: Table, widths: dict[int, int]) -> str:
    wrapped = any(width < _width(table, index) for index, width in widths.items())
    long = len(table.rows) > (_MOST_ROWS // 3 if wrapped else _MOST_ROWS)
    tails = {index: _tail(table, index) for index in widths}
    columns = "".join(_column(table, index, width, long) for index, width in widths.items())
    lines = [r"\toprule", " & ".join(_heading(table, index) for index in widths) + r" \\"]
    lines += [r"\midrule", *[r"\endhead"] * long]
    first_total = min((table.totals or {len(table.rows) - 1}) & table.strong, default=0)
    for place, row in enumerate(table.rows):
        if place and place == first_total:
            lines.append(r"\midrule")
        cells = [_cell(row[index], split=bool(tail)) for index, tail in tails.items()]
        if place in table.strong and not tails[0]:
            cells[0] = rf"\textbf{{{cells[0]}}}"
        lines.append(" & ".join(cells) + r" \\")
    kind, side = ("longtable", "[l]") if long else ("tabular", "")
    begin = rf"\begin{{{kind}}}{side}{{{columns}}}"
    text = "\n".join([begin, *lines, r"\bottomrule", rf"\end{{{kind}}}"])
    size = next((size for size, room in _SIZES.items() if _total(widths) <= room), r"\scriptsize")
    return text if size == r"\normalsize" else f"{{{size}\n{text}\n}}"


def _tail(table: Table, index: int) -> int:
    """The width of the half-widths in a column. They get a column of their own, to line up."""
    numbers = (row[index] for row in table.rows if isinstance(row[index], Number))
    return max((_length(one[one.index(" ± ") :]) for one in numbers if " ± " in one), default=0)


def _column(table: Table, index: int, width: int, fixed: bool) -> str:
    """A long table has fixed widths, because otherwise it lines up only on the second run."""
    tail = _tail(table, index)
    parts = [("r", width - tail), ("l", tail)] if tail else [(table.align[index], width)]
    if not fixed and width >= _width(table, index):
        return "@{}".join(align for align, _ in parts)
    ragged = {"l": r"\raggedright", "r": r"\raggedleft"}
    return "@{}".join(rf">{{{ragged[side]}\arraybackslash}}p{{{n / 2:g}em}}" for side, n in parts)


def _heading(table: Table, index: int) -> str:
    lines = [escaped(line) for line in _heading_lines(table, index)]
    text = r"\shortstack[r]{" + r"\\".join(lines) + "}" if lines[1:] else lines[0]
    return f"{text} &" if _tail(table, index) else text


def _cell(cell: str, split: bool) -> str:
    if not isinstance(cell, Number):
        return escaped(cell) + " &" * split
    mean, _, half_width = cell.partition(" ± ")
    tail = rf" ${{}}\pm{{}}${number(half_width)}" if half_width else ""
    return f"{number(mean)} &{tail}" if split else number(cell)
