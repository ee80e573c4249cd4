"""Each option's settings, signature, docstring, flag and study key agree."""

import inspect
import re
from pathlib import Path

import pytest
import typer

import eeg_rmmd as er
from eeg_rmmd._kinds import KINDS, kind_of, load
from eeg_rmmd.cli._app import _build
from eeg_rmmd.study._study import load_study
from eeg_rmmd.study._template import write_template

FUNCTIONS = {
    "subject": [er.analyze_subject],
    "contrast": [er.compare_conditions, er.compare_to_baseline],
    "time-resolved": [er.compare_over_time, er.compare_conditions, er.compare_to_baseline],
    "many": [er.compare_many],
    "predictor": [er.relate_to],
}
WITH_SETTINGS = [name for name, kind in KINDS.items() if kind.settings]
# Python chooses these by which function is called.
IMPLIED = {"against_baseline"}
# A study's step of each kind: its name, and the least that asks for it.
STEPS = {
    "subject": ("", {}),
    "contrast": ("x", {"a": "a", "b": "b"}),
    "many": ("x", {"conditions": ["a", "b", "c"]}),
    "predictor": ("x", {"predictor": "rt"}),
    "time-resolved": ("x", {"a": "a", "b": "b", "over_time": True}),
}


def fields(kind):
    return load(KINDS[kind].settings).model_fields


def documented(function):
    section = re.search(r"(?s)Parameters\n-+\n(.*?)(\n\n\w[\w ]+\n---|$)", inspect.getdoc(function))
    entries = re.findall(r"(?m)^([\w*][\w*, ]*?)(?: : .*)?$", section[1])
    return {name.strip(" *") for entry in entries for name in entry.split(",")}


@pytest.mark.parametrize(
    "name", [n for n in er.__all__ if "__signature__" in vars(getattr(er, n)) and n.islower()]
)
def test_a_docstring_describes_just_the_arguments_in_the_signature(name):
    function = getattr(er, name)
    assert documented(function) == set(inspect.signature(function).parameters)


@pytest.mark.parametrize("kind", WITH_SETTINGS)
def test_every_option_is_an_argument_with_its_default(kind):
    arguments = {}
    for function in reversed(FUNCTIONS[kind]):
        arguments |= inspect.signature(function).parameters
    for key in fields(kind).keys() - IMPLIED:
        assert arguments[key].default in (fields(kind)[key].default, inspect.Parameter.empty), key


@pytest.mark.parametrize("kind", WITH_SETTINGS)
def test_every_option_is_a_flag_with_its_default_and_some_help(kind):
    command = typer.main.get_command(_build()).commands[KINDS[kind].command]
    flags = {param.name: param for param in command.params}
    for key, field in fields(kind).items():
        assert flags[key].help, key
        if not field.is_required():
            assert flags[key].default == (None if field.default == () else field.default), key


@pytest.mark.parametrize("kind", STEPS)
def test_every_option_is_a_study_key_with_its_default(kind):
    step, least = STEPS[kind]
    defaults = {key: field.default for key, field in fields(kind).items()} | least

    def settings(options):
        study = {"files": "*.fif"} | ({"contrasts": {step: options}} if step else options)
        return load_study(study).steps({})[step]

    assert kind_of(settings(least)) == kind
    assert settings(defaults) == settings(least)
    # A study draws each subject's seed from its own.
    own = {key: value for key, value in least.items() if key in fields(kind)}
    expected = load(KINDS[kind].settings).parse(**own)
    assert dict(settings(least)) | {"rng": 0} == dict(expected)


def test_the_manual_names_every_study_key_of_an_analysis():
    pages = (Path(__file__).parents[1] / "docs").glob("*.md")
    code = [part for page in pages for part in page.read_text("utf-8").split("`")[1::2]]
    words = set(re.findall(r"\w+", " ".join(code)))
    assert not {key for kind in STEPS for key in fields(kind)} - words


def test_the_template_shows_the_default_window(tmp_path):
    write_template(tmp_path / "study.toml")
    shown = dict(
        re.findall(r"(?m)^# (tmin|tmax) = (\S+)", (tmp_path / "study.toml").read_text("utf-8"))
    )
    assert shown == {key: str(fields("subject")[key].default) for key in ("tmin", "tmax")}
