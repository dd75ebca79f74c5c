"""The suite of exact cases: for checking this installation, and for scoring other codes."""
