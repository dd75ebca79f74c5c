"""The command line: a module for each command, which imports JAX and numba only when it runs."""

from importlib import import_module

import click

COMMANDS = [
    "info",
    "prepare",
    "measure",
    "mesh",
    "solve",
    "bind",
    "batch",
    "mmpbsa",
    "scan",
]


class _Commands(click.Group):
    """Loads only the command that is asked for."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return COMMANDS

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        return getattr(import_module(f"{__name__}.{cmd_name}"), cmd_name)


@click.group(
    cls=_Commands,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(package_name="bemsolv")
def main() -> None:
    """Solvation energies, areas and meshes of molecules, from their exact surfaces.

    Units are Å, e, kcal/mol, mol/L and K.
    """
