"""Zauhar's surface of a deformable probe."""
