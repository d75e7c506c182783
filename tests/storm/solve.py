#!/usr/bin/env python3
"""Has Storm solve exported decision processes, by a sound method. It needs stormpy 2.

Each line of the first argument, a file, is a `.drn` file and a formula with a tab between them. Each gets a line
`= VALUE`. The second argument is the relative precision, as a fraction.
"""

import sys
from pathlib import Path

import stormpy


def main() -> None:
    environment = stormpy.Environment()
    environment.solver().force_soundness = True
    environment.solver().min_max().precision = stormpy.Rational(sys.argv[2])
    loaded, model = "", None
    for line in Path(sys.argv[1]).read_text(encoding="utf-8").splitlines():
        file, formula = line.split("\t")
        if file != loaded:
            loaded, model = file, stormpy.build_model_from_drn(file)
        if not model.labeling.contains_label("starting"):
            formula = formula.replace('"starting"', "false")
        result = stormpy.model_checking(model, stormpy.parse_properties(formula)[0], only_initial_states=True, environment=environment)
        print("=", result.at(model.initial_states[0]), flush=True)


if __name__ == "__main__":
    main()
