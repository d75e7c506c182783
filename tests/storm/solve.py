#!/usr/bin/env python3
"""Has Storm solve exported decision processes, by a sound method. It needs stormpy 2.

Each line of the first argument, a file, is a `.drn` file and a formula with a tab between them. Each gets a line
`= VALUE`. The second argument is the relative precision, as a fraction.
"""

import math
import sys
from pathlib import Path
from typing import Any

import stormpy


def value(model: Any, formula: str, environment: Any) -> float:
    if not model.labeling.contains_label("starting"):
        formula = formula.replace('"starting"', "false")
    if formula.startswith("R") and not model.reward_models["time"].has_state_action_rewards:
        # Storm drops rewards that are all 0. Then only the chance of never getting there counts.
        chance = ("Pmax" if "min=?" in formula else "Pmin") + formula[formula.index("=?") :]
        return 0.0 if value(model, chance, environment) == 1 else math.inf
    question = stormpy.parse_properties(formula)[0]
    result = stormpy.model_checking(model, question, only_initial_states=True, environment=environment)
    return float(result[model.initial_states[0]])


def main() -> None:
    environment = stormpy.Environment()
    environment.solver().force_soundness = True
    environment.solver().min_max().precision = stormpy.Rational(sys.argv[2])
    loaded, model = "", None
    for line in Path(sys.argv[1]).read_text(encoding="utf-8").splitlines():
        file, formula = line.split("\t")
        if file != loaded:
            loaded, model = file, stormpy.build_model_from_drn(file)
        print("=", value(model, formula, environment), flush=True)


if __name__ == "__main__":
    main()
