"""In: what detection knows of twins. Out: the `twin_identity_lost` alarm."""

from fecgmon.readouts.twin_identity.readout import TwinIdentity

__all__ = ["TwinIdentity"]
