"""What makes a notebook show an object as formulas, drawings and tables."""


class Displayed:
    def _repr_html_(self) -> str:
        # The one import that runs against the layers. It waits until a notebook asks, so nothing
        # else depends on the report, or pays for loading it.
        from nstar.report.notebook import html

        return html(self)


def counted(count: int, one: str, many: str = "") -> str:
    """1 state, 2,000 transitions"""
    return f"{count:,} {one if count == 1 else many or one + 's'}"
