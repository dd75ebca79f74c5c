"""Readers of molecules, one for each format."""
