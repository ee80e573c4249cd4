"""The names, arguments and flags that each release promised. Add a file a release; edit none.

``python tests/released/test_interface.py`` prints the present interface, for the next such file.
"""

import dataclasses
import inspect
import json
import re
from pathlib import Path

import pytest
import typer

import eeg_rmmd as er
from eeg_rmmd.cli._app import _build

RELEASES = sorted(Path(__file__).parent.glob("interface-*.json"))
BY_POSITION = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD")
REQUIRED = "required"
# Defaults that have moved on. The earlier value does what it did: see docs/changes.md.
MOVED = {
    "analyze_subject block_size": "'auto'",
    "pairwise_test block_size": "'auto'",
    "one_vs_all_test block_size": "'auto'",
    "eeg-rmmd subject --block-size": "'auto'",
    "analyze_subject rule": "'margin'",
    "eeg-rmmd subject --rule": "'margin'",
    "TimeResolvedResult.plot_image kind": "'difference'",
    "TimeResolvedResult.plot_image method": "None",
    "TimeResolvedResult.plot_topomap method": "None",
}


def arguments(function):
    return {
        name: [p.kind.name, REQUIRED if p.default is p.empty else repr(p.default)]
        for name, p in inspect.signature(function).parameters.items()
    }


def library():
    found = {}
    for name in er.__all__:
        value = getattr(er, name)
        is_error = inspect.isclass(value) and issubclass(value, Exception)
        found[name] = {} if is_error else arguments(value)
        if not inspect.isclass(value) or is_error:
            continue
        if dataclasses.is_dataclass(value):
            found |= {f"{name}.{field.name}": {} for field in dataclasses.fields(value)}
        for key, member in inspect.getmembers(value):
            if not key.startswith("_"):
                found[f"{name}.{key}"] = arguments(member) if inspect.isfunction(member) else {}
    return found


def commands(command=None, name="eeg-rmmd"):
    command = command or typer.main.get_command(_build())
    flags, context = {}, typer.Context(command)
    for param in command.params:
        is_option = param.param_type_name == "option"
        # The choices as the help shows them: typer keeps them in another place in each version.
        usage, _ = param.get_help_record(context) or ("", "")
        shown = re.search(r"[\[<{](\w+(?:\|\w+)+)[]>}]", usage)
        for flag in (*param.opts, *param.secondary_opts) if is_option else ["argument"]:
            flags[flag] = {
                "default": REQUIRED if param.required else repr(param.default),
                "takes": "nothing" if getattr(param, "is_flag", False) else "a value",
                "repeats": bool(param.multiple or param.nargs == -1),
                "choices": sorted(shown[1].split("|")) if shown else [],
            }
    found = {name: flags}
    for key, child in getattr(command, "commands", {}).items():
        found |= commands(child, f"{name} {key}")
    return found


def by_position(parameters):
    return [name for name, (kind, _) in parameters.items() if kind in BY_POSITION]


@pytest.mark.parametrize("release", RELEASES, ids=lambda file: file.stem)
def test_every_released_call_still_binds_with_the_same_defaults(release):
    present = library()
    for name, old in json.loads(release.read_bytes())["library"].items():
        assert name in present
        new = present[name]
        assert by_position(new)[: len(by_position(old))] == by_position(old), name
        for key, (kind, default) in old.items():
            assert key in new, f"{name}: {key}"
            assert new[key][0] == kind, f"{name}: {key}"
            allowed = default, MOVED.get(f"{name} {key}")
            assert default == REQUIRED or new[key][1] in allowed, f"{name}: {key}"
        added = [new[key] for key in new.keys() - old.keys()]
        assert all(kind.startswith("VAR_") or value != REQUIRED for kind, value in added), name


@pytest.mark.parametrize("release", RELEASES, ids=lambda file: file.stem)
def test_every_released_command_line_still_parses_with_the_same_defaults(release):
    present = commands()
    for name, old in json.loads(release.read_bytes())["commands"].items():
        new = present[name]
        for flag, was in old.items():
            now, place = new[flag], f"{name} {flag}"
            allowed = was["default"], MOVED.get(place)
            assert was["default"] == REQUIRED or now["default"] in allowed, place
            assert now["takes"] == was["takes"], place
            assert now["repeats"] >= was["repeats"], place
            assert not now["choices"] or set(now["choices"]) >= set(was["choices"]), place
        assert all(new[flag]["default"] != REQUIRED for flag in new.keys() - old.keys()), name


if __name__ == "__main__":
    print("{")
    for part, entries in (("library", library()), ("commands", commands())):
        lines = ",\n".join(f" {json.dumps(k)}: {json.dumps(v)}" for k, v in entries.items())
        print(f'"{part}": {{\n{lines}\n}}' + ("," if part == "library" else ""))
    print("}")
