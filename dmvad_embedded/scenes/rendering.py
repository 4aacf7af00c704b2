"""From a setup and a seed to a scene."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dmvad_embedded.checks.extras import require
from dmvad_embedded.checks.values import check_choice
from dmvad_embedded.errors import InputError
from dmvad_embedded.methods.contract import HOP, SAMPLE_RATE
from dmvad_embedded.scenes import geometry, turns
from dmvad_embedded.scenes.filters import coloured_noise, wander
from dmvad_embedded.scenes.recorders import Recorders
from dmvad_embedded.scenes.scene import Scene
from dmvad_embedded.scenes.setup import PRESETS, Setup
from dmvad_embedded.scenes.sounds import near_sounds
from dmvad_embedded.scenes.speech import (
    SHIPPED,
    Signal,
    find_voices,
    load_voice,
    read_mono,
    recordings,
)

PEAK = 0.5  # of the loudest node, against full scale
CROWD = 12  # voices in babble
MAX_SAMPLES = 500_000_000  # over all microphones: 2 GB for each copy in float32


def render(
    setup: str | Setup = "demo",
    *,
    seed: int = 1,
    seconds: float = 30,
    speech: str | PathLike[str] | None = None,
    **changes: Any,
) -> Scene:
    """Render a preset or a setup, with any of its fields changed.

    `speech` is a folder with one audio file or subfolder per voice; without it, the talkers have
    the package's synthetic voices. The places and the turns depend on the seed, but not on the
    background, so one scene can be rendered at several signal-to-noise ratios.
    """
    require("simulate", "pyroomacoustics", "scipy")
    from dmvad_embedded.scenes.acoustics import StillRoom
    from dmvad_embedded.scenes.heads import MovingHeads

    setup = _resolve(setup, changes, seconds, seed)
    clips = recordings(Path(setup.sounds)) if setup.sounds else []
    if setup.sounds and not (clips and clips[0].exists()):
        raise InputError(f"{setup.sounds}: holds no recordings of sounds")
    samples = round(seconds * SAMPLE_RATE)
    speech_rng, room_rng, noise_rng, recorder_rng, sounds_rng = map(
        np.random.default_rng, np.random.SeedSequence(seed).spawn(5)
    )
    voices = _draw_voices(SHIPPED if speech is None else Path(speech), setup, speech_rng)
    talkers = _dry_tracks(setup, voices, samples, speech_rng)
    dry = np.array([talker.signal for talker in talkers], np.float32).reshape(-1, samples)

    sources = geometry.place_sources(setup, room_rng)
    nodes = geometry.place_nodes(setup, sources, room_rng)
    microphones = geometry.place_microphones(setup, nodes, room_rng).reshape(-1, 3)

    def acoustics(setup: Setup, sources: geometry.Points) -> MovingHeads | StillRoom:
        if setup.lifelike:
            return MovingHeads(setup, sources, microphones, samples, room_rng)
        return StillRoom(setup, sources, microphones)

    room = acoustics(setup, sources)
    powers = _speech_powers(dry, room.responses[:: setup.microphones])
    speech_power = float(np.median(powers.max(axis=1)[powers.any(axis=1)])) if powers.any() else 1.0
    mix = _background(setup, voices[setup.talkers :] or voices, microphones, samples, noise_rng)
    mix *= np.sqrt(speech_power / 10 ** (setup.snr_db / 10))
    snr_db = 10 * np.log10(powers / mix[:: setup.microphones, :SAMPLE_RATE].var(axis=1) + 1e-10)

    sounding = dry
    if setup.sounds_per_minute:
        track = partial(near_sounds, samples, setup.sounds_per_minute, clips, sounds_rng)
        sounding = dry + np.array([track() for _ in dry], np.float32).reshape(dry.shape)
        for node in mix.reshape(setup.nodes, -1, samples):
            node += np.float32(np.sqrt(speech_power) / 2) * track()
    mix += room.hear(sounding)
    if setup.noise is not None:
        alone = replace(setup, talkers=1, loudspeakers=1, table=0, remote=False)
        anywhere = sounds_rng.uniform(0.1, 0.9, (1, 3)) * setup.room
        place = anywhere if setup.lifelike else np.array([[0.6, 0.5, 0.9]])
        appliance = _looped(Path(setup.noise), samples) * np.float32(10 ** (setup.noise_db / 20))
        mix += acoustics(alone, place).hear(appliance[None])

    # With nobody to set the gain by, the background stays as far down as it would be under speech.
    peak = PEAK * (1 if powers.any() else 10 ** (-max(setup.snr_db, 0) / 20))
    recorders = Recorders(setup, mix, peak, recorder_rng)
    audio = recorders.process(recorders.record(mix))
    if setup.remote and setup.talkers:  # the nodes that are nobody's own carry the mix
        own = geometry.distances(sources[: setup.talkers], nodes).argmin(axis=1)
        for spare in set(range(setup.nodes)) - {*own}:
            audio[spare] = np.sum([audio[node] for node in own], axis=0) * np.float32(0.7)
            snr_db[:, spare] = snr_db.max(axis=1)

    def image(talker: int) -> list[Signal]:
        return recorders.record(room.hear(dry * (np.arange(len(dry)) == talker)[:, None]))

    paths = None
    if isinstance(room, MovingHeads) and setup.walkers + setup.movers:
        paths = room.places(np.arange(0, samples, HOP))
    return Scene(
        setup=setup,
        seed=seed,
        audio=[np.rint(32768 * node).clip(-32768, 32767).astype(np.int16) for node in audio],
        links=geometry.radio_links(nodes),
        segments=[np.array(talker.segments, np.int64).reshape(-1, 2) for talker in talkers],
        dry=dry,
        node_positions=nodes,
        source_positions=sources,
        snr_db=snr_db,
        _image=image,
        paths=paths,
    )


def _resolve(setup: str | Setup, changes: dict[str, Any], seconds: float, seed: int) -> Setup:
    if isinstance(setup, str):
        check_choice("the preset", setup, PRESETS)
        setup = PRESETS[setup]
    setup = replace(setup, **changes)
    longest = MAX_SAMPLES // (setup.nodes * setup.microphones * SAMPLE_RATE)
    if not 1 <= seconds <= longest:
        raise InputError(f"seconds must be from 1 to {longest} for this many nodes, not {seconds}")
    if seed < 0:
        raise InputError(f"seed must be 0 or more, not {seed}")
    return setup


def _draw_voices(folder: Path, setup: Setup, rng: np.random.Generator) -> list[Path]:
    voices = find_voices(folder)
    needed = max(setup.talkers, setup.babble)
    if folder == SHIPPED and setup.lifelike:  # so that every preset renders without a corpus
        voices *= max(-(-needed // len(voices)), 1)
    if len(voices) < needed:
        where = "the package" if folder == SHIPPED else folder
        raise InputError(
            f"the scene needs {needed} voices and {where} has {len(voices)}: "
            "give a speech folder with an audio file or a subfolder for each"
        )
    return [voices[index] for index in rng.permutation(len(voices))]


def _dry_tracks(
    setup: Setup, voices: Sequence[Path], samples: int, rng: np.random.Generator
) -> list[turns.DryTrack]:
    talkers = [turns.DryTrack(load_voice(voice), samples, rng) for voice in voices[: setup.talkers]]
    style = (
        partial(turns.spontaneous_turns, lulls=setup.lulls)
        if setup.lifelike
        else turns.orderly_turns
    )
    for table in range(min(setup.tables, len(talkers))):
        seated = talkers[table :: setup.tables]
        (style if setup.conversation else turns.independent_turns)(
            seated, samples / SAMPLE_RATE, rng
        )
    return talkers


def _speech_powers(dry: Signal, responses: Signal) -> NDArray[np.float64]:
    """(talkers, nodes), over the first 10 s of speech. `responses` is (nodes, talkers, taps)."""
    from dmvad_embedded.scenes.acoustics import propagate

    powers = np.zeros((len(dry), len(responses)))
    for talker, signal in enumerate(dry):
        if signal.any():
            spoken = signal[signal != 0][None, : 10 * SAMPLE_RATE]
            powers[talker] = propagate(spoken, responses[:, talker, None]).var(axis=1)
    return powers


def _background(
    setup: Setup,
    voices: Sequence[Path],
    microphones: geometry.Points,
    samples: int,
    rng: np.random.Generator,
) -> Signal:
    """(microphones, samples): the room's noise at unit power, and the nodes' own."""
    from dmvad_embedded.scenes.acoustics import diffuse
    from dmvad_embedded.scenes.heads import cohere

    shape = (setup.nodes * setup.microphones, samples)
    if setup.babble:
        noise = diffuse(_crowd(voices, samples, rng), shape[0], rng)
        noise += 0.05 * rng.standard_normal(shape, np.float32)
    elif setup.lifelike:
        noise = cohere(coloured_noise(shape, rng.uniform(0, 7), rng), microphones, setup.nodes)
        noise *= 10 ** (rng.exponential(0.025) * wander(samples, 10 ** rng.uniform(-1, 0.5), rng))
    else:
        noise = rng.standard_normal(shape, np.float32)
    for node in noise.reshape(setup.nodes, -1, samples) if setup.hiss_db else ():
        level = 10 ** ((setup.hiss_db * rng.uniform(-1, 1) - 16) / 20)
        node += level * rng.standard_normal(node.shape, np.float32)
    return noise


def _crowd(voices: Sequence[Path], samples: int, rng: np.random.Generator) -> Signal:
    """Many people who never pause. With few voices, each is used again from another point."""
    crowd = np.zeros(samples, np.float32)
    for person in range(CROWD):
        speech = np.concatenate(load_voice(voices[person % len(voices)]))
        crowd += speech.take(np.arange(samples) + rng.integers(len(speech)), mode="wrap")
    return crowd


def _looped(path: Path, samples: int) -> Signal:
    sound = np.resize(read_mono(path), samples)
    if not sound.std():
        raise InputError(f"{path}: is silent")
    sound /= sound.std()
    return sound
