from collections.abc import Callable

class Tracer:
    """Adds every block of code that runs to two rows of `counts`: its function's and its stage's.

    `counts` is the address of rows of two uint64: instructions and cycles. `describe(address,
    size)` is called once per block. It returns the instructions, the cycles, the further cycles if
    the block ends in a jump, the function's row, the stage's row or -1 to keep the caller's, and
    whether the function starts here. `stop` is the address of uc_emu_stop.
    """

    allowance: int
    """Emulation stops when this many more instructions have run."""
    """The address of the last block."""
    shallowest: int
    """The least depth of calls since `watch_depth`."""
    error: BaseException | None
    """What `describe` raised."""
    hooks: tuple[int, int]
    """The addresses of the block hook and the flash-read hook. Their user data is `id(self)`."""
    backtrace: list[int]
    """The rows of the functions that are running, outermost first."""

    def __init__(
        self,
        flash: int,
        flash_size: int,
        counts: int,
        describe: Callable[[int, int], tuple[int, int, int, int, int, bool]],
        stop: int,
        wait_states: int,
    ) -> None: ...
    def begin(self, stage: int) -> None: ...
    def end(self) -> None: ...
    def watch_depth(self) -> None: ...
