"""From a setup or a budget to a report: build, record, replay and sum up."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

from firmware_sim.node.firmware import build_firmware
from firmware_sim.node.replay import replay
from firmware_sim.node.setup import Setup
from firmware_sim.node.sound import load_sound, silence
from firmware_sim.node.workload import record_tapes
from firmware_sim.reporting import figures
from firmware_sim.reporting.battery import battery_life, duty
from firmware_sim.reporting.budget import Budget
from firmware_sim.reporting.report import Report

# Only the last 200 frames of the silence count: 10 keep-alive periods, with all nodes asleep.
SILENT_SECONDS, ASLEEP = 20, slice(-200, None)


def measure(budget: Budget | Setup, *, say: Callable[[str], object] = lambda _: None) -> Report:
    """Run the busiest nodes as firmware. `say` is told of each slow step.

    Raises InputError, BuildError or FirmwareError. A broken limit is no error: see `Report.ok`.
    """
    budget = budget if isinstance(budget, Budget) else Budget(budget)
    setup = budget.setup
    say("Running the network on the host")
    sound = load_sound(setup)
    tapes = record_tapes(setup, sound)
    say(f"Building for {setup.target}")
    image = build_firmware(setup)
    traces = []
    for tape in tapes:
        say(f"Emulating {tape.name}")
        traces.append(replay(image, setup, tape))

    traces.sort(key=lambda trace: -trace.instructions)
    busiest, tightest = traces[0], max(traces, key=lambda trace: trace.frame_cycles.max())
    battery = None
    if budget.power:
        say("Emulating silence")
        (tape,) = record_tapes(
            replace(setup, node=busiest.tape.name), silence(sound, SILENT_SECONDS)
        )
        duties = duty(busiest, setup), duty(replay(image, setup, tape), setup, ASLEEP)
        battery = battery_life(budget.power, tape.microphones, *duties)
    stages = [figures.by_stage(image, trace) for trace in traces]
    differences = (f"on {x.tape.name}, {x.difference}" for x in traces if x.difference)
    return Report(
        budget=budget,
        compiler=image.compiler,
        recording=sound.name,
        nodes=[trace.tape.name for trace in traces],
        microphones=busiest.tape.microphones,
        neighbours_in_range=busiest.tape.neighbours,
        seconds=figures.duration(busiest),
        totals=figures.worst_of([figures.totals(image, x, setup.deadline) for x in traces]),
        stages={name: figures.worst_of([node[name] for node in stages]) for name in stages[0]},
        functions=figures.by_function(image, busiest, tightest),
        worst_frame_node=tightest.tape.name,
        frame_cycles=dict(zip(tightest.stages, tightest.by_stage[..., 1].T, strict=True)),
        difference=next(differences, None),
        battery=battery,
    )
