"""Cross-compile C for a microcontroller, run it in an emulator, and count what it costs."""

from dmvad_embedded.checks.extras import require

require("budget", "ziglang", "unicorn", "capstone", "elftools", "platformdirs")

from firmware_sim.cross.build import build  # noqa: E402
from firmware_sim.emulation.machine import Machine  # noqa: E402
from firmware_sim.errors import BuildError, FirmwareError  # noqa: E402
from firmware_sim.measurement import measure  # noqa: E402
from firmware_sim.node.setup import Setup  # noqa: E402
from firmware_sim.reporting.battery import Power  # noqa: E402
from firmware_sim.reporting.budget import Budget  # noqa: E402
from firmware_sim.reporting.report import Report  # noqa: E402

__all__ = [
    "Budget",
    "BuildError",
    "FirmwareError",
    "Machine",
    "Power",
    "Report",
    "Setup",
    "build",
    "measure",
]
