"""A report for the terminal."""

from __future__ import annotations

from dmvad_embedded.formats.columns import format_columns
from firmware_sim.reporting.battery import Battery, Duty, Power
from firmware_sim.reporting.figures import Work
from firmware_sim.reporting.report import Report


def format_report(report: Report, functions: int = 12) -> str:
    """With this many of the costliest functions."""
    parts = [_heading(report), _summary(report)]
    if report.battery and report.budget.power:
        parts.append(_battery(report.battery, report.budget.power))
    parts.append(_stages(report))
    if functions:
        parts.append(_functions(report, functions))
    return "\n\n".join([*parts, _verdict(report)])


def _heading(report: Report) -> str:
    setup = report.budget.setup
    return (
        f"{setup.target} at {setup.clock:g} MHz, {setup.wait_states} wait states, "
        f"{' '.join([report.compiler, *setup.flags])}\n"
        f"{setup.method}, {setup.arith}; microphones: {report.microphones}; "
        f"room for {setup.neighbours} neighbours and {setup.talkers} talkers"
        f"{f'; {setup.radio}' if setup.radio else ''}"
        f"{f'; sealed, at {setup.aes_cycles} cycles for a block of AES' if setup.sealed else ''}\n"
        f"{report.seconds:.1f} s of {report.recording} from a cold start; the busiest node is "
        f"{report.nodes[0]}, with {report.neighbours_in_range} in range"
        + (f" ({len(report.nodes)} emulated)" if len(report.nodes) > 1 else "")
    )


def _summary(report: Report) -> str:
    x = report.totals
    lines = {
        "Flash": f"{x.flash_bytes:,} bytes",
        "RAM": f"{x.total_ram_bytes:,} bytes: {x.ram_bytes:,} static, {x.stack_bytes:,} peak stack",
        "Instructions": f"{x.instructions_per_second:,} a second; in a frame, mean "
        f"{x.mean_frame_instructions:,}, 99% {x.p99_frame_instructions:,}, "
        f"worst {x.worst_frame_instructions:,}",
        "CPU, modelled": f"{x.load_percent:.1f}% load; the worst frame takes "
        f"{x.worst_frame_percent:.1f}% of the hop's {report.budget.setup.deadline:,} cycles",
        "Radio": f"{x.transmit_kbps:.1f} kbit/s out in {x.packets_per_second:.1f} packets a second "
        f"of up to {x.largest_packet_bytes} bytes; {x.receive_kbps:.1f} kbit/s in",
        "Output": report.difference or "the host's packets and events, bit for bit",
    }
    return "\n".join(f"{name:15}{text}" for name, text in lines.items())


def _battery(battery: Battery, power: Power) -> str:
    def radio(duty: Duty) -> str:
        return f"{duty.transmitter:.2%} + {duty.receiver:.1%}"

    on = {
        "processor": (f"{battery.speech.processor:.1%}", f"{battery.silence.processor:.1%}"),
        "microphone": ("100%", "100%"),
        "radio": (radio(battery.speech), radio(battery.silence)),
    }
    rows = [(part, *on[part], f"{mah:.1f}") for part, mah in battery.mah_per_day.items()]
    total = "all", "", "", f"{sum(battery.mah_per_day.values()):.1f}"
    return (
        f"Battery, modelled: {battery.days:.1f} days on {power.battery_mah:g} mAh, with speech for "
        f"{power.speech_percent:g}% of the day. The radio's time is sending + receiving.\n"
        + format_columns([("Part", "on in speech", "on in silence", "mAh a day"), *rows, total])
    )


def _stages(report: Report) -> str:
    def row(name: str, x: Work) -> tuple[str, ...]:
        cycles = x.mean_frame_cycles, x.p99_frame_cycles, x.worst_frame_cycles
        return _row(name, x.flash_bytes, x.instructions_per_second, *cycles)

    heading = "Stage", "flash", "instructions/s", "cycles: mean", "99%", "worst"
    rows = [row(name, work) for name, work in report.stages.items()]
    return format_columns([heading, *rows, row("all", report.totals)])


def _functions(report: Report, count: int) -> str:
    heading = "Function", "flash", "instructions/s", "cycles: mean", "in the worst frame"
    rows = [_row(name, *vars(work).values()) for name, work in report.functions.items()]
    return format_columns([heading, *rows[:count]])


def _verdict(report: Report) -> str:
    if not report.ok:
        return "\n".join(f"FAILS: {failure}" for failure in report.failures)
    limits = report.budget.limits
    used = [f"{name} {getattr(report.totals, name) / limit:.0%}" for name, limit in limits.items()]
    return f"OK. Used of each limit: {', '.join(used)}" if used else "OK: no frame is late."


def _row(name: str, *numbers: int) -> tuple[str, ...]:
    return name, *(f"{number:,}" if number else "-" for number in numbers)
