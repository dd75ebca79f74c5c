"""Groups of options that commands share.

A group reaches its command as one dictionary, whose keys are the library's keywords.
"""

from collections.abc import Callable, Iterable
from functools import wraps
from typing import Any

import click

from bemsolv.errors import InputError
from bemsolv.formats.options import FORCE_FIELDS, FORMATS
from bemsolv.medium import Medium
from bemsolv.radii import RADIUS_SETS
from meshing.choices import CAVITIES, MESHERS, SURFACE_OPTIONS

Keywords = dict[str, Any]
Decorator = Callable[[Callable[..., Any]], Callable[..., Any]]


def group(
    name: str, *options: click.Option, finish: Callable[[Keywords], Keywords] = dict
) -> Decorator:
    """Add the options to a command, which gets their values, after `finish`, as `name`."""

    def decorate(function: Callable[..., Any]) -> Callable[..., Any]:
        @wraps(function)
        def gather(**given: Any) -> Any:
            values = {str(option.name): given.pop(str(option.name)) for option in options}
            return function(**given, **{name: finish(values)})

        # Click lists the parameters of a function from last to first.
        earlier = getattr(function, "__click_params__", [])
        vars(gather)["__click_params__"] = [*earlier, *reversed(options)]
        return gather

    return decorate


def number(flag: str, unit: str, text: str, default: float | None = None) -> click.Option:
    """An option that takes a number. The library checks its range."""
    return click.Option(
        [flag], type=float, metavar=unit, default=default, show_default=True, help=text
    )


def choice(flag: str, names: Iterable[str], text: str, default: str | None = None) -> click.Option:
    """An option that takes one of the names, in any case."""
    kind = click.Choice(list(names), case_sensitive=False)
    return click.Option([flag], type=kind, default=default, show_default=True, help=text)


def switch(flag: str, text: str) -> click.Option:
    return click.Option([flag], is_flag=True, help=text)


def refuse_given(names: Iterable[str], reason: str) -> None:
    """Raise `InputError` if one of these options is on the command line."""
    source = click.get_current_context().get_parameter_source
    for name in names:
        if source(name) is click.core.ParameterSource.COMMANDLINE:
            raise InputError(f"The option {name} {reason}. Leave it out.")


reading_options = group(
    "reading",
    choice("--input-format", FORMATS, "By default the extension decides."),
    choice("--radii", RADIUS_SETS, "Radius set. By default the file's radii, else bondi."),
    click.Option(["--radii-file"], metavar="FILE", help="Radii by element, or Connolly's .rad."),
    choice("--force-field", FORCE_FIELDS, "Add hydrogens, charges and radii to a PDB or mmCIF."),
    number("--ph", "PH", "Protonate for this pH. Needs --force-field."),
    switch("--keep-water", "Keep the waters of a PDB or mmCIF file."),
)
"""`reading`: the keywords of `bemsolv.read`."""

_SHAPE_HELP = {
    "delta1": ("Å", "δ₁ of the deformable probe"),
    "delta2": ("Å", "δ₂ of the deformable probe"),
    "secondary": ("Å", "radius of the secondary probe"),
    "decay": ("B", "decay of each atom's density"),
}


def surface_options(default: str | Callable[[], str] = "ses", shown: str = "ses") -> Decorator:
    """`shape`: the keywords of `build_surface`, with only those that the chosen surface takes."""
    return group(
        "shape",
        click.Option(
            ["--surface"],
            type=click.Choice(list(MESHERS), case_sensitive=False),
            default=default,
            help=f"The boundary of the solute.  [default: {shown}]",
        ),
        number("--probe", "Å", "Radius of the solvent probe.", 1.4),
        choice("--cavities", CAVITIES, "Whether cavities hold solvent or are filled.", "solvent"),
        *(
            number(f"--{key}", unit, f"For {surface}: {text}.  [default: {value}]")
            for surface, defaults in SURFACE_OPTIONS.items()
            for key, value in defaults.items()
            for unit, text in [_SHAPE_HELP[key]]
        ),
        finish=_of_chosen_surface,
    )


def _of_chosen_surface(shape: Keywords) -> Keywords:
    for surface, defaults in SURFACE_OPTIONS.items():
        for key, default in defaults.items():
            value = shape.pop(key)
            if surface == shape["surface"]:
                shape[key] = default if value is None else value
            elif value is not None:
                raise InputError(
                    f"--{key} has no effect on the {shape['surface']} surface. "
                    f"Leave it out, or give --surface {surface}."
                )
    return shape


def describe_surface(shape: Keywords) -> str:
    """For summaries: ses, probe 1.4 Å, cavities hold solvent."""
    name = shape["surface"]
    parts = [name] + ([] if name in ("vdw", "gaussian") else [f"probe {shape['probe']:g} Å"])
    for key in SURFACE_OPTIONS.get(name, ()):
        parts.append(f"{key} {shape[key]:g}" + " Å" * (_SHAPE_HELP[key][0] == "Å"))
    cavities = "cavities filled" if shape["cavities"] == "fill" else "cavities hold solvent"
    return ", ".join([*parts, cavities])


mesher_option = click.option(
    "--mesher",
    type=click.Choice(sorted(set().union(*MESHERS.values())), case_sensitive=False),
    is_eager=True,  # the default surface of `mesh` depends on it
    help="By default it follows the surface.",
)

medium_options = group(
    "medium",
    number("--eps-in", "EPS", "Dielectric constant of the solute.", 2.0),
    number("--eps-out", "EPS", "Dielectric constant of the solvent.", 78.54),
    number("--ionic-strength", "MOL/L", "Ionic strength of the solvent.", 0.0),
    number("--kappa", "1/Å", "Inverse Debye length, in place of --ionic-strength."),
    number("--temperature", "K", "Temperature.", 298.15),
    number("--stern", "Å", "Width of the layer that ions cannot enter.", 0.0),
)
"""`medium`: the keywords of `bemsolv.Medium`."""


def describe_medium(medium: Medium) -> str:
    """For summaries: ε 2 in 78.54, 0.15 M salt at 298.15 K, Debye length 7.86 Å."""
    parts = [f"ε {medium.eps_in:g} in {medium.eps_out:g}"]
    if not medium.screening:
        return f"{parts[0]}, no salt"
    if medium.kappa is None:
        parts.append(f"{medium.ionic_strength:g} M salt at {medium.temperature:g} K")
    parts.append(f"Debye length {1 / medium.screening:.3g} Å")
    return ", ".join(parts + [f"Stern layer {medium.stern:g} Å"] * bool(medium.stern))


nonpolar_options = group(
    "nonpolar",
    number("--surface-tension", "KCAL/MOL/Å²", "Nonpolar energy per accessible area.", 0.00542),
    number("--nonpolar-offset", "KCAL/MOL", "Constant term of the nonpolar energy.", 0.92),
)
"""`nonpolar`: those two keywords of `bemsolv.solve`."""


def accuracy_options(accuracy: str = "0.001", tolerance: str = "none") -> Decorator:
    """`effort`: accuracy, tolerance, threads and memory, each None unless given.

    The arguments are the defaults that the help shows.
    """
    return group(
        "effort",
        number("--accuracy", "RATIO", f"Relative error to reach.  [default: {accuracy}]"),
        number("--tolerance", "KCAL/MOL", f"Or an absolute one.  [default: {tolerance}]"),
        click.Option(
            ["--threads"], type=click.IntRange(min=1), metavar="N", help="By default all cores."
        ),
        number("--memory", "GB", "The most memory to use. By default what is free."),
    )
