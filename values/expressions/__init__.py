"""The language of expressions such as ``"=S*D/Q"``: a small part of Python's, read as data.

No user's text reaches `eval`. It is parsed here into a tree of known operations, and the tree
is turned into closures, numpy calls or SymPy objects.
"""

from .expression import Expression, is_expression
from .function import Function, constant_of, function_of
from .latex import to_latex
from .printing import to_text
from .tree import Tree

__all__ = [
    "Expression",
    "Function",
    "Tree",
    "constant_of",
    "function_of",
    "is_expression",
    "to_latex",
    "to_text",
]
