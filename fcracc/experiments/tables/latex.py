"""Write any text so that pdfLaTeX compiles it, with no further package, and prints it as it is."""

import re
import unicodedata

from pylatexenc.latexencode import get_builtin_uni2latex_dict

# Where pylatexenc has no command, or one that prints another glyph or does not compile.
_COMMANDS = dict(get_builtin_uni2latex_dict()) | {
    **{ord("|"): r"\textbar", ord('"'): r"\textquotedbl", ord("`"): r"\textasciigrave"},
    **{ord("†"): r"$\dagger$", ord("×"): r"$\times$"},  # Its commands may give bitmap fonts.
    **{ord("["): "{[}", ord("*"): "{*}"},  # After a line break they would be its arguments.
    **dict.fromkeys(map(ord, "ŉɛΐϒ♭♮♯⊏⊐⟿"), ""),
}
_ONLY_IN_T1 = '"«»ÐÞðþĄąĐđĘęĮįŊŋŲų˛‚„‹›'
_IN_ANY_LATEX = re.compile(r"[\x00-ňΑ-ω–—†−≈≤≥]")
_WRAPPERS = {r"\ensuremath", r"\fontencoding", r"\selectfont"}
_LIGATURE = re.compile(r"([-',])(?=\1|\\textendash)")
_CODE_POINT = "[U+"
HINT = (
    f"% A character that prints as {_CODE_POINT}...] needs a package, such as amssymb, or LuaLaTeX."
)


def _command(character: str) -> str:
    command = _COMMANDS.get(ord(character), character if character.isascii() else "")
    encoding = "T1" if character in _ONLY_IN_T1 else "T2A" if "\\cyr" in command.lower() else ""
    if encoding:
        return rf"{{\fontencoding{{{encoding}}}\selectfont{command}}}"
    return command + "{}" * bool(re.search(r"\\[A-Za-z]+$", command))


def _escaped(character: str) -> str:
    command = _command(character)
    if command and _IN_ANY_LATEX.match(character):
        return command
    # Only LuaLaTeX and XeLaTeX have \Umathcode, and they take the character itself.
    otherwise = rf"\ifdefined\Umathcode {character}\else{_CODE_POINT}{ord(character):04X}]\fi"
    for name in sorted(set(re.findall(r"\\[A-Za-z]+", command)) - _WRAPPERS):
        command = rf"\ifdefined{name}{{}}{command}\else{otherwise}\fi"
    return f"{{{command or otherwise}}}"


def escape(text: str) -> str:
    return _LIGATURE.sub(r"\1{}", "".join(map(_escaped, unicodedata.normalize("NFC", text))))


def may_lack_glyphs(source: str) -> bool:
    return r"\else" + _CODE_POINT in source
