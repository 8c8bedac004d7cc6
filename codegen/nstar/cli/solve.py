"""nstar solve"""

import json
import textwrap

from nstar.cli import question, selection


def solve(
    words: question.Words = None,
    option: selection.Options = None,
    from_file: question.From = None,
    time_unit: question.TimeUnit = None,
    no_project: question.NoProject = False,
    as_json: selection.Json = False,
) -> None:
    """Print the reference's answers, and what each optimum gains.

    Values may have units: error_rate=1/day save_time="250 ms". Give the searched variable too, such
    as t="10 min", to compare the optimum with it.
    """
    from nstar.analysis import solution
    from nstar.project.values import read_results

    asked = question.read(words, option, time_unit, no_project)
    cases = asked.cases(read_results(from_file) if from_file else None)
    found = {case.model.name: solution.solution(case, bool(asked.outputs)) for case in cases}
    if not any(one.answers for one in found.values()):
        raise cases[0].nothing_to_answer()
    if as_json:
        data = {name: solution.as_json(one) for name, one in found.items()}
        print(json.dumps(data if len(data) > 1 else data[cases[0].model.name], indent=2))
    elif len(found) == 1:
        print(*map(solution.as_text, found.values()))
    else:
        texts = {name: textwrap.indent(solution.as_text(one), "  ") for name, one in found.items()}
        print(*(f"[{name}]\n{text}" for name, text in texts.items()), sep="\n\n")
