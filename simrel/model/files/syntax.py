"""TOML or JSON text to plain tables, with the likely mend for the slips that people make; and a line of TOML."""

import json
import re
import tomllib
from collections import Counter
from collections.abc import Iterator
from typing import Any

from simrel.errors import ModelError, Problem
from simrel.model.expressions.commas import WITH_COMMA, thousands_mend

_DEEPEST = 20
_STRING_OR_COMMENT = re.compile(r'"[^"]*"|\'[^\']*\'|#.*')
#: As a key's value, any comma between digits is a slip. In a list, it is one where a needless 0 follows.
_COMMA_SLIP = re.compile(rf"(?:[=:]\s*[-+]?|(?=[0-9,]{{1,30}},0[0-9])(?<!,))({WITH_COMMA.pattern})")
_SLIPS = {
    re.compile("[“”„‘’«»]"): 'curly quotes; write straight ones (")',
    re.compile("[\u00a0\u202f]"): "a no-break space; type a plain one",
    re.compile(r"^\s*```"): "a Markdown fence; remove the line",
    re.compile(r"^\s*//"): "JSON has no comments, and TOML's start with #",
    re.compile("[−–—]"): "a typographic dash; write a plain minus sign (-)",
    re.compile(r"=\s*-?\.\d"): "a number that starts with a point; write 0.5 for .5",
    re.compile(r"=\s*(?:True|False|TRUE|FALSE)\b"): "write true and false in small letters",
    re.compile(r"=\s*(?!(?i:true|false|inf|nan)\b)[^\W\d]\w*\s*(?:[,}*/+-]|$)"): "a name or expression needs quotes",
}
_ACCENTED_KEY = re.compile(r'"(?:[^"\\\n]|\\.)*"|\'[^\'\n]*\'|#.*|(?P<word>[\w-]+)(?=(?P<key>[ \t]*[.=\]])?)')


def read_tables(text: str) -> dict[str, Any]:
    """Parse a document; it is JSON if it starts with a brace."""
    is_json = text.lstrip().startswith("{")
    try:
        document = json.loads(text, object_pairs_hook=_unique) if is_json else _read_toml(text)
    except RecursionError:
        raise ModelError(f"is nested deeper than the limit of {_DEEPEST}") from None
    except ModelError:
        raise
    except ValueError as error:
        raise ModelError(list(_slips(text)) or f"is not valid {'JSON' if is_json else 'TOML'}: {error}") from None
    _require_shallow(document)
    return document


def _read_toml(text: str) -> dict[str, Any]:
    if re.search(rf"(?m)^[ \t\[]*+(?:[^.=#\n]*+\.){{{_DEEPEST}}}(?<![0-9]\.)[^=\n,]*+[=\]]", text):
        raise RecursionError  # tomllib takes quadratic time over a key of many dots
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError:
        if text.isascii():
            raise
        return tomllib.loads(_ACCENTED_KEY.sub(_mend, text))


def _mend(match: re.Match[str]) -> str:
    """TOML wants a key with accents in quotes, as in [groups."pompé"]; people leave them out."""
    return f'"{match[0]}"' if match["word"] and match["key"] and not match[0].isascii() else match[0]


def _unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if repeated := [key for key, count in Counter(key for key, _ in pairs).items() if count > 1]:
        raise ModelError([Problem((key,), "is given twice") for key in repeated])
    return dict(pairs)


def _slips(text: str) -> Iterator[Problem]:
    for number, line in enumerate(text.split("\n")[:20_000], start=1):
        bare = _STRING_OR_COMMENT.sub('""', line[:2000]).rstrip().removesuffix('""' if "#" in line else "")
        mends = [*map(_comma_mend, _COMMA_SLIP.findall(bare)), *(m for slip, m in _SLIPS.items() if slip.search(bare))]
        yield from (Problem((f"line {number}",), mend) for mend in dict.fromkeys(mends))


def _comma_mend(number: str) -> str:
    mend = thousands_mend(number)
    return f"a comma in a number; {mend}" if mend else "a decimal comma; write a point, as in 0.5"


def _require_shallow(document: object) -> None:
    level = [document]
    for _ in range(_DEEPEST):
        tables = [list(value.values()) for value in level if isinstance(value, dict)]
        level = [item for items in (*tables, *level) if isinstance(items, list) for item in items]
    if level:
        raise ModelError(f"is nested deeper than the limit of {_DEEPEST}")


def toml_line(key: str, value: object) -> str:
    """A key and its value. Unlike `tomli_w`, it keeps a table or a list on one line."""
    import tomli_w

    return tomli_w.dumps({key: 0}).removesuffix("0\n") + _inline(value)


def _inline(value: object) -> str:
    import tomli_w

    if isinstance(value, dict):
        return f"{{ {', '.join(toml_line(*pair) for pair in value.items())} }}"
    if isinstance(value, list):
        return f"[{', '.join(map(_inline, value))}]"
    return tomli_w.dumps({"x": value}).removeprefix("x = ").removesuffix("\n")
