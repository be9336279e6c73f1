"""From a tree back to text."""

from .parser import BINDING
from .tree import ALWAYS, COMPARISONS, Tree

_ATOM = 10


def to_text(node: Tree) -> str:
    """Text that reads back as this tree, with no needless brackets and no equals sign."""
    op, args = node.op, node.args
    if op == "number":
        return repr(float(node.value)).removesuffix(".0")
    if op == "name":
        return node.value
    if op == "neg":
        return "-" + _within(args[0], BINDING["^"])
    if op == "not":
        return "not " + _within(args[0], BINDING["not"])
    if op == "if":
        then, condition = (_within(arg, BINDING["or"]) for arg in args[:2])
        return f"{then} if {condition} else {to_text(args[2])}"
    if op == "call":
        inside = ", ".join(map(to_text, args))
        bare = len(args) == 1 and args[0].op == "for"
        return f"{node.value}({inside[1:-1] if bare else inside})"
    if op == "list":
        return f"[{', '.join(map(to_text, args))}]"
    if op == "index":
        listed = to_text(args[0])
        bare = _binding(args[0]) == _ATOM and args[0].op != "number"
        return f"{listed if bare else f'({listed})'}[{to_text(args[1])}]"
    if op == "for":
        condition, source = (_within(arg, BINDING["or"]) for arg in args[1:])
        only = "" if args[1] == ALWAYS else f" if {condition}"
        return f"[{to_text(args[0])} for {node.value} in {source}{only}]"
    if op == "integral":
        integrand, low, high = map(to_text, args)
        return f"integral({integrand}, {node.value}, {low}, {high})"
    binding = BINDING[op]
    left = _within(args[0], binding + (op == "^" or op in COMPARISONS))
    right = _within(args[1], binding + 1)
    return f"{left}{op}{right}" if op in ("*", "/", "^") else f"{left} {op} {right}"


def _binding(node: Tree) -> int:
    negative = node.op == "number" and str(node.value).startswith("-")
    return BINDING.get("neg" if negative else node.op, _ATOM)


def _within(node: Tree, binding: int) -> str:
    """The text, in brackets if it binds less tightly than this."""
    return to_text(node) if _binding(node) >= binding else f"({to_text(node)})"
