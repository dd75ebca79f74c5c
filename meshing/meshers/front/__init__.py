"""The adaptive advancing front, for any smooth surface."""

from .mesher import mesh_front as mesh_front
