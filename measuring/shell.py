"""Options and values as they are typed on a command line."""

import json
import re
import shlex
from collections.abc import Iterator, Mapping
from typing import Any

from ..values.expressions import is_expression
from ..values.record import described


def flag(name: str, value: Any) -> Iterator[str]:
    """The words that give an option this value."""
    option = "--" + name.replace("_", "-")
    if name == "vary":
        for key, values in value.items():
            yield from (option, f"{key}={','.join(map(inline, values))}")
    elif value is True:
        yield option
    else:
        yield from (option, value if isinstance(value, str) else inline(value))


def setting_words(settings: Mapping[str, Any]) -> list[str]:
    """The words that set these dotted keys. An expression needs no quotes of its own."""
    texts = (
        f"{key}={value if is_expression(value) else inline(described(value))}"
        for key, value in settings.items()
    )
    return [word for text in texts for word in ("--set", text)]


def inline(value: Any) -> str:
    """A value as one line of TOML."""
    if isinstance(value, dict):
        keys = (key if re.fullmatch(r"[A-Za-z_]+", str(key)) else inline(key) for key in value)
        return "{" + ", ".join(map("{} = {}".format, keys, map(inline, value.values()))) + "}"
    if isinstance(value, list):
        return f"[{', '.join(map(inline, value))}]"
    if isinstance(value, str) and value.isprintable() and "'" not in value:
        return f"'{value}'"  # so that double quotes can go round the whole argument
    return json.dumps(value, ensure_ascii=False)


def shell_word(word: str) -> str:
    """Quoted so that sh, zsh, cmd.exe and PowerShell all read it alike, where that can be done."""
    if re.fullmatch(r"[\w./-][\w./=-]*", word):
        return word
    if word.isprintable() and not re.search('["$`!\\\\\u201c-\u201e]', word):
        return f'"{word}"'
    return shlex.quote(word)
