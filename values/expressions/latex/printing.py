"""From a tree to LaTeX, with the terms in the order in which the user wrote them."""

import re

from ..editing import call, function, literal, plus
from ..operations import SYNONYMS
from ..parser import BINDING
from ..tree import ALWAYS, Tree, constant
from .names import name_to_latex

_SIGNS = {"<=": r"\le", ">=": r"\ge", "==": "=", "!=": r"\ne", "%": r"\bmod"}
_SIGNS |= {"and": r"\wedge", "or": r"\vee"}
_CALLS = {
    "sqrt": r"\sqrt{%s}",
    "exp": "e^{%s}",
    "abs": r"\left|%s\right|",
    "ceil": r"\left\lceil %s\right\rceil",
    "floor": r"\left\lfloor %s\right\rfloor",
}
_OPERATORS = {"normal_pdf": r"\varphi", "normal_cdf": r"\Phi", "normal_loss": r"\psi"}
_OPERATORS |= {"normal_quantile": r"\Phi^{-1}", "log": r"\ln"}
_ATOM = 10


def to_latex(node: Tree) -> str:
    """The tree for math mode. Names hold only letters, digits and underscores, so it is safe."""
    op, args = node.op, node.args
    if op == "number":
        text = f"{node.value:.12g}".replace("inf", r"\infty")
        return re.sub(r"e\+?(-?)0*(\d+)", r" \\times 10^{\1\2}", text)
    if op == "name":
        return name_to_latex(node.value)
    if op in ("neg", "not"):
        return ("-" if op == "neg" else r"\neg ") + _within(args[0], BINDING["*"])
    if op in ("/", "//"):
        fraction = rf"\frac{{{to_latex(args[0])}}}{{{to_latex(args[1])}}}"
        return fraction if op == "/" else _CALLS["floor"] % fraction
    if op == "^":
        base = _within(args[0], _ATOM)
        base = rf"\left({base}\right)" if base == "e" and args[1].op != "number" else base
        return f"{{{base}}}^{{{to_latex(args[1])}}}"
    if op == "*":
        closed = args[0].op == "*" and _is_open(args[0].args[1])
        left = _within(args[0], _ATOM if closed or _is_open(args[0]) else BINDING["*"])
        right = _within(args[1], BINDING["*"]) if args[1].op != "neg" else _within(args[1], _ATOM)
        sign = r"\cdot" if re.match(r"\{*[-\d]", right) else r"\,"
        return f"{left} {sign} {right}"
    if op == "if":
        then, condition, otherwise = map(to_latex, args)
        rows = rf"{then} & \mbox{{if }} {condition} \\ {otherwise} & \mbox{{otherwise}}"
        return rf"\left\{{\begin{{array}}{{ll}} {rows} \end{{array}}\right."
    if op == "list":
        return rf"\left[{', '.join(map(to_latex, args))}\right]"
    if op == "index":
        return f"{{{_within(args[0], _ATOM)}}}_{{{to_latex(_counted(*args))}}}"
    if op == "for":
        return rf"\left[{to_latex(args[0])} : {_members(node)}\right]"
    if op == "integral":
        limits = f"_{{{to_latex(args[1])}}}^{{{to_latex(args[2])}}}"
        return rf"\int{limits} {_within(args[0], BINDING['*'])} \, d{name_to_latex(node.value)}"
    if op == "call":
        return _call(SYNONYMS.get(node.value) or node.value, args)
    binding = BINDING[op]
    return f"{_within(args[0], binding)} {_SIGNS.get(op, op)} {_within(args[1], binding + 1)}"


def _call(name: str, args: tuple[Tree, ...]) -> str:
    if name in ("sum", "prod") and args[0].op == "for":
        item, condition, source = args[0].args
        limits = f"_{{{_members(args[0])}}}"
        counting = (source.op, source.value) == ("call", "range") and len(source.args) < 3
        if counting and condition == ALWAYS:
            first, end = (constant(0), *source.args)[-2:]
            last = to_latex(Tree("-", (end, ALWAYS))).removesuffix(" + 1 - 1")
            limits = f"_{{{name_to_latex(args[0].value)} = {to_latex(first)}}}^{{{last}}}"
        return rf"\{name}{limits} {_within(item, BINDING['*'])}"
    inside = ", ".join(map(to_latex, args))
    if name in _CALLS:
        return _CALLS[name] % inside
    return _OPERATORS.get(name, rf"\mathrm{{{name}}}") + rf"\left({inside}\right)"


def _counted(listed: Tree, position: Tree) -> Tree:
    """The number of an item as papers count, from 1."""
    if (place := literal(position)) is None:
        return (
            position.args[0]
            if position.op == "-" and position.args[1] == ALWAYS
            else plus(position, 1)
        )
    if place >= 0:
        return constant(float(place + 1))
    length = call("len", listed)
    return length if place == -1 else Tree("-", (length, constant(float(-place - 1))))


def _members(loop: Tree) -> str:
    _, condition, source = loop.args
    only = "" if condition == ALWAYS else f", {to_latex(condition)}"
    return rf"{name_to_latex(loop.value)} \in {to_latex(source)}{only}"


def _is_open(node: Tree) -> bool:
    """Whether a factor that follows would seem to belong to it."""
    return node.op == "call" and node.value in ("sum", "prod") and node.args[0].op == "for"


def _within(node: Tree, binding: int) -> str:
    own = BINDING.get(node.op, _ATOM)
    if node.op == "integral" or _is_open(node):
        own = BINDING["*"]
    elif function(node) == "exp":
        own = BINDING["^"]
    elif node.op == "number" and (node.value < 0 or "times" in to_latex(node)):
        own = BINDING["+"]
    return to_latex(node) if own >= binding else rf"\left({to_latex(node)}\right)"
