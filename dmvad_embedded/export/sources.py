"""Where the C core's sources are, for the tools that compile or copy them."""

from pathlib import Path


def core_directory() -> Path:
    """The folder that holds `include/` and `src/`: inside an installed wheel, or in a checkout."""
    package = Path(__file__).resolve().parents[1]
    packaged = package / "csrc"
    return packaged if packaged.is_dir() else package.parent / "csrc"


def core_sources(*, float32: bool = True, core: Path | None = None) -> list[Path]:
    """Every file to compile, with `include/` and `src/` of `core` on the include path.

    Without `float32`, only those of the fixed-point build, which needs no floating point.
    """
    sources = sorted(((core or core_directory()) / "src").rglob("*.c"))
    return [source for source in sources if float32 or source.name != "float32.c"]
