"""Uterine activity and contractions, from the slow content of the leads or from a tocogram."""

from fecgmon.readouts.uterus.readout import uterine_activity
from fecgmon.readouts.uterus.tocogram import TocogramAnalysis

__all__ = ["TocogramAnalysis", "uterine_activity"]
