"""nstar list"""

import json

from nstar.cli import selection


def list_models(as_json: selection.Json = False) -> None:
    """List the catalogue."""
    from nstar import catalogue

    models = selection.named_project(catalogue.NAMES, {}).models
    if as_json:
        print(
            json.dumps(
                [{"name": m.name, "doc": m.doc, "outputs": list(m.outputs)} for m in models],
                indent=2,
            )
        )
        return
    width = max(len(model.name) for model in models)
    for model in models:
        print(f"{model.name:{width}}  {model.doc}")
