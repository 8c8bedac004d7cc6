import runpy
from pathlib import Path

from nstar.templating import template_text

SCRIPT = Path(__file__).parents[2] / "scripts" / "coefficients.py"


def test_the_templates_use_the_coefficients_that_the_script_fits():
    fitted = runpy.run_path(str(SCRIPT))["text"]()
    assert template_text("runtime/coefficients.jinja") == fitted, f"run {SCRIPT.name}"
