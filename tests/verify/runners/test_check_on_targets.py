import subprocess
import sys

import pytest

import nstar
from nstar import NstarError, catalogue
from nstar.verify.runners import emulator, simavr
from verify.runners.planting import SPARES, fault_with

CORES = ("cortex-m0plus", "cortex-m4f", "rv32imc")
MODELS = [SPARES, catalogue.checkpoint]


@pytest.fixture(scope="module")
def on_host():
    return nstar.check(MODELS, samples=10, cflags="-ffp-contract=off")


@pytest.mark.parametrize("core", CORES)
def test_each_core_gives_the_answers_of_the_host(core, on_host, monkeypatch):
    monkeypatch.setenv("PATH", "")  # the mcu extra must be enough
    report = nstar.check(MODELS, target=core, samples=10, cflags="-ffp-contract=off")
    assert report, report
    assert [o.summary for o in report.outputs] == [o.summary for o in on_host.outputs]
    assert f"--target={core}" in report.outputs[0].command


def test_double_runs_in_soft_float():
    assert nstar.check(SPARES, target="cortex-m0plus", precision="f64", samples=5)


@pytest.mark.parametrize(
    ("cc", "cflags"),
    [
        ("arm-none-eabi-gcc", "-O2 -std=gnu99 -mfloat-abi=softfp -flto"),
        ("clang --target=arm-none-eabi", "-O0"),
    ],
)
def test_the_users_own_compiler_and_flags(tool, cc, cflags):
    tool(cc.split()[0])
    assert nstar.check(SPARES, target="cortex-m4f", cc=cc, cflags=cflags, samples=5)


def test_the_users_flags_reach_the_compiler(tmp_path):
    fault = fault_with(tmp_path, "", target="cortex-m4f", cflags="-ffast-math")
    assert "-fno-fast-math" in fault


def test_a_wrong_answer_fails(tmp_path):
    statement = "if (params && out) { *out = 77u; return NSTAR_OK; }"
    assert fault_with(tmp_path, statement, target="rv32imc").startswith("got 77;")


@pytest.mark.parametrize(
    ("name", "statement", "declaration"),
    [
        ("expf", "{ volatile float x = 1; x = expf(x); }", "float expf(float);"),
        ("memcpy", "{ volatile int n = 0; __builtin_memcpy(out, params, n); }", ""),
    ],
)
def test_a_library_call_fails_though_zig_could_link_it(tmp_path, name, statement, declaration):
    fault = fault_with(tmp_path, statement, declaration, target="cortex-m4f")
    assert "not freestanding" in fault
    assert name in fault


def test_a_hang_fails(tmp_path, monkeypatch):
    monkeypatch.setattr(emulator, "MOST_BLOCKS", 100_000)
    fault = fault_with(tmp_path, "for (volatile int x = 1; x;) {}", target="cortex-m0plus")
    assert "did not return" in fault
    assert "best_count" in fault


def test_reading_through_a_null_pointer_fails(tmp_path):
    statement = "(void)*(const volatile float *)&params->unit_cost;"
    assert "crashed" in fault_with(tmp_path, statement, target="cortex-m4f")


def test_the_m0plus_has_no_instructions_of_the_m4(tmp_path):
    udiv = '__asm__ volatile(".short 0xfbb0, 0xfcf0" ::: "r12");'
    assert "crashed" in fault_with(tmp_path, udiv, target="cortex-m0plus")


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"target": "cortex-m4"}, "did you mean 'cortex-m4f'"),
        ({"target": "rv32imc", "cc": "no-such-gcc"}, "'no-such-gcc' was not found"),
        ({"target": "rv32imc", "cc": "gcc"}, "do not compile for rv32imc"),
        ({"target": "rv32imc", "cflags": "'-O2"}, "cannot read --cflags"),
    ],
)
def test_bad_settings_are_refused(settings, message):
    with pytest.raises(NstarError, match=message):
        nstar.check(SPARES, **settings)


def test_without_the_extra_there_is_one_line_and_status_2():
    hidden = "import sys; sys.modules.update(unicorn=None, elftools=None, ziglang=None)"
    program = f"{hidden}; from nstar.cli import main; main()"
    command = [sys.executable, "-c", program, "check", "simplex", "--target", "rv32imc"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 2
    assert done.stderr.splitlines() == [
        "error: the target rv32imc needs the mcu extra: pip install 'nstar[mcu]'"
    ]


class TestAtmega:
    @pytest.fixture(autouse=True)
    def tools(self, tool):
        tool("avr-gcc"), tool("simavr")

    def test_records_that_need_several_images(self, monkeypatch):
        monkeypatch.setattr(simavr, "_FLASH_BYTES", 8 * 1024)
        assert nstar.check(SPARES, target="atmega328p", samples=50)

    def test_arithmetic_that_needs_a_wide_int_fails(self, tmp_path):
        statement = "if (256u * 256u == 0u) { return NSTAR_ERROR_RANGE; }"
        assert "NSTAR_ERROR_RANGE" in fault_with(tmp_path, statement, target="atmega328p")

    def test_a_stack_that_reaches_the_data_fails(self, tmp_path):
        reach = "for (unsigned at = 0x100; at < 0x400; at++) { *(volatile char *)at = 0; }"
        assert "overran" in fault_with(tmp_path, reach, target="atmega328p")

    def test_a_hang_fails(self, tmp_path, monkeypatch):
        monkeypatch.setattr(simavr, "SECONDS_PER_CALL", 0.3)
        fault = fault_with(tmp_path, "for (volatile int x = 1; x;) {}", target="atmega328p")
        assert "did not return" in fault

    def test_double_is_refused(self):
        with pytest.raises(NstarError, match="use --precision f32"):
            nstar.check(SPARES, target="atmega328p", precision="f64", samples=1)
