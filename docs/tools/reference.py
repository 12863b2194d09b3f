"""The reference: entries from the docstrings, which are written to be read as plain text too."""

import inspect
import re
from importlib import import_module

from sphinx.application import Sphinx

import anisodmp

#: What reStructuredText would take for markup, outside ``code``.
MARKUP = re.compile(r"(``.*?``)|([|*])")


def entries(module: str, names: str) -> str:
    """An entry for each name in backticks. ``Class.method`` is a method."""
    lines = [f".. currentmodule:: {module}"]
    for name in re.findall(r"`(.*?)`", names):
        owner, _, method = name.partition(".")
        kind = "class" if inspect.isclass(getattr(import_module(module), owner)) else "function"
        # A result is made by a function, so its constructor's arguments would only distract.
        text = inspect.getdoc(getattr(import_module(module), owner)) or ""
        signature = "()" * (kind == "class" and not method and "Parameters\n---" not in text)
        lines.append(f".. auto{'method' if method else kind}:: {name}{signature}")
    return "```{eval-rst}\n" + "\n\n".join(lines) + "\n```"


def _as_markup(app: Sphinx, kind: str, name: str, _: object, __: object, lines: list[str]) -> None:
    """Escape the bars of |B| and the like, and link the public names."""

    def marked(found: re.Match[str]) -> str:
        if found[2]:
            return f"\\{found[2]}"
        word = found[1].strip("`")
        # A parameter may have the name of a function, as ``example`` or ``check``.
        is_link = word in anisodmp.__all__ and (word[0].isupper() or f"\n{word}\n" not in text)
        return f":py:obj:`~anisodmp.{word}`" if is_link else found[1]

    text = "\n".join(lines)
    examples = lines.index("Examples") if "Examples" in lines else len(lines)
    lines[:examples] = [MARKUP.sub(marked, line) for line in lines[:examples]]


def setup(app: Sphinx) -> None:
    """Register with Sphinx, ahead of the reader of NumPy-style sections."""
    app.connect("autodoc-process-docstring", _as_markup, priority=100)
