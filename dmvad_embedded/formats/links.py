"""The links file: which nodes are in radio range of each other, one pair of names a line."""

from __future__ import annotations

import os
import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence

from dmvad_embedded.checks.spelling import suggest
from dmvad_embedded.errors import InputError
from dmvad_embedded.formats.text import read_lines, without_comment

_SEPARATOR = re.compile(r"[\s,;]+")
_FIELD = re.compile(r'"[^"]*"|[^\s,;]+')


def read_links(path: str | os.PathLike[str], names: Sequence[str]) -> list[tuple[int, int]]:
    """Sorted pairs of indices into `names`, each once and with the lower index first.

    A name may hold spaces. It needs double quotes only where a line could be split in two ways.
    """
    index = {unicodedata.normalize("NFC", name): k for k, name in enumerate(names)}
    links = set()
    for number, line in read_lines(path):
        where = f"{path}, line {number}"
        pairs = {
            (index[first], index[second])
            for text in (line, without_comment(line))
            for first, second in _splits(text)
            if first in index and second in index
        }
        if not pairs:
            raise InputError(f"{where}: {_fault(without_comment(line), list(index))}")
        if len(pairs) > 1:
            raise InputError(f"{where}: '{line}' splits in two ways; put the names in quotes")
        pair = pairs.pop()
        if pair[0] == pair[1]:
            raise InputError(f"{where}: '{names[pair[0]]}' is linked to itself")
        links.add((min(pair), max(pair)))
    return sorted(links)


def format_links(links: Iterable[tuple[int, int]], names: Sequence[str]) -> str:
    fields = [name if re.fullmatch(r"[\w.-]+", name) else f'"{name}"' for name in names]
    return "".join(f"{fields[first]} {fields[second]}\n" for first, second in links)


def _splits(line: str) -> Iterator[tuple[str, str]]:
    for gap in _SEPARATOR.finditer(line):
        yield _unquoted(line[: gap.start()]), _unquoted(line[gap.end() :])


def _unquoted(field: str) -> str:
    return field[1:-1] if len(field) > 1 and field[0] == field[-1] == '"' else field


def _fault(line: str, names: list[str]) -> str:
    fields = [_unquoted(field) for field in _FIELD.findall(line)]
    unknown = [field for field in fields if field not in names]
    if len(fields) == 2 and unknown:
        return f"there is no node '{unknown[0]}'; {suggest(unknown[0], names)}"
    return f"expected the names of two nodes, not '{line}'"
