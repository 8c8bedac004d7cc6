"""The names by which C knows a model. A prefix replaces `nstar` only in the finished text."""

from nstar.compiler.ir import COUNT, REAL
from nstar.compiler.lower.names import Namer, c_name, distinct
from nstar.language.definition import Definition
from nstar.language.inputs import Input
from nstar.language.outputs import Output


def _suffix(name: str) -> str:
    """A name that follows a prefix, where keywords and digits do no harm."""
    return c_name(f"x_{name}")[2:]


class Interface:
    def __init__(self, model: Definition) -> None:
        self.suffix = _suffix(model.name)
        self.stem = f"nstar_{self.suffix}"
        self.params_type = f"{self.stem}_params_t"
        self.param_type = f"{self.stem}_param_t"
        self.refuser = f"{self.stem}_refused_param"
        self.accepted = f"{self.stem.upper()}_ACCEPTED"
        self.fields = distinct("the inputs", ((name, c_name(name)) for name in model.inputs))
        own = [(f"(built in) {n}", n) for n in (self.params_type, self.param_type, self.refuser)]
        outputs = [(name, f"{self.stem}_{_suffix(name)}") for name in model.outputs]
        pairs = [o.name for o in model.outputs.values() if len(o.over) > 1]
        helpers = [
            (f"(part of) {n}{end}", f"{self.stem}_{_suffix(n)}{end}")
            for n in pairs
            for end in ("_t", "_at")
        ]
        self.functions = distinct("the outputs", [*own, *outputs, *helpers])
        constants = Namer()  # t and T differ as fields, but not in capitals
        self.constants = {
            item.name: f"{self.stem}_PARAM_".upper()
            + constants.fresh(f"X_{self.fields[item.name].upper()}")[2:]
            for item in model.parameters
        }
        arguments = Namer(["params", "out"])
        self.arguments = {
            i.name: arguments.fresh(i.name) for i in model.inputs.values() if i.is_argument
        }

    def result_type(self, output: Output) -> str:
        if len(output.over) > 1:
            return f"{self.functions[output.name]}_t"
        return c_type(output.over[0]) if output.over else REAL

    def argument_list(self, output: Output) -> list[str]:
        own = (f"{c_type(item)} {self.arguments[item.name]}" for item in output.arguments)
        return [f"const {self.params_type} *params", *own, f"{self.result_type(output)} *out"]


def c_type(item: Input) -> str:
    return COUNT if item.is_count else REAL
