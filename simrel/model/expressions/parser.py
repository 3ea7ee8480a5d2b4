"""Text to expression trees. Nothing is ever handed to `eval`.

A tree is a number, a name, or a `Call`. Operators are calls too: `a - b` is `sum(a, negate(b))`,
`a and b` is `series(a, b)`. A gauge, such as `jobs(team)`, is one name. A name that is not a plain word, such as
K-201A, stands in backticks, and a backtick within it is doubled. The parser is our own because Python's would refuse
`lambda` as a name.
"""

import math
import re
from functools import lru_cache
from typing import NamedTuple, NoReturn, TypeAlias

from simrel.errors import ModelError, shorten, unknown
from simrel.model.expressions.commas import WITH_COMMA, thousands_mend
from simrel.support import limits


class Call(NamedTuple):
    """A function or an operator, with its arguments."""

    function: str
    arguments: tuple["Tree", ...]


Tree: TypeAlias = float | str | Call

#: The fewest and the most arguments of each function that users may write.
FUNCTIONS = {
    "min": (1, math.inf),
    "max": (1, math.inf),
    "exp": (1, 1),
    "log": (1, 1),
    "gumbel": (3, 3),
    "if": (3, 3),
    "series": (1, math.inf),
    "parallel": (1, math.inf),
    "k_of_n": (2, math.inf),
    "consecutive": (2, math.inf),
    "circular": (2, math.inf),
}
#: The functions that read a crew or a store, and which of the two each reads.
GAUGES = {"jobs": "crew", "busy": "crew", "stock": "store"}
INEQUALITIES = ("<", "<=", ">", ">=")
COMPARISONS = (*INEQUALITIES, "==", "!=")
#: The functions whose value is 0 or 1.
CONDITIONS = (*COMPARISONS, "not", "series", "parallel", "k_of_n", "consecutive", "circular")
KEYWORDS = ("and", "or", "not")
NAME = re.compile(r"[^\W\d]\w*")
NUMBER = re.compile(r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?")
IN_BACKTICKS = re.compile(r"`(?:[^`]|``)++`")
_GAUGE = re.compile(rf"({'|'.join(GAUGES)})\((.*)\)", re.DOTALL)
_TOKEN = re.compile(rf"{IN_BACKTICKS.pattern}|{NUMBER.pattern}|{NAME.pattern}|\*\*|[<>=!]=|\S")
_MENDS = {
    ",": "write decimals with a point, as in 0.5",
    "^": "write powers with **",
    "=": "write == to compare",
    "&": "write 'and'",
    "|": "write 'or'",
    "%": "write a fraction, as in 0.95",
    "≥": "write >=",
    "≤": "write <=",
    **dict.fromkeys("−–—", "write a plain minus sign, -"),
    "×": "write *",
    "`": "a name in backticks needs one at each end, as in `K-201A`",
    **dict.fromkeys("'\"´‘“", "a name is written in backticks, as in `K-201A`, or with no quotes"),
}


@lru_cache(maxsize=32_768)  # a model's expressions are read several times over, so all of them should fit
def parse(text: str) -> Tree:
    """Read an expression, or raise a `ModelError` that says what is wrong with it."""
    if len(text) > limits.EXPRESSION_CHARACTERS:
        raise ModelError(f"the expression is longer than the limit of {limits.EXPRESSION_CHARACTERS:,} characters")
    parser = _Parser(text)
    tree = parser.disjunction()
    parser.expect("")
    return tree


def names_in(tree: Tree) -> set[str]:
    """The names that an expression mentions."""
    if isinstance(tree, Call):
        return set().union(*map(names_in, tree.arguments))
    return {tree} if isinstance(tree, str) else set()


def size_of(tree: Tree) -> int:
    """The number of nodes of an expression."""
    return 1 + sum(map(size_of, tree.arguments)) if isinstance(tree, Call) else 1


def gauge(function: str, subject: str) -> str:
    """The name under which a tree holds a gauge, such as the jobs of a crew; or an engine holds one of its own."""
    return f"{function}({subject})" if function in GAUGES else f"({function} {subject})"


def gauge_in(name: str) -> tuple[str, str] | None:
    """The function and the subject of a gauge; None for any other name."""
    return (match[1], match[2]) if (match := _GAUGE.fullmatch(name)) else None


def is_own(name: str) -> bool:
    """Whether a name is of the kind that simrel keeps for itself, such as "(shocks)"."""
    return name.startswith("(") and name.endswith(")")


def unquoted(word: str) -> str:
    """The name that a word stands for, in backticks or not."""
    return word[1:-1].replace("``", "`") if IN_BACKTICKS.fullmatch(word) else word


def _chain(function: str, trees: list[Tree]) -> Tree:
    return trees[0] if len(trees) == 1 else Call(function, tuple(trees))


class _Parser:
    """Recursive descent: one method for each level of precedence, the loosest first."""

    def __init__(self, text: str) -> None:
        self.text = text
        self.tokens = ["", *reversed(_TOKEN.findall(text))]
        self.depth = 0

    def accept(self, *tokens: str) -> str:
        return self.tokens.pop() if self.tokens[-1] in tokens else ""

    def expect(self, token: str) -> None:
        if self.tokens[-1] != token:
            self.stumble()
        self.tokens.pop()

    def stumble(self) -> NoReturn:
        token = self.tokens[-1]
        mend = (token == "," and thousands_mend(self.number_here())) or _MENDS.get(token)
        self.fail(f"unexpected {shorten(token)}{f'; {mend}' if mend else ''}" if token else "it ends too soon")

    def number_here(self) -> str:
        """The number within which the next token, a comma, stands; if it does."""
        place = list(_TOKEN.finditer(self.text))[1 - len(self.tokens)].start()
        return next((each[0] for each in WITH_COMMA.finditer(self.text) if each.start() < place < each.end()), "")

    def fail(self, cause: str) -> NoReturn:
        raise ModelError(f"cannot read the expression {shorten(self.text)}: {cause}")

    def descend(self) -> None:
        self.depth += 1
        if self.depth > limits.EXPRESSION_DEPTH:
            self.fail(f"it is nested deeper than the limit of {limits.EXPRESSION_DEPTH}")

    def disjunction(self) -> Tree:
        terms = [self.conjunction()]
        while self.accept("or"):
            terms.append(self.conjunction())
        return _chain("parallel", terms)

    def conjunction(self) -> Tree:
        terms = [self.negation()]
        while self.accept("and"):
            terms.append(self.negation())
        return _chain("series", terms)

    def negation(self) -> Tree:
        if not self.accept("not"):
            return self.comparison()
        self.descend()
        tree = Call("not", (self.negation(),))
        self.depth -= 1
        return tree

    def comparison(self) -> Tree:
        left = self.sum()
        if not (operator := self.accept(*COMPARISONS)):
            return left
        tree = Call(operator, (left, self.sum()))
        if self.tokens[-1] in COMPARISONS:
            self.fail("join two comparisons with 'and'")
        return tree

    def sum(self) -> Tree:
        terms = [self.product()]
        while sign := self.accept("+", "-"):
            terms.append(self.product() if sign == "+" else Call("negate", (self.product(),)))
        return _chain("sum", terms)

    def product(self) -> Tree:
        depth, factors = self.depth, [self.power()]
        while operator := self.accept("*", "/"):
            if operator == "*":
                factors.append(self.power())
            else:
                self.descend()
                factors = [Call("/", (_chain("product", factors), self.power()))]
        self.depth = depth
        return _chain("product", factors)

    def power(self) -> Tree:
        self.descend()
        if sign := self.accept("+", "-"):
            tree = self.power() if sign == "+" else Call("negate", (self.power(),))
        else:
            tree = self.atom()
            if self.accept("**"):
                tree = Call("**", (tree, self.power()))
        self.depth -= 1
        return tree

    def atom(self) -> Tree:
        if self.accept("("):
            tree = self.disjunction()
            self.expect(")")
            return tree
        if NUMBER.fullmatch(self.tokens[-1]):
            return float(self.tokens.pop())
        if IN_BACKTICKS.fullmatch(self.tokens[-1]):
            return unquoted(self.tokens.pop())
        if not NAME.fullmatch(self.tokens[-1]) or self.tokens[-1] in KEYWORDS:
            self.stumble()
        name = self.tokens.pop()
        return self.call(name) if self.accept("(") else name

    def call(self, function: str) -> Tree:
        if function in GAUGES:
            return self.gauge(function)
        if function not in FUNCTIONS:
            self.fail(unknown("function", function, [*FUNCTIONS, *GAUGES]))
        arguments = [self.disjunction()]
        while self.accept(","):
            arguments.append(self.disjunction())
        self.expect(")")
        fewest, most = FUNCTIONS[function]
        if not fewest <= len(arguments) <= most:
            self.fail(f"{function} takes {'' if fewest == most else 'at least '}{fewest} argument(s)")
        return Call(function, tuple(arguments))

    def gauge(self, function: str) -> Tree:
        subject = self.tokens.pop()
        if not (NAME.fullmatch(subject) or IN_BACKTICKS.fullmatch(subject)) or not self.accept(")"):
            self.fail(f"{function}() takes the name of one {GAUGES[function]}, without quotes")
        return gauge(function, unquoted(subject))
