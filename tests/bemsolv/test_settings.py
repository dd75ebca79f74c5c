"""An option is declared once, and shows everywhere."""

import inspect

import pytest

import bemsolv
from bemsolv import InputError
from bemsolv.cli import main
from bemsolv.settings import MACHINE, Settings


@pytest.mark.parametrize("name", ["solve", "bind", "batch", "Response"])
def test_public_functions_list_every_setting(name):
    function = getattr(bemsolv, name)
    parameters = inspect.signature(function).parameters
    assert {key: parameters[key].default for key in Settings.defaults()} == Settings.defaults()
    assert "Radius of the solvent probe" in (function.__doc__ + function.__init__.__doc__)


@pytest.mark.parametrize("name", ["solve", "bind", "batch"])
def test_commands_take_every_setting(name):
    options = {option.name for option in main.get_command(None, name).params}
    assert options >= Settings.defaults().keys() | bemsolv.Medium.defaults().keys()


def test_results_record_all_but_the_machine():
    recorded = Settings(surface="smooth", delta1=0.05).record(bemsolv.Medium())
    assert Settings.defaults().keys() - recorded.keys() == {*MACHINE, "secondary", "decay"}
    assert (recorded["delta1"], recorded["delta2"], recorded["mesher"]) == (0.05, 0.2, "patches")


@pytest.mark.parametrize(
    ("keyword", "hint"), [("acuracy", "Did you mean `accuracy`"), ("ionic_strength", "the Medium")]
)
def test_an_unknown_keyword_gets_a_hint(keyword, hint):
    with pytest.raises(InputError, match=f"no option {keyword}.* {hint}"):
        Settings.of({keyword: 1})
