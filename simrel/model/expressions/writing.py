"""Expression trees as text that the parser reads back."""

from simrel.model.expressions.parser import COMPARISONS, KEYWORDS, NAME, Call, Tree, gauge_in

_BETWEEN = {"sum": "+", "product": "*", "/": "/", "**": "**"} | {sign: sign for sign in COMPARISONS}
_BEFORE = {"negate": "-", "not": "not "}


def quoted(name: str) -> str:
    """A name as an expression must spell it: in backticks, unless it is a plain word."""
    return name if NAME.fullmatch(name) and name not in KEYWORDS else f"`{name.replace('`', '``')}`"


def text_of(tree: Tree) -> str:
    """With brackets round every operator."""
    if isinstance(tree, str):
        return f"{read[0]}({quoted(read[1])})" if (read := gauge_in(tree)) else quoted(tree)
    if not isinstance(tree, Call):
        return repr(float(tree)) if tree >= 0 else f"({float(tree)!r})"
    arguments = [text_of(argument) for argument in tree.arguments]
    if tree.function in _BETWEEN:
        return f"({_BETWEEN[tree.function].join(arguments)})"
    if tree.function in _BEFORE:
        return f"({_BEFORE[tree.function]}{arguments[0]})"
    return f"{tree.function}({','.join(arguments)})"
