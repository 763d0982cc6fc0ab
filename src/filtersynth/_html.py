"""Tables for Jupyter. Every piece of text is escaped."""

from collections.abc import Iterable, Sequence
from html import escape

from ._text import table


def html_table(header: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    """A table with a header row."""

    def row(tag: str, cells: Sequence[str]) -> str:
        return (
            "<tr>" + "".join(f'<{tag} style="text-align:left">{escape(c)}</{tag}>' for c in cells) + "</tr>"
        )

    body = "".join(row("td", cells) for cells in rows)
    return f"<table><thead>{row('th', header)}</thead><tbody>{body}</tbody></table>"


def paragraphs(lines: Iterable[str]) -> str:
    """One paragraph for each line that is not empty."""
    return "".join(f"<p>{escape(line)}</p>" for line in lines if line)


class Tabular:
    """A result that shows as a table with remarks under it, as text and in Jupyter."""

    def _cells(self) -> tuple[Sequence[str], Sequence[Sequence[str]]]:
        raise NotImplementedError

    def _remarks(self) -> Sequence[str]:
        return ()

    def __str__(self) -> str:
        return "\n".join([table(*self._cells()), *self._remarks()])

    def _repr_html_(self) -> str:
        return html_table(*self._cells()) + paragraphs(self._remarks())
