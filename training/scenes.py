"""Random scenes of every kind, rendered by `dmvad_embedded.scenes` and kept as levels."""

from __future__ import annotations

import io
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dmvad_embedded.formats.atomic import write_bytes
from dmvad_embedded.kernels.bands import Ear
from dmvad_embedded.kernels.frontend import levels
from dmvad_embedded.methods.contract import HOP, SAMPLE_RATE
from dmvad_embedded.scenes import Scene, Setup, render
from dmvad_embedded.scenes.geometry import distances

SECONDS = 48
KINDS = {
    "table": 0.29,
    "worn": 0.1,
    "close": 0.1,
    "remote": 0.1,
    "cafe": 0.035,
    "hall": 0.09,
    "tidy": 0.06,
    "far": 0.16,
    "crowd": 0.025,
    "empty": 0.04,
}
SERIES = {
    "ordinary": KINDS,
    # Like a real meeting room: never quite still, and at times without talk.
    "restless": {"far": 0.62, "empty": 0.13, "table": 0.13, "worn": 0.06, "close": 0.06},
    # Every node has a moving gain, which is the hardest thing to learn.
    "processed": {"table": 0.85, "close": 0.1, "worn": 0.05},
    "halls": {"hall": 0.62, "crowd": 0.38},
    "breathing": {"worn": 0.5, "table": 0.25, "remote": 0.25},
    # A quiet room lets in the talk outside it.
    "overhearing": {"far": 0.76, "empty": 0.08, "table": 0.1, "close": 0.06},
    # The nodes lie anywhere, so some talkers are near none.
    "scattered": {"scattered": 1.0},
    "moving": {"moving": 1.0},
    "distant": {"distant": 1.0},
    "crowds": {"crowd": 1.0},
    # Music or a machine is the loudest thing in the room, and there may be no talk at all.
    "playing": {"empty": 0.6, "table": 0.3, "scattered": 0.1},
}
MOVING_GAINS = {
    "webrtc": 0.4,
    "fan+gain-step": 0.4,
    "gain-control": 0.1,
    "suppressor+gain-control": 0.1,
}
CHAINS = {
    "webrtc": 0.18,
    "suppressor+gain-control": 0.1,
    "gain-control": 0.12,
    "gate": 0.13,
    "fan+gain-step": 0.2,
    "compressor": 0.04,
    "gate+compressor": 0.03,
    "suppressor": 0.03,
    "codec": 0.03,
    "telephone": 0.04,
    "edit": 0.03,
    "hum": 0.04,
    "clipping": 0.03,
}


@dataclass(frozen=True)
class Recorded:
    """What training keeps of a scene."""

    kind: str
    sounds: NDArray[np.uint8]
    """(nodes, frames, bytes)"""
    speech: NDArray[np.float32]
    """(talkers, frames): the share of each frame in which each talker speaks."""
    source_talkers: NDArray[np.intp]
    distance: NDArray[np.float64]
    """(sources, nodes, frames), with one frame if nobody moves."""
    snr_db: NDArray[np.float64]
    """(talkers, nodes)"""
    links: NDArray[np.intp]

    @property
    def microphones(self) -> list[int]:
        return [1] * len(self.sounds)

    @property
    def frames(self) -> int:
        return int(self.sounds.shape[1])

    def part(self, nodes: NDArray[np.int64], rng: np.random.Generator) -> Recorded:
        """A copy with these nodes, which most often starts somewhere in the middle, and is often
        heard twice over so that the signatures mature."""
        start = int(rng.integers(self.frames)) * (rng.random() < 0.6)
        frames = (np.arange(self.frames * (1 + (rng.random() < 0.5))) + start) % self.frames
        moving = self.distance.shape[2] > 1
        index = np.full(len(self.sounds), -1)
        index[nodes] = np.arange(len(nodes))
        return replace(
            self,
            sounds=self.sounds[nodes].take(frames, axis=1),
            speech=self.speech[:, frames],
            distance=self.distance[:, nodes].take(frames if moving else [0], axis=2),
            snr_db=self.snr_db[:, nodes],
            links=index[self.links][(index[self.links] >= 0).all(axis=1)],
        )

    @classmethod
    def load(cls, path: Path) -> Recorded:
        with np.load(path) as stored:
            fields: dict[str, Any] = {**stored, "kind": str(stored["kind"])}
        fields["distance"] = np.atleast_3d(fields["distance"]).astype(np.float64)
        return cls(sounds=np.array([Ear().listen(x) for x in fields.pop("levels")]), **fields)


def _choose(weights: dict[str, float], rng: np.random.Generator) -> str:
    shares = np.array([*weights.values()])
    return str(rng.choice([*weights], p=shares / shares.sum()))


def table(rng: np.random.Generator) -> Setup:
    talkers, near = int(rng.choice([2, 3, 3, 4, 4, 4, 4, 5, 6])), rng.uniform(0.2, 0.5)
    return Setup(
        room=(rng.uniform(4, 9), rng.uniform(3.8, 7), rng.uniform(2.4, 3.6)),
        t60=rng.uniform(0.22, 0.8),
        talkers=talkers,
        nodes=talkers + int(rng.choice([0, 0, 0, 0, 0, 1, 2, 3])),
        reach=(near, near + 0.25),
        table=rng.uniform(0.75, 1.25) + 0.1 * max(talkers - 4, 0),
        conversation=bool(rng.random() < 0.93),
        snr_db=rng.uniform(14, 38),
        gain_db=rng.choice([3, 6, 12]),
        lifelike=True,
        node_height=rng.uniform(0.8, 1.1),
        sounds_per_minute=rng.choice([0, 2, 4, 8]),
        hiss_db=rng.choice([3, 3, 10, 24]),
        offset_ms=rng.choice([0, 0, 0, 0, 0, 20, 60]),
    )


def _setup(kind: str, rng: np.random.Generator) -> Setup:
    base, few = table(rng), int(rng.choice([2, 2, 3, 4]))
    worn = replace(base, reach=(0.03, 0.2), node_height=rng.uniform(1.02, 1.2))
    worn = replace(worn, nodes=worn.talkers + (rng.random() < 0.15), snr_db=rng.uniform(22, 50))
    hall = replace(
        base,
        room=(rng.uniform(10, 22), rng.uniform(7, 12), rng.uniform(3, 7)),
        t60=rng.uniform(0.28, 0.65),
        table=0,
        reach=(0.7, rng.uniform(1.2, 2.2)),
        node_height=1.2,
        lifelike=bool(rng.random() < 0.7),
        sounds_per_minute=rng.choice([0, 0, 2]),
        offset_ms=0,
    )
    match kind:
        case "worn":
            return worn
        case "close":
            few = min(few, 3)
            reach = (base.table - 0.4, base.table - 0.12)
            return replace(base, talkers=few, nodes=few, reach=reach, hiss_db=rng.choice([3, 24]))
        case "remote":
            leak_db = rng.uniform(-35, -10) if rng.random() < 0.35 else None
            nodes, snr_db = few + (rng.random() < 0.3), rng.choice([25, 35, 50, 110])
            worn = replace(worn, talkers=few, nodes=nodes, snr_db=snr_db, hiss_db=3)
            return replace(worn, remote=True, leak_db=leak_db, t60=rng.uniform(0.06, 0.6))
        case "cafe":
            tables, people = int(rng.integers(2, 4)), int(rng.integers(3, 5))
            room = (tables * rng.uniform(3.5, 4.2), *base.room[1:])
            cafe = replace(base, room=room, tables=tables, snr_db=rng.uniform(10, 25))
            return replace(cafe, talkers=tables * people, nodes=tables * people)
        case "hall":
            talkers = int(rng.integers(2, 8))
            return replace(
                hall,
                talkers=talkers,
                nodes=min(talkers + 1 + int(rng.integers(2 * talkers)), 16),
                loudspeakers=int(rng.choice([1, 2])),
                conversation=bool(rng.random() < 0.2),
                snr_db=rng.uniform(9, 25),
            )
        case "tidy":
            near = rng.uniform(0.1, 0.5)
            tidy = replace(base, lifelike=False, t60=rng.uniform(0.2, 0.42), node_height=1.2)
            return replace(tidy, reach=(near, 1.8 * near), sounds_per_minute=0, offset_ms=0)
        case "scattered":
            nodes = base.talkers + int(rng.integers(3))
            if rng.random() < 0.5:
                return replace(base, nodes=nodes, reach=(0.45, 1.4))
            return replace(base, nodes=nodes, reach=(0.7, 2.4), table=0)
        case "moving":
            walkers, nodes = int(rng.random() < 0.75), base.talkers + int(rng.integers(4))
            moving = replace(base, nodes=nodes, walkers=walkers, movers=1 - walkers, offset_ms=0)
            if rng.random() < 0.2:
                return replace(moving, talkers=int(rng.integers(1, 3)), nodes=few + 1)
            return moving if rng.random() < 0.85 else replace(moving, reach=(0.5, 1.5), table=0)
        case "distant":
            room = (rng.uniform(6, 11), rng.uniform(5, 9), base.room[2])
            distant = replace(base, room=room, talkers=few + (rng.random() < 0.3), table=0)
            distant = replace(distant, nodes=int(rng.integers(3, 7)), reach=(1.8, 4), offset_ms=0)
            return replace(distant, lifelike=bool(rng.random() < 0.7), hiss_db=3)
        case "far":
            far = replace(base, nodes=2, reach=(0.7, 2.5), snr_db=rng.uniform(7, 30))
            return replace(far, sounds_per_minute=rng.choice([2, 5, 10]), hiss_db=6)
        case "crowd":
            crowd = replace(hall, talkers=int(rng.integers(3)), nodes=int(rng.integers(2, 8)))
            return replace(crowd, babble=True, snr_db=rng.uniform(3, 18))
        case "empty":
            return replace(base, talkers=0, nodes=2, sounds_per_minute=rng.choice([0, 10, 30]))
    return base


def _devices(kind: str, rng: np.random.Generator) -> tuple[str, ...]:
    if kind in ("remote", "worn") and rng.random() < 0.4:
        return ("gate",)
    if rng.random() < (
        0.42 if kind in ("table", "worn", "close", "remote", "crowd", "empty") else 0.8
    ):
        return ()
    if rng.random() < 0.7:
        return (_choose(CHAINS, rng),)
    return ("plain", *(_choose(CHAINS, rng) for _ in range(3)))


def speech(scene: Scene) -> NDArray[np.float32]:
    """(talkers, frames): the share of each frame in which each talker speaks."""
    eighths = scene.mask(HOP // 8).reshape(-1, SECONDS * SAMPLE_RATE // HOP, 8)
    return np.asarray(eighths.mean(axis=2), np.float32)


def save(path: Path, **arrays: Any) -> None:
    np.savez(file := io.BytesIO(), allow_pickle=False, **arrays)
    write_bytes(path, file.getvalue())


def record(corpus: Path, seed: int, path: Path, series: str) -> None:
    """Render one scene from a split of the corpus, and write it for `Recorded.load`."""
    rng = np.random.default_rng(seed)
    kind = _choose(SERIES[series], rng)
    setup = replace(_setup(kind, rng), devices=_devices(kind, rng), sounds=corpus / "sounds")
    if series == "processed":
        setup = replace(setup, devices=(_choose(MOVING_GAINS, rng),))
    if series == "halls":
        setup = replace(setup, lifelike=bool(rng.random() < 0.35), devices=(), hiss_db=0)
        setup = replace(setup, t60=min(setup.t60, 0.55), sounds_per_minute=0, conversation=False)
    if series == "crowds":
        talkers, nodes = int(rng.choice([0, 1, 1, 1, 2])), int(rng.choice([1, 2, 4, 9, 12]))
        setup = replace(setup, talkers=talkers, nodes=nodes, snr_db=rng.uniform(2, 14), devices=())
        setup = replace(setup, lifelike=bool(rng.random() < 0.6), hiss_db=0, loudspeakers=1)
    if series == "breathing":
        setup = replace(setup, sounds=corpus / "breaths", sounds_per_minute=rng.choice([6, 12]))
    if series == "overhearing":
        setup = replace(
            setup,
            nodes=1 if kind in ("far", "empty") else setup.nodes,
            snr_db=(snr_db := rng.uniform(22, 42)),
            noise=rng.choice(np.array(sorted((corpus / "overheard").iterdir()))),
            noise_db=rng.uniform(-6, 8) - snr_db,
            lulls=rng.choice([0.12, 0.4, 0.9]),
        )
    elif series == "playing":
        setup = replace(
            setup,
            nodes=int(rng.integers(2, 7)) if kind == "empty" else setup.nodes,
            lifelike=bool(rng.random() < 0.6 or setup.t60 > 0.6),
            noise=rng.choice(np.array(sorted((corpus / "backgrounds").iterdir()))),
            noise_db=rng.uniform(-14, 3),
            lulls=0.9,
        )
    elif series == "restless":
        setup = replace(
            setup,
            nodes=1 if kind in ("far", "empty") else setup.nodes,
            snr_db=rng.uniform(14, 40),
            noise=rng.choice(np.array(sorted((corpus / "stirrings").iterdir()))),
            noise_db=rng.uniform(-28, -4) + 12 * (kind == "empty"),
            lulls=rng.choice([0.12, 0.4, 0.9]),
        )
    elif series != "halls" and rng.random() < {"empty": 0.85, "remote": 0, "tidy": 0.4}.get(
        kind, 0.15
    ):
        backgrounds = sorted((corpus / "backgrounds").iterdir())
        noise_db = rng.uniform(-25, -3) + 15 * (kind == "empty")
        setup = replace(setup, noise=rng.choice(np.array(backgrounds)), noise_db=noise_db)
    scene = render(setup, seed=seed, seconds=SECONDS, speech=corpus / "voices")

    quieter = 10 ** (-rng.exponential(5) / 20)
    distance = distances(scene.source_positions, scene.node_positions)
    if setup.remote:  # the mix is nobody's nearest, however it lies
        distance[distance > distance.min(axis=1, keepdims=True)] += 10
    if scene.paths is not None:
        distance = np.array([distances(scene.node_positions, x) for x in scene.paths], np.float32)
    save(
        path,
        kind=kind,
        levels=[levels(np.rint(quieter * pcm).astype(np.int16)) for pcm in scene.audio],
        speech=speech(scene),
        source_talkers=np.array(scene.source_talkers, np.intp),
        distance=distance,
        snr_db=scene.snr_db,
        links=np.array(scene.links, np.intp).reshape(-1, 2),
    )
