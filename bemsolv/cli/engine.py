"""Starting the compilers, for the commands that need them."""

import click

from bemsolv.cli.progress import Progress


def start_engine(progress: Progress) -> None:
    """Say once, if numba finds its cache empty, why this run is slow."""
    progress("starting")
    from numba.core import event

    class Notice(event.Listener):
        said = False

        def on_start(self, _: object) -> None:
            if not self.said:
                self.said = True
                progress.say("Compiling for this machine. Later runs reuse the result.")

        def on_end(self, _: object) -> None:
            pass

    click.get_current_context().with_resource(event.install_listener("numba:compile", Notice()))
