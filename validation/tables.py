"""Markdown tables, and the choice among a script's tables."""

import argparse
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TypeVar

Study = TypeVar("Study", bound=Callable[[Path], object])


def print_row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def print_header(*cells: object) -> None:
    """Start a table, after the blank line that Markdown needs."""
    print()
    print_row(*cells)
    print("|---" * len(cells) + "|")


def chosen_studies(description: str, studies: Sequence[Study]) -> tuple[Path, list[Study]]:
    """The data folder and the studies that the command line names; by default all."""
    by_name = {study.__name__: study for study in studies}
    parser = argparse.ArgumentParser(description=description.splitlines()[0])
    parser.add_argument("data", type=Path, help="folder of reference data")
    parser.add_argument("studies", nargs="*", help=", ".join(by_name))
    arguments = parser.parse_args()
    if unknown := set(arguments.studies) - set(by_name):
        parser.error(f"there is no study {min(unknown)}; use {', '.join(by_name)}")
    return arguments.data, [by_name[name] for name in arguments.studies or by_name]
