"""Optional dependencies."""

from __future__ import annotations

from importlib.util import find_spec

from dmvad_embedded.errors import MissingExtraError


def require(extra: str, *modules: str) -> None:
    """Say which extra to install, unless all these top-level modules can be imported."""
    missing = [module for module in modules if find_spec(module) is None]
    if missing:
        raise MissingExtraError(
            f"this needs {' and '.join(missing)}, from the '{extra}' extra: "
            f'pip install "dmvad-embedded[{extra}]", or in a checkout pip install ".[{extra}]"'
        )
