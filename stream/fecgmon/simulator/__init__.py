"""Abdominal ECGs with known sources and beats, from a dipole model in the manner of FECGSYN."""

from fecgmon.simulator.demo import demo_scene
from fecgmon.simulator.scene import Case
from fecgmon.simulator.simulation import CASES, Simulation, simulate

__all__ = ["CASES", "Case", "Simulation", "demo_scene", "simulate"]
