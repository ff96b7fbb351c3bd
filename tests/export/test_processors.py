"""The exported C on simulated processors: an ATmega328P under simavr, and a Cortex-M4 under QEMU."""

import re
import subprocess

import numpy as np
import pytest

from trueness import api
from trueness.export import to_c, to_table
from trueness.studies.examples import example_named
from trueness.training import AutoCorrector

AVR_MAIN = r"""
#include <avr/interrupt.h>
#include <avr/sleep.h>
#include <stdlib.h>
int SELF_TEST(void);
static void send(const char *text)
{
    for (; *text; text++) {
        loop_until_bit_is_set(UCSR0A, UDRE0);
        UDR0 = (unsigned char)*text;
    }
}
int main(void)
{
    char count[8];
    UCSR0B = 1 << TXEN0;
    send(itoa(SELF_TEST(), count, 10));
    send(" failed\n");
    cli();
    sleep_mode(); /* with no interrupt left, the simulator ends */
    return 0;
}
"""
CORTEX_MAIN = r"""
int SELF_TEST(void);
void reset(void)
{
    unsigned exit_with[2] = {0x20026u, 0u}; /* semihosting: the application has ended, with this status */
    *(volatile unsigned *)0xE000ED88u |= 0xFu << 20; /* the floating-point unit is switched on */
    __asm__ volatile("dsb; isb" ::: "memory");
    exit_with[1] = 100u + (unsigned)SELF_TEST();
    __asm__ volatile("mov r1, %0; mov r0, #0x20; bkpt 0xab" :: "r"(exit_with) : "r0", "r1", "memory");
}
__attribute__((section(".vectors"), used))
static const struct { unsigned stack; void (*start)(void); } vectors = {0x20010000u, reset};
"""
ATMEGA = ("-mmcu=atmega328p", "-Os")
CORTEX = ("-Os", "-mcpu=cortex-m4", "-mthumb", "-mfloat-abi=hard", "-mfpu=fpv4-sp-d16")


def failures_on_avr(bench, folder, symbol, main):
    bench.tool("simavr", "--list-cores", status=None)
    bench.cc(*ATMEGA, "-Wno-double-promotion", "-c", *folder.glob("*.c"), compiler="avr-gcc")  # its double is a float
    # A variable in RAM would be in .data, .rodata or .bss.
    sizes = bench.tool("avr-size", "-A", f"{symbol}.o", f"{symbol}_test.o")
    assert not re.search(r"^\.(data|rodata|bss)\S* +[1-9]", sizes, re.MULTILINE)
    objects = (main("main.c", AVR_MAIN), f"{symbol}.o", f"{symbol}_test.o")
    bench.tool("avr-gcc", *ATMEGA, f"-DSELF_TEST={symbol}_self_test", *objects, "-lm", "-o", "avr.elf")
    assert sum(map(int, bench.tool("avr-size", "avr.elf").splitlines()[1].split()[:2])) <= 32 * 1024
    done = subprocess.run(["simavr", "-m", "atmega328p", "-f", "16000000", "avr.elf"], capture_output=True, timeout=120)
    return int(re.search(rb"(\d+) failed", done.stdout + done.stderr)[1])


def failures_on_cortex_m4(bench, folder, symbol, main):
    bench.tool("qemu-system-arm", "--version")
    layout = ("-nostartfiles", "-Wl,--section-start=.vectors=0,-Ttext=0x400,--entry=reset", "--specs=nosys.specs")
    sources = (f"-DSELF_TEST={symbol}_self_test", main("main.c", CORTEX_MAIN), *folder.glob("*.c"))
    bench.cc(*CORTEX, *layout, *sources, "-lm", "-o", "m4.elf", compiler="arm-none-eabi-gcc")
    board = ["-M", "mps2-an386", "-display", "none", "-serial", "none", "-monitor", "none", "-nic", "none"]
    done = subprocess.run(["qemu-system-arm", *board, "-semihosting", "-kernel", "m4.elf"], timeout=120)
    return done.returncode - 100


on_each = pytest.mark.parametrize("failures_on", [failures_on_avr, failures_on_cortex_m4])


@pytest.fixture(scope="module")
def exports(stored, fitted, load_cell):
    angles = np.arange(0, 360, 10.0)
    headings = (angles + 3 * np.sin(np.radians(angles)) + np.random.default_rng(0).normal(0, 0.05, 36)) % 360
    makers = {
        "bridge": lambda: to_c(stored("influence")),
        "pieces": lambda: to_c(stored("rbf")),
        "table": lambda: to_table(stored("rbf")),
        "direction": lambda: to_c(stored("direction")),
        "channels": lambda: to_c(load_cell),
        "angle": lambda: to_c(fitted(headings, angles, AutoCorrector(period=360))),
    }
    made = {}
    return lambda kind: made.get(kind) or made.setdefault(kind, makers[kind]())


@on_each
@pytest.mark.parametrize(
    "kind",
    [
        "bridge",
        "pieces",
        "table",
        "channels",
        *(pytest.param(k, marks=pytest.mark.exhaustive) for k in ("direction", "angle")),
    ],
)
def test_the_self_test_passes_on_the_processor(bench, write, exports, no_compiler, failures_on, kind):
    symbol = "sensor_table" if kind == "table" else "sensor"
    assert failures_on(bench, bench.saved(exports(kind)), symbol, write) == 0


@pytest.mark.exhaustive
def test_a_probe_passes_on_a_cortex_m4(bench, write, probe, no_compiler):
    assert failures_on_cortex_m4(bench, bench.saved(to_c(probe)), "sensor", write) == 0


@on_each
def test_a_wrong_value_is_noticed_on_the_processor(bench, write, exports, no_compiler, failures_on):
    source = (folder := bench.saved(exports("pieces"))) / "sensor.c"
    source.write_text(source.read_text().replace("return AT(c", "return 0.5f + AT(c"))
    assert 20 <= failures_on(bench, folder, "sensor", write) <= 31


@pytest.mark.exhaustive
@on_each
def test_the_bridge_example_as_it_trains_today_fits_and_passes(bench, write, no_compiler, failures_on):
    trained = api.train(write("bridge.csv", example_named("bridge").text()), influence="Temperature", track=False)
    assert failures_on(bench, bench.saved(to_c(trained.corrector)), "sensor", write) == 0
