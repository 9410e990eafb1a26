"""emg train"""

from __future__ import annotations

import sys
from argparse import Namespace

from emg_core.errors import EmgError
from emg_core.recording import Recording
from emg_decoders.decoders import DECODERS
from emg_decoders.recipe import Recipe
from emg_decoders.training import train
from emg_decoders.training_data import Goal
from emg_tools._commands._common import checked_model_output, read_all
from emg_tools._commands._scenario import scenario_of
from emg_tools._display.terminal import TerminalProgress, print_figures
from emg_tools.cli import printable

_FOLDS = 3
_REACTION_S = 0.7  # labels follow a cue


def run(arguments: Namespace) -> None:
    scenario = scenario_of(arguments)
    recipe = scenario.recipe(arguments.recipe).with_decoder(arguments.decoder)
    recipe.check(scenario.decodes.kind)
    output = checked_model_output(arguments.output, arguments.recordings)
    with TerminalProgress() as progress:
        recordings = read_all(arguments.recordings, arguments, progress)
        model = train(recordings, recipe, scenario.decodes, progress)
    model.about.update(scenario=scenario.name, recipe=arguments.recipe)
    model.save(output)
    decoder = DECODERS[model.kind].name_of(type(model.decoder))
    print(printable(f"wrote {output}: {decoder} for {', '.join(model.outputs)}, from {model.about['training_s']:g} s"))
    if model.kind == "gesture" and sys.stdout.isatty():  # a script is spared three more trainings
        _print_validation(recordings, recipe, scenario.decodes)


def _print_validation(recordings: list[Recording], recipe: Recipe, goal: Goal) -> None:
    from emg_tools.evaluation import figures_of
    from emg_tools.validation import cross_validate, make_folds

    with TerminalProgress() as progress:
        try:
            folds = make_folds(recordings, goal, "repetition", _FOLDS)
        except EmgError:
            progress.note("the model is not validated: that needs two repetitions of a gesture")
            return
        progress.begin("Validating", len(folds.names))
        try:
            figures = figures_of(cross_validate(folds, recipe, goal, progress).traces(), _REACTION_S)
        except EmgError as error:
            progress.note(f"the model could not be validated: {error}")
            return
    print("\nOn repetitions left out of training:")
    print_figures(figures)
