"""Alters one operator, constant or branch of generated C."""

import re
from dataclasses import dataclass

OPERATORS = {
    **{" + ": " - ", " - ": " + ", " * ": " / ", " / ": " * ", " += ": " -= ", " *= ": " /= "},
    **{" < ": " >= ", " <= ": " > ", " > ": " <= ", " >= ": " < ", " == ": " != ", " != ": " == "},
    **{" && ": " || ", " || ": " && "},
}
REAL = r"(?<![\w.])\d+\.\d*(?:e[-+]?\d+)?(?=f)"
WHOLE = r"(?<![\w.])\d+(?=u\b)"


@dataclass(frozen=True)
class Mutation:
    file: str
    start: int
    end: int
    new: str

    def applied_to(self, text):
        return text[: self.start] + self.new + text[self.end :]

    def shown_in(self, text):
        number = text.count("\n", 0, self.start)
        return f"{self.file}:{number + 1}: {self.applied_to(text).splitlines()[number].strip()}"


def mutations(file, text):
    """All that there are, by sort."""
    code = re.sub(r"/\*.*?\*/|#include[^\n]*", lambda m: " " * len(m[0]), text, flags=re.DOTALL)

    def found(pattern, *changes):
        matches = list(re.finditer(pattern, code))
        return [Mutation(file, *m.span(), change(m[0])) for m in matches for change in changes]

    return {
        "operator": found("|".join(map(re.escape, OPERATORS)), OPERATORS.get),
        "constant": [
            *found(
                REAL, lambda x: repr(float(x) * 1.001 or 0.001), lambda x: repr(float(x) * 2 or 1.0)
            ),
            *found(WHOLE, lambda x: str(int(x) + 1)),
        ],
        "branch": [
            *found(r"\bif \(", lambda x: "if (false && ", lambda x: "if (true || "),
            *found(r" \? ", lambda x: " && false ? ", lambda x: " || true ? "),
        ],
    }
