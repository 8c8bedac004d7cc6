"""The public language, in which the catalogue is written too. Model joins it to the reference."""

from nstar.display import Displayed
from nstar.evaluation.results import Arrays, result_of
from nstar.language.birth_death import BirthDeath
from nstar.language.definition import Definition
from nstar.language.diagram import Diagram
from nstar.language.distribution import Distribution, configurable
from nstar.verify.reference.asking import Plain

__all__ = ["BirthDeath", "Diagram", "Distribution", "Model", "configurable"]


class Model(Definition, Displayed):
    """A reliability model: parameters, arguments, and outputs written as sympy expressions.

    `doc` goes into the C header. Each input's method returns a sympy symbol.
    """

    def evaluate(
        self, output: str, /, *, time_unit: str | None = None, **values: object
    ) -> Plain | Arrays:
        """The reference answer: a float, an int for a count, `math.inf` for "never".

        An optimum over several variables is a dict by name. An argument may be "never" where the
        model allows it. Parameters that the output does not use may be left out.

        A value may have a unit: as text such as "250 ms", a pint quantity or a time difference.
        The result is in `time_unit`, and so is any bare number. Without `time_unit`, either no
        time or rate has a unit, or all do and the result is in seconds, or in their unit of wear.

        Arrays broadcast as in numpy, to at most 10,000 results. They give an array of floats, for
        a count too, or a dict of such arrays.
        """
        if time_unit is not None and "time_unit" in self.inputs:  # the model's own name comes first
            values, time_unit = values | {"time_unit": time_unit}, None
        return result_of(self, self.output(output), values, time_unit)
