"""The IR: typed expressions, and statements that give them names, branch and loop."""

from dataclasses import dataclass, field, is_dataclass
from fractions import Fraction

REAL, COUNT, BOOL, STATUS = "nstar_real_t", "uint32_t", "bool", "nstar_status_t"


@dataclass(frozen=True)
class Literal:
    value: Fraction | float
    type: str = REAL


@dataclass(frozen=True)
class Name:
    """A variable, a member of one, or a macro."""

    text: str
    type: str = REAL


@dataclass(frozen=True)
class Call:
    function: str
    arguments: tuple["Expr", ...] = ()
    type: str = REAL


@dataclass(frozen=True)
class Prefix:
    """A sign, a negation, an address or a cast."""

    operator: str
    operand: "Expr"
    type: str = REAL


@dataclass(frozen=True)
class Binary:
    operator: str
    left: "Expr"
    right: "Expr"

    def __post_init__(self) -> None:
        if self.left.type != self.right.type:  # no silent integer division or promotion
            raise TypeError(f"{self.left.type} {self.operator} {self.right.type}")

    @property
    def type(self) -> str:
        return self.left.type if self.operator in "+-*/" else BOOL


@dataclass(frozen=True)
class Choice:
    condition: "Expr"
    yes: "Expr"
    no: "Expr"

    @property
    def type(self) -> str:
        return self.yes.type


@dataclass(frozen=True)
class Items:
    """An initialiser list."""

    items: tuple["Expr", ...]
    type: str = ""


Expr = Literal | Name | Call | Prefix | Binary | Choice | Items


@dataclass(frozen=True)
class Let:
    name: Name
    value: Expr | None = None
    qualifier: str = "const"
    comment: str = ""
    length: str = ""  # of an array


@dataclass(frozen=True)
class Assign:
    target: Name
    value: Expr
    operator: str = "="


@dataclass(frozen=True)
class Do:
    call: Expr
    comment: str = ""


@dataclass(frozen=True)
class Return:
    value: Expr


@dataclass(frozen=True)
class Comment:
    """Opens a paragraph. An empty one only leaves a blank line."""

    text: str = ""


@dataclass(frozen=True)
class If:
    condition: Expr
    yes: list["Statement"]
    no: list["Statement"] = field(default_factory=list)


@dataclass(frozen=True)
class While:
    condition: Expr
    body: list["Statement"]


@dataclass(frozen=True)
class For:
    index: Name
    first: int
    end: int
    body: list["Statement"]


@dataclass(frozen=True)
class Scope:
    """Lets the compiler reuse the stack of what is declared inside."""

    body: list["Statement"]


Statement = Let | Assign | Do | Return | Comment | If | While | For | Scope


@dataclass(frozen=True)
class Function:
    result: str
    name: str
    arguments: list[str]
    body: list[Statement]


TRUE, OK = Name("true", BOOL), Name("NSTAR_OK", STATUS)
OUT, NEVER = Name("*out"), Name("NSTAR_NEVER", COUNT)


def as_real(count: Expr) -> Expr:
    return Prefix(f"({REAL})", count)


def failure(condition: Expr, error: str) -> If:
    return If(condition, [Return(Name(f"NSTAR_ERROR_{error}", STATUS))])


def address(name: Name) -> Expr:
    return Prefix("&", name, f"{name.type} *")


def member(struct: Name, path: str, type: str = REAL) -> Name:
    return Name(f"{struct.text}.{path}", type)


def negation(condition: Expr) -> Expr:
    return condition.operand if isinstance(condition, Prefix) else Prefix("!", condition, BOOL)


def size(expr: Expr) -> int:
    """How many operands it spells out."""
    match expr:
        case Binary():
            return size(expr.left) + size(expr.right)
        case Choice():
            return size(expr.condition) + size(expr.yes) + size(expr.no)
        case Prefix():
            return size(expr.operand)
        case Call():
            return 1 + sum(map(size, expr.arguments))
    return 1


def mentions(part: object, name: Name) -> bool:
    if isinstance(part, list | tuple):
        return any(mentions(item, name) for item in part)
    return part == name or (is_dataclass(part) and mentions(list(vars(part).values()), name))


def without_unused(name: Name, statements: list[Statement]) -> list[Statement]:
    """Drops the declaration that opens a block if nothing reads it, as compilers would warn."""
    return statements if mentions(statements[1:], name) else statements[1:]
