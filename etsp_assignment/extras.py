"""Importing what only some features need."""

from importlib import import_module
from types import ModuleType

from etsp_assignment.core.errors import EtspError


def require(module: str, extra: str, purpose: str) -> ModuleType:
    """Import `module`, or say that `purpose`, such as "a figure", needs the extra that has it."""
    try:
        return import_module(module)
    except ImportError as error:
        cause = str(error).strip().partition("\n")[0]
        raise EtspError(
            f"{purpose} needs the {extra} extra ({cause}): "
            f'run pip install ".[{extra}]" in the checkout'
        ) from None


def require_ros(module: str, purpose: str) -> ModuleType:
    """Import a module of this package that needs ROS, or say how to get that."""
    try:
        return import_module(f"etsp_assignment.{module}")
    except ImportError as error:
        raise EtspError(
            f"{purpose} needs ROS 2 and the built package ({error}): "
            "source the workspace, or put `tools/env` before it"
        ) from None
