"""Battery life, modelled from a datasheet's currents and the time that each part is on."""

from __future__ import annotations

from dataclasses import astuple, dataclass, fields

from dmvad_embedded.errors import InputError
from dmvad_embedded.methods.contract import HOP, SAMPLE_RATE
from dmvad_embedded.network.radios import RADIOS, SEAL_BYTES
from firmware_sim.node.replay import Trace
from firmware_sim.node.setup import Setup
from firmware_sim.node.tape import sent_lengths

HOURS_PER_DAY = 24


@dataclass(frozen=True)
class Power:
    """A budget file's [power]. As in datasheets, the chip's currents are of the whole chip."""

    run_ma: float
    idle_ma: float
    microphone_ma: float
    """Of each."""
    transmit_ma: float
    receive_ma: float
    battery_mah: float = 1000
    speech_percent: float = 25
    """The share of the day with talk in the room, its pauses included."""

    def __post_init__(self) -> None:
        for field in fields(self):
            if not (value := getattr(self, field.name)) >= 0:
                raise InputError(f"{field.name} cannot be {value}")
        if not 0 < self.idle_ma <= min(self.run_ma, self.transmit_ma, self.receive_ma):
            raise InputError(
                f"idle_ma is {self.idle_ma}; it must be above 0, and the chip's other currents "
                "must include it"
            )
        if self.speech_percent > 100:
            raise InputError(f"speech_percent must be from 0 to 100, not {self.speech_percent}")


@dataclass(frozen=True)
class Duty:
    """Shares of the time."""

    processor: float
    transmitter: float
    receiver: float


@dataclass(frozen=True)
class Battery:
    speech: Duty
    silence: Duty
    mah_per_day: dict[str, float]
    days: float


def duty(trace: Trace, setup: Setup, frames: slice = slice(None)) -> Duty:
    assert setup.radio
    tape = trace.tape
    seconds = len(tape.frames[frames]) * HOP / SAMPLE_RATE
    # `airtime` counts a seal on every packet.
    lengths = sent_lengths(tape.frames[frames], tape.overhead - SEAL_BYTES)
    sending = sum(map(RADIOS[setup.radio].airtime, lengths)) / seconds
    off = sum(tape.radio_off[frames]) / SAMPLE_RATE / seconds
    load = float(trace.frame_cycles[frames].mean()) / setup.deadline
    return Duty(min(load, 1), sending, max(1 - off - sending, 0))


def battery_life(power: Power, microphones: int, speech: Duty, silence: Duty) -> Battery:
    share = power.speech_percent / 100
    pairs = zip(astuple(speech), astuple(silence), strict=True)
    day = Duty(*(share * awake + (1 - share) * asleep for awake, asleep in pairs))
    milliamps = {
        "processor": power.idle_ma + day.processor * (power.run_ma - power.idle_ma),
        "microphone": microphones * power.microphone_ma,
        "radio": day.transmitter * (power.transmit_ma - power.idle_ma)
        + day.receiver * (power.receive_ma - power.idle_ma),
    }
    charge = {part: HOURS_PER_DAY * current for part, current in milliamps.items()}
    return Battery(speech, silence, charge, power.battery_mah / sum(charge.values()))
