"""The choice of method: the one way from a scenario to its figures."""

from slotmesh.multihop.predict import predict

__all__ = ["predict"]
