"""The adaptive advancing front, for any smooth surface."""

from .mesher import mesh_front

__all__ = ["mesh_front"]
