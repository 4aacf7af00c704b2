"""Versioned TOML files, read strictly into dataclasses."""

from __future__ import annotations

import dataclasses
import math
import os
import re
import tomllib
from pathlib import Path
from types import NoneType, UnionType
from typing import Any, Literal, TypeVar, Union, get_args, get_origin, get_type_hints

from dmvad_embedded.checks.spelling import suggest
from dmvad_embedded.errors import InputError
from dmvad_embedded.formats.text import read_text

T = TypeVar("T")

_NOUNS = {
    bool: "true or false",
    int: "a whole number",
    float: "a number",
    str: "text in quotes",
    Path: "a path in quotes",
    list: "a list in square brackets",
    dict: "a table",
}


def read_settings(path: str | os.PathLike[str], schema: type[T], *, version: int = 1) -> T:
    """Fill the dataclass `schema` from a TOML file, whose `version` key is 1 if left out.

    A field is a bool, int, float, str, Path (relative to the file), Literal, dataclass (a table),
    `list[X]`, `tuple[X, ...]`, `dict[str or Literal, X]` or a union of those. One without a default
    is required. A ValueError from `__post_init__` is reported with the file's name.
    """
    text = read_text(path)
    try:
        table = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        # The line's repr shows what an editor hides, such as a no-break space.
        place = re.search(r"at line (\d+)", str(error))
        line = ": " + repr(text.split("\n")[int(place[1]) - 1][:80]) if place else ""
        raise InputError(f"{path} is not valid TOML: {error}{line}") from error
    found = table.pop("version", 1)
    if type(found) is not int:
        raise InputError(f"{path}: 'version' must be a whole number, not {found!r}")
    if not 1 <= found <= version:
        raise InputError(f"{path} has version = {found!r}; this release reads up to {version}")
    settings: T = _Reader(Path(path), schema).record(table, schema, "")
    return settings


@dataclasses.dataclass(frozen=True)
class _Reader:
    path: Path
    schema: Any

    def record(self, table: dict[str, Any], schema: Any, prefix: str) -> Any:
        fields = {field.name: field for field in dataclasses.fields(schema) if field.init}
        self.check_keys(table, [*fields] if prefix else [*fields, "version"], prefix)
        hints = get_type_hints(schema)
        values = {key: self.value(item, hints[key], prefix + key) for key, item in table.items()}
        for name, field in fields.items():
            required = field.default is field.default_factory is dataclasses.MISSING
            if required and name not in table:
                raise self.error(f"the key '{prefix}{name}' is missing")
        try:
            return schema(**values)
        except ValueError as error:
            raise self.error(f"in [{prefix[:-1]}], {error}" if prefix else str(error)) from error

    def value(self, item: Any, hint: Any, key: str) -> Any:
        is_union = get_origin(hint) in (Union, UnionType)
        options = [x for x in get_args(hint) if x is not NoneType] if is_union else [hint]
        fitting = [option for option in options if _fits(item, _kind(option))]
        if not fitting:
            wanted = " or ".join(_NOUNS[_kind(option)] for option in options)
            raise self.error(f"'{key}' must be {wanted}, not {item!r}")
        hint = fitting[0]
        origin, arguments = get_origin(hint), get_args(hint)
        if dataclasses.is_dataclass(hint):
            return self.record(item, hint, key + ".")
        if origin is dict:
            if get_origin(arguments[0]) is Literal:
                self.check_keys(item, list(get_args(arguments[0])), key + ".")
            return {name: self.value(x, arguments[1], f"{key}.{name}") for name, x in item.items()}
        if origin in (list, tuple):
            return origin(self.value(x, arguments[0], f"{key}[{i}]") for i, x in enumerate(item))
        if origin is Literal:
            if item not in arguments:
                hint = suggest(str(item), map(str, arguments))
                raise self.error(f"'{key}' cannot be {item!r}; {hint}")
            return item
        return self.path.parent / os.path.expanduser(item) if hint is Path else hint(item)

    def check_keys(self, table: dict[str, Any], known: list[str], prefix: str) -> None:
        for key in table:
            if key in known:
                continue
            # TOML puts every key under the last heading above it, which is easy to forget.
            if (place := _places(self.schema).get(key)) is not None:
                raise self.error(f"'{key}' belongs {place}")
            raise self.error(f"unknown key '{prefix}{key}'; {suggest(key, known)}")

    def error(self, cause: str) -> InputError:
        return InputError(f"{self.path}: {cause}")


def _places(schema: Any) -> dict[str, str]:
    """Where the keys of the top level, and of the tables in it, go."""
    places: dict[str, str] = {}
    hints = get_type_hints(schema)
    for name, hint in hints.items():
        for table in filter(dataclasses.is_dataclass, (hint, *get_args(hint))):
            if get_origin(hint) in (None, Union, UnionType):
                places |= {field.name: f"under [{name}]" for field in dataclasses.fields(table)}
    return places | dict.fromkeys([*hints, "version"], "at the top, before the first [table]")


def _kind(hint: Any) -> Any:
    """The key in _NOUNS for a field's type."""
    origin = get_origin(hint)
    if origin is Literal:
        return type(get_args(hint)[0])
    if dataclasses.is_dataclass(hint):
        return dict
    return list if origin is tuple else origin or hint


def _fits(item: object, kind: Any) -> bool:
    if kind is float:
        return type(item) is int or (type(item) is float and math.isfinite(item))
    return type(item) is (str if kind is Path else kind)
