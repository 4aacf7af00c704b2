"""Every public function can be called with public names alone."""

import inspect
from importlib import import_module
from typing import get_type_hints

from tests.released.surface import MODULES

PUBLIC = {
    f"{module.__name__}.{name}": getattr(module, name)
    for module in map(import_module, MODULES)
    for name in module.__all__
}
# The library makes these, so nobody needs to call their constructors.
RETURNED = {"Eigen", "NodeRun", "Report", "Result", "Run", "Scene"}
# `build` gives an Image, a callback is given a Function, and arrays or files may stand for Audio.
OBTAINABLE = {"Image", "Function", "Audio"}


def functions():
    for path, thing in PUBLIC.items():
        if inspect.isfunction(thing):
            yield path, thing
        elif inspect.isclass(thing):
            for name, member in inspect.getmembers(thing, inspect.isroutine):
                wanted = thing.__name__ not in RETURNED if name == "__init__" else name[0] != "_"
                if wanted and inspect.isfunction(getattr(member, "__func__", member)):
                    yield f"{path}.{name}", member


def classes_in(hint):
    """Those of this project, also inside unions and containers."""
    if getattr(hint, "__module__", "").startswith(("dmvad_embedded", "firmware_sim")):
        yield hint
    for part in getattr(hint, "__args__", ()):
        yield from classes_in(part)


def test_no_argument_needs_an_internal_class():
    needed = {
        (path, kind)
        for path, function in functions()
        for name, hint in get_type_hints(function).items()
        if name != "return"
        for kind in classes_in(hint)
    }
    assert len(needed) > 15
    public = [*PUBLIC.values()]
    internal = [x for x in needed if x[1] not in public and x[1].__name__ not in OBTAINABLE]
    assert internal == []
