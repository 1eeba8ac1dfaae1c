"""Every released command, argument, flag and choice is still accepted."""

import inspect
import json

import click
import pytest

from etl.cli.main import main
from tests.compatibility import release

pytestmark = pytest.mark.xdist_group("compatibility")


def interface(command, path="fertility"):
    """Each command's parameters, by every spelling; an argument goes by its position."""
    context = click.Context(command)
    arguments = [p for p in command.params if isinstance(p, click.Argument)]
    parameters = {}
    for parameter in command.params:
        spellings = [*parameter.opts, *parameter.secondary_opts]
        if parameter in arguments:
            spellings = [f"argument {arguments.index(parameter) + 1}"]
        for spelling in spellings:
            parameters[spelling] = {
                "required": parameter.required,
                "flag": getattr(parameter, "is_flag", False),
                "repeats": parameter.multiple or parameter.nargs == -1,
                "choices": [*map(str, getattr(parameter.type, "choices", []))],
                "variable": parameter.envvar,
            }
    found = {path: parameters}
    for name in command.list_commands(context) if isinstance(command, click.Group) else []:
        found |= interface(command.get_command(context, name), f"{path} {name}")
    return found


@pytest.mark.parametrize("commit", release.COMMITS)
def test_every_released_command_and_flag_remains(commit):
    script = f"import click\n{inspect.getsource(interface)}\nprint(json.dumps(interface(main)))"
    released, current = json.loads(release.python(script, commit=commit)), interface(main)
    assert "--window" in released["fertility load survey"]
    assert released.keys() - current.keys() == set()
    for command, parameters in released.items():
        assert parameters.keys() - current[command].keys() == set(), command
        for spelling, now in current[command].items():
            was, where = parameters.get(spelling), f"{command} {spelling}"
            assert not now["required"] or (was and was["required"]), where
            if was:
                assert now["flag"] == was["flag"], where
                assert now["repeats"] >= was["repeats"], where
                assert was["variable"] in (None, now["variable"]), where
                assert not now["choices"] or set(was["choices"]) <= set(now["choices"]), where
