"""What the probes of a walk tell the runtime, so that it can leap."""

from nstar.compiler import ir
from nstar.compiler.bound.guarded import GuardedSearch
from nstar.compiler.bound.traits import sign_of
from nstar.compiler.graph.nodes import Node
from nstar.compiler.ir import BOOL, Call, Comment, Do, Expr, Name
from nstar.compiler.lower.block import Block
from nstar.compiler.rules.bends import Bends


def leap_marks(block: Block, guarded: GuardedSearch) -> list[Node]:
    """All the values that leaps go by, in the order that `Leaps` takes them."""
    bends = guarded.search.bends
    if bends is None or not guarded.breadths:
        return []
    block.usage.preferred_names.setdefault(bends.sharpness, "sharpness")
    places = (x for place in bends.places for x in (place.value, place.mark))
    return [bends.sharpness, *guarded.breadths, *places]


class Leaps:
    def __init__(self, block: Block, bends: Bends, sides: list[Node], marks: list[Node]) -> None:
        sharpness, *self._marks = marks
        self._may_cancel = [not sign_of(side) for side in sides]
        self._kinds = [place.kind for place in bends.places]
        for breadth, side in zip(self._marks, ("rise", "fall"), strict=False):
            block.usage.preferred_names.setdefault(breadth, f"{side}_breadth")
        (start,) = block.values([sharpness])
        self._state = ir.address(block.variable("leaps", "nstar_leaps_t"))
        block.add(Do(Call("nstar_leaps_begin", (self._state, start))))

    def survey(
        self, block: Block, search: Name, stem: str, sides: list[Expr], is_sure: Expr | None
    ) -> None:
        body = block.nested()
        found = body.values(self._marks)
        rise_breadth, fall_breadth = (
            Call("nstar_padded", (breadth,)) if may_cancel else breadth
            for breadth, may_cancel in zip(found, self._may_cancel, strict=False)
        )
        places = found[2:]
        body.add(Do(Call("nstar_leaps_weigh", (self._state, *sides, rise_breadth, fall_breadth))))
        for kind, *pair in zip(self._kinds, places[::2], places[1::2], strict=True):
            body.add(Do(Call(f"nstar_leaps_mind_{kind}", (self._state, *pair))))
        if is_sure:
            body.add(ir.If(ir.negation(is_sure), [Do(Call("nstar_leaps_doubt", (self._state,)))]))
        block.add(
            Comment("The walk leaps while the two sides are far apart, and no function bends."),
            ir.If(Call(f"nstar_{stem}_walks", (ir.address(search),), BOOL), body.statements),
        )

    def report(self, search: Name, stem: str, slope: Expr, cost: Expr) -> Expr:
        return Call(f"nstar_{stem}_leap", (ir.address(search), self._state, slope, cost), BOOL)
