"""A table for print as a LaTeX document, whose middle can be copied into a paper."""

import re
import unicodedata
from itertools import groupby

from etl.report.tables.print_table import PrintTable

ESCAPES = {character: f"\\{character}" for character in "#$%&_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': r"\textquotedbl{}",
    "`": r"\textasciigrave{}",
    # After the end of a row, these would be taken for its options.
    "[": "{[}",
    "]": "{]}",
    "*": "{*}",
    "–": "--{}",
    "—": "---{}",
    "−": r"\textminus{}",
    "≤": r"$\leq$",
    "≥": r"$\geq$",
}
# What pdfLaTeX sets with the T1 encoding: most of Latin-1 and Latin Extended-A.
BEYOND_PDFLATEX = re.compile(rf"[^ -ž‘’“”…{re.escape(''.join(ESCAPES))}]|[ĦħĸĿŀŉŦŧ]")
LIGATURE = re.compile(r"([-,'])\1")
# Scripts that need a font of their own, and its shaping. Noto Serif has Greek and Cyrillic.
RIGHT_TO_LEFT = ("Arabic", "Hebrew")
SCRIPTS = (
    *("Bengali", "Devanagari", "Ethiopic", "Gujarati", "Gurmukhi", "Kannada", "Khmer", "Lao"),
    *("Malayalam", "Myanmar", "Oriya", "Sinhala", "Tamil", "Telugu", "Thai", *RIGHT_TO_LEFT),
)
PDFLATEX_FONTS = [
    r"\usepackage[T1]{fontenc}",
    r"\IfFileExists{lmodern.sty}{\usepackage{lmodern}}{}",
]
LUALATEX_FONTS = [
    "% Compile with lualatex, and name other fonts here if you lack these.",
    r"\usepackage{iftex}\RequireLuaTeX",
    r"\usepackage{fontspec}",
    r"\tracinglostchars=3 % a letter that the font lacks is an error, and not a gap",
    r"\setmainfont{Noto Serif}[Scale=0.9]",
]


def _script(character: str) -> str:
    script = unicodedata.name(character, "").partition(" ")[0].capitalize()
    return script if script in SCRIPTS else ""


def _escaped(text: str) -> str:
    scripts = [_script(character) for character in text]
    for n in range(1, len(text) - 1):  # a space or a joiner belongs to the words around it
        if text[n] in "\u200c\u200d" or (text[n] == " " and scripts[n - 1] == scripts[n + 1]):
            scripts[n] = scripts[n - 1]
    written = ""
    for script, places in groupby(range(len(text)), scripts.__getitem__):
        run = "".join(
            ESCAPES.get(text[n], text[n]) + r"\kern0pt{}" * bool(LIGATURE.match(text, n))
            for n in places
        )
        written += rf"\text{script}{{{run}}}" if script else run
    return written


def _all_text(table: PrintTable) -> str:
    cells = [text for column in table.columns for text in (column.heading, *column.cells)]
    return "".join([table.title, *cells, *(note.text for note in table.notes)])


def needs_lualatex(table: PrintTable) -> bool:
    return bool(BEYOND_PDFLATEX.search(_all_text(table)))


def _fonts(table: PrintTable) -> list[str]:
    if not needs_lualatex(table):
        return PDFLATEX_FONTS
    lines = [*LUALATEX_FONTS]
    for script in sorted(set(map(_script, set(_all_text(table)))) - {""}):
        direction = r"\textdir TRT" * (script in RIGHT_TO_LEFT)
        lines += [
            rf"\newfontfamily\font{script}{{Noto Sans {script}}}"
            f"[Script={script}, Renderer=HarfBuzz]",
            rf"\newcommand\text{script}[1]{{\leavevmode{{{direction}\font{script} #1}}}}",
        ]
    return lines


def _raised(marks: str) -> str:
    return marks and "".join(
        rf"\textsuperscript{{{mark}}}\allowbreak{{}}" for mark in re.split("(?<=,)", marks)
    )


def as_latex(table: PrintTable) -> str:
    is_sideways, shares = table.page()
    widths = [rf"\dimexpr {int(1000 * share) / 1000}\linewidth-2\tabcolsep" for share in shares]
    sides = [r"\raggedleft" if column.is_figure else r"\raggedright" for column in table.columns]
    headings = [
        rf"\parbox[b]{{\linewidth}}{{{side}\bfseries\strut {_escaped(column.heading)}\strut}}"
        for side, column in zip(sides, table.columns, strict=True)
    ]
    head = [r"\toprule", " &\n".join(headings) + r" \\", r"\midrule"]
    body = []
    for number, row in enumerate(table.rows()):
        body += [r"\midrule"] * table.is_total(number)
        body.append(" & ".join(_escaped(text) + _raised(marks) for text, marks in row) + r" \\")
    lines = [
        r"\documentclass{article}",
        rf"\usepackage[a4paper, margin=2cm{', landscape' * is_sideways}]{{geometry}}",
        r"\usepackage{array, booktabs, longtable}",
        *_fonts(table),
        r"\begin{document}",
        "% Copy from here into a paper that has the packages above.",
        r"\begingroup\small\setlength{\tabcolsep}{4pt}",
        r"\setlength{\LTcapwidth}{\linewidth}\setlength{\LTpost}{4pt}",
        r"\begin{longtable}{",
        *(rf"  >{{{s}\arraybackslash}}p{{{w}}}" for s, w in zip(sides, widths, strict=True)),
        "}",
        *([rf"\caption{{{_escaped(table.title)}}} \\"] if table.title else []),
        *(*head, r"\endfirsthead", *head, r"\endhead", r"\bottomrule", r"\endfoot"),
        *body,
        r"\end{longtable}",
        r"\footnotesize\raggedright",
        *(rf"\noindent {_raised(note.mark)}{_escaped(note.text)}\par" for note in table.notes),
        r"\endgroup",
        "% Copy up to here.",
        r"\end{document}",
    ]
    return "\n".join(lines) + "\n"
