"""Expression trees as text that the parser reads back."""

from simrel.model.expressions.parser import COMPARISONS, Call, Tree

_BETWEEN = {"sum": "+", "product": "*", "/": "/", "**": "**"} | {sign: sign for sign in COMPARISONS}
_BEFORE = {"negate": "-", "not": "not "}


def text_of(tree: Tree) -> str:
    """With brackets round every operator."""
    if not isinstance(tree, Call):
        return tree if isinstance(tree, str) else repr(float(tree)) if tree >= 0 else f"({float(tree)!r})"
    arguments = [text_of(argument) for argument in tree.arguments]
    if tree.function in _BETWEEN:
        return f"({_BETWEEN[tree.function].join(arguments)})"
    if tree.function in _BEFORE:
        return f"({_BEFORE[tree.function]}{arguments[0]})"
    return f"{tree.function}({','.join(arguments)})"
