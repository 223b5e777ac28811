"""The parameter table as LaTeX and as Markdown. A model's names stay text, or harmless mathematics."""

import re
from collections.abc import Mapping

from dsge_mpm.report.grids import ABSENT, FLAG, Grid

_GREEK = """alpha beta gamma delta epsilon varepsilon zeta eta theta vartheta iota kappa lambda mu nu xi pi varpi rho
varrho sigma varsigma tau upsilon phi varphi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega"""
_OTHER = """bar hat tilde dot ddot check breve vec widehat widetilde overline underline frac sqrt left right cdot times
star ast prime ell infty log ln exp max min partial pm mathrm mathit mathbf mathsf mathcal text textrm rm it bf cal"""
_HARMLESS = {*_GREEK.split(), *_OTHER.split(), *"_,;!%&{} "}
_COMMAND = re.compile(r"\\([A-Za-z]+|.?)")
_LATEX = {character: f"\\{character}" for character in "&%$#_{}"} | {
    **{"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}", "|": r"\textbar{}"},
    **{"<": r"\textless{}", ">": r"\textgreater{}", "[": "{[}", "]": "{]}", "*": "{*}", "\n": " ", "\r": " "},
    **{"−": "$-$", "∞": r"$\infty$", ABSENT: "--", FLAG: r"$^\dagger$"},
}


def to_latex(grid: Grid, tex_names: Mapping[str, str], caution: str = "") -> str:
    """A tabular for \\input, which needs booktabs. A `caution` is printed beneath it."""
    lines = [r"% Needs \usepackage{booktabs}.", f"% {_latex_text(grid.note)}"]
    lines.append(r"\begingroup\scriptsize\setlength{\tabcolsep}{3pt}")
    lines += [rf"\begin{{tabular}}{{l{'r' * (len(grid.header) - 1)}}}", r"\toprule"]
    if grid.groups:
        heads, rules, column = [""], [], 2
        for name, span in grid.groups:
            heads.append(rf"\multicolumn{{{span}}}{{c}}{{{_latex_text(name)}}}")
            rules.append(rf"\cmidrule(lr){{{column}-{column + span - 1}}}")
            column += span
        lines += [_latex_row(heads), " ".join(rules)]
    lines += [_latex_row([_latex_text(head) for head in grid.header]), r"\midrule"]
    lines += [_latex_row([_latex_name(name, tex_names), *map(_latex_text, cells)]) for name, *cells in grid.rows]
    lines.append(r"\bottomrule")
    if caution:
        lines.append(_latex_row([rf"\multicolumn{{{len(grid.header)}}}{{l}}{{{_latex_text(caution)}}}"]))
    return "\n".join([*lines, r"\end{tabular}", r"\endgroup", ""])


def to_markdown(grid: Grid, caution: str = "") -> str:
    """A pipe table, with its notes beneath."""
    groups = ["", *(name for name, span in grid.groups for _ in range(span))]
    header = [
        f"{group} {head if head.isupper() else head.lower()}" if group == "Prior" else head
        for group, head in zip(groups, grid.header, strict=True)
    ]
    rows = [[_markdown_text(cell) for cell in row] for row in (header, *grid.rows)]
    rows.insert(1, ["---", *["---:"] * (len(header) - 1)])
    table = "\n".join(f"| {' | '.join(row)} |" for row in rows)
    return "\n\n".join([table, *(_markdown_text(text) for text in (caution, grid.note) if text)]) + "\n"


def _latex_row(cells: list[str]) -> str:
    return " & ".join(cells) + r" \\"


def _latex_text(text: str) -> str:
    return "".join(_LATEX.get(character, character) for character in text)


def _latex_name(cell: str, tex_names: Mapping[str, str]) -> str:
    """ "stderr e" and "corr a, b" keep their words, and take the TeX name of each symbol."""
    name = cell.removesuffix(FLAG)
    words = re.split(r"(,? )", name)
    shown = [f"${tex_names[w]}$" if _is_harmless(tex_names.get(w, "")) else _latex_text(w) for w in words]
    return "".join(shown) + _latex_text(cell[len(name) :])


def _is_harmless(tex: str) -> bool:
    """Whether it is balanced mathematics, made of symbols and accents that cannot read a file or leave its cell."""
    if not tex.strip() or not set(_COMMAND.findall(tex)) <= _HARMLESS:
        return False
    rest, depth = _COMMAND.sub("x", tex), 0
    for character in rest:
        depth += (character == "{") - (character == "}")
        if depth < 0:
            return False
    return depth == 0 and not re.search(r"[$%&#\x00-\x1f]|[_^]\s*([_^}]|$)", rest)


def _markdown_text(text: str) -> str:
    return re.sub(r"([\\`*_\[\]<>|&$~!#])", r"\\\1", " ".join(text.split()))
