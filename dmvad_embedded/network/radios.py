"""The radios that a network can be simulated on. Times are in seconds."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

from dmvad_embedded.network.design import RadioSettings

RadioName = Literal["esp-now", "802.15.4"]

SEAL_BYTES = 21  # DMVAD_SEAL_BYTES


@dataclass(frozen=True)
class Radio:
    bits_per_second: int
    preamble: float
    """What the physical layer sends before each frame."""
    header_bytes: int
    """The link layer's, with its checksum."""
    max_payload: int
    slot: float
    """The unit of backoff."""
    windows: tuple[int, ...]
    """For each try, the backoff is less than so many slots. After the last a packet is dropped."""
    idle_wait: float | None
    """How long after a frame the backoff starts, or None if it runs on a busy channel too."""
    turnaround: float
    """From sensing a free channel until others can sense this sender."""

    def airtime(self, packet_bytes: int) -> float:
        """Of a sealed packet."""
        bits = 8 * (self.header_bytes + SEAL_BYTES + packet_bytes)
        return self.preamble + bits / self.bits_per_second

    @property
    def max_packet(self) -> int:
        return self.max_payload - SEAL_BYTES

    @property
    def settings(self) -> RadioSettings:
        """Three frames to a packet are the most that 802.15.4 holds, and the fewest that leave
        most of either channel free."""
        return RadioSettings(frames_per_packet=3, max_packet=self.max_packet, stagger=True)


RADIOS: dict[RadioName, Radio] = {
    # A vendor-specific action frame of 802.11b with the long preamble. DIFS is 50 us.
    "esp-now": Radio(1_000_000, 192e-6, 43, 250, 20e-6, (1, *[32] * 64), 50e-6, 20e-6),
    # 2.4 GHz, short addresses and unslotted CSMA-CA with the default exponents 3 to 5.
    "802.15.4": Radio(250_000, 192e-6, 11, 116, 320e-6, (8, 16, 32, 32, 32), None, 192e-6),
}
