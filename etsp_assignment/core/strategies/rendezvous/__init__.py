"""The strategy for scattered fleets: become connected, plan once, and go on as `swift`."""

from etsp_assignment.core.strategies.rendezvous.strategy import Rendezvous

__all__ = ["Rendezvous"]
