"""The node that the firmware runs, and networks of them over simulated links."""

from dmvad_embedded.network.conditions import Conditions, Split
from dmvad_embedded.network.design import Design, RadioSettings
from dmvad_embedded.network.node import Node, NodeEvent, NodeTalker
from dmvad_embedded.network.outcome import NodeRun, Run
from dmvad_embedded.network.simulation import simulate

__all__ = [
    "Conditions",
    "Design",
    "Node",
    "NodeEvent",
    "NodeRun",
    "NodeTalker",
    "RadioSettings",
    "Run",
    "Split",
    "simulate",
]
