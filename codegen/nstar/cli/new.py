"""nstar new"""

import re
from pathlib import Path
from typing import Annotated

import typer

from nstar.errors import NstarError
from nstar.files import write_new


def new(
    name: Annotated[str, typer.Argument(help="The model's name; the file is NAME.py.")],
) -> None:
    """Write a small working model file to start from."""
    from nstar.precision import F32
    from nstar.templating import render

    path = Path(name.removesuffix(".py") + ".py")
    if not re.fullmatch(r"[A-Za-z][A-Za-z0-9_]{0,63}", path.stem):
        raise NstarError(
            f"{path.stem!r} must be a name of letters, digits and _, such as fan_service"
        )
    if path.stem in ("nstar", "sympy"):
        raise NstarError(f"{path.name} would hide the package of that name; choose another")
    write_new(path, render("model/starter.py.j2", F32, name=path.stem, file=path.name))
    print(f"wrote {path}; next: nstar check {path}")
