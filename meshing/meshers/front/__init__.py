"""The adaptive advancing front, for any smooth surface."""
