#!/usr/bin/env python3
"""What can be counted without a GPU, from the sm_86 cubin and the simulator.  None is a time."""

import argparse
import json
import os
import re
import shutil
import subprocess
import sys
from collections import Counter, defaultdict
from pathlib import Path

import harness
import sass
from harness import BUILD, ROOT, SOLOVAY, WORK

WIDTHS = (256, 512, 1024, 2048, 4096, 8192)
ARCHITECTURES = (75, 80, 86, 89, 90, 100, 120)
WARP, INSTRUCTION_BYTES = 32, 16

Counts = dict[str, Counter[str]]


def disassembler() -> str:
    folder = WORK / "nvdisasm"
    if found := shutil.which("nvdisasm"):
        return found
    if not folder.exists():
        harness.output_of(
            [
                sys.executable,
                "-m",
                "pip",
                "install",
                "-q",
                "--target",
                str(folder),
                "nvidia-cuda-nvdisasm",
            ]
        )
    return str(next(path for path in folder.rglob("nvdisasm") if path.is_file()))


def assemble(ptx: Path, architecture: int) -> dict[str, str]:
    """What the assembler says of each kernel and the functions that it calls."""
    command = [
        "nvcc",
        "-cubin",
        f"-arch=sm_{architecture}",
        "-Xptxas",
        "-v",
        str(ptx),
        "-o",
        str(WORK / f"sm_{architecture}.cubin"),
    ]
    said = subprocess.run(command, check=True, stderr=subprocess.PIPE, text=True).stderr
    return {part.split("'")[0]: part for part in said.split("Compiling entry function '")[1:]}


def total_of(pattern: str, text: str) -> int:
    return sum(map(int, re.findall(pattern, text)))


def simulate(path: str, options: list[str], fault: str = "") -> Counts:
    report = WORK / "counts.jsonl"
    report.unlink(missing_ok=True)
    env = {
        **os.environ,
        "LD_LIBRARY_PATH": str(BUILD / "tests" / "gpusim"),
        "GPUSIM_REPORT": str(report),
        "GPUSIM_FAULT": fault,
    }
    harness.output_of(
        [
            SOLOVAY,
            "filter",
            path,
            "--backend",
            "cuda",
            "--literal",
            "--verify",
            "none",
            "--seed",
            "1",
            *options,
        ],
        env,
    )
    counts: Counts = defaultdict(Counter)
    for row in map(json.loads, report.read_text().splitlines()):
        name = re.sub(r"power_\d+", "power", row.pop("function"))
        counts[name if name.isalpha() else "products"].update({**row.pop("opcodes"), **row})
    return counts


def one_round(bits: int, options: list[str]) -> tuple[Counts, int]:
    """Without the known answers, which are counted in a run whose other launches do nothing."""
    lanes = WARP * max(1, 4096 // bits)
    counts = simulate(harness.workload("random", bits, lanes), options)
    for name, known in simulate(
        harness.workload("random", bits, 4 * WARP), ["--bases", "2"], "idle"
    ).items():
        counts[name].subtract(known)
    return counts, lanes


def column(
    bits: int, functions: dict[str, sass.Function], resources: dict[str, str]
) -> dict[str, str]:
    limbs = bits // 32
    tiled = bits > 1024
    two, lanes = one_round(bits, ["--bases", "2"])
    random, _ = one_round(bits, ["--rounds", "1"])
    floor = (3 * limbs**2 + limbs) // 2
    chains = two["products"]["sub.cc"] / (lanes / WARP * bits)
    count = sass.in_tiles if tiled else sass.in_registers
    plain, length = count(functions, limbs, False, 1)  # one subtraction is the most it can need
    doubled, _ = count(functions, limbs, True, chains / (limbs // sass.TILE_LIMBS if tiled else 1))
    kernel = resources[f"power_{0 if tiled else limbs}"]
    registers = total_of(r"Used (\d+) registers", kernel)
    warps = min(
        4 * (16384 // (WARP * (-(-registers // 8) * 8))), 32
    )  # four register files; 16 blocks
    multiplies = sum(two[name]["multiplies"] for name in ("prepare", "power")) / lanes

    product = sass.named(
        functions, "multiply_in_" + ("tiles" if tiled else f"registersILi{limbs}E")
    )

    def traffic(counts: Counter[str]) -> str:
        return f"{counts['global_bytes'] / counts['multiplies']:.3f}"

    def active(counts: Counter[str]) -> str:
        return f"{counts['active_lanes'] / counts['instructions'] / WARP:.1%}"

    return {
        "Machine instructions a squaring": f"{plain:,.0f}",
        "The same with base 2's doubling": f"{doubled:,.0f}",
        "Its 32 x 32 multiplies, (3L^2 + L)/2": f"{floor:,}",
        "Multiplies in a base-2 round, over bits times that": f"{multiplies / (bits * floor):.3f}",
        "Active lanes: power, base 2": active(two["power"]),
        "Active lanes: power, random base": active(random["power"]),
        "Active lanes: Jacobi symbol": active(random["jacobi"]),
        "Registers": str(registers),
        "Shared and local memory, bytes": str(
            total_of(r"(\d+) bytes (?:smem|stack frame)", kernel)
        ),
        "Occupancy, of 48 warps": str(warps),
        "Global bytes a multiply, base 2": traffic(two["power"]),
        "Global bytes a multiply, random base": traffic(random["power"]),
        "Squaring loop, KiB of code": f"{length * INSTRUCTION_BYTES / 1024:.1f}",
        "General product, KiB of code": f"{len(product.code) * INSTRUCTION_BYTES / 1024:.1f}",
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--bits", nargs="+", type=int, choices=WIDTHS, default=WIDTHS)
    parser.add_argument(
        "--architectures", nargs="*", type=int, default=ARCHITECTURES, help="to check for spills"
    )
    arguments = parser.parse_args()
    harness.build("solovay_program", "workload", "gpusim")
    ptx = WORK / "kernels.ptx"
    harness.output_of(
        [
            "nvcc",
            "-std=c++17",
            "-O3",
            "-ptx",
            "-arch=compute_75",
            str(ROOT / "kernels/cuda/kernels.cu"),
            "-o",
            str(ptx),
        ]
    )
    resources = {a: assemble(ptx, a) for a in sorted({86, *arguments.architectures})}
    for architecture, kernels in resources.items():
        spills = total_of(r"(\d+) bytes spill", "".join(kernels.values()))
        print(f"sm_{architecture}: {spills} bytes of spills", flush=True)
    functions = sass.parse(harness.output_of([disassembler(), "-c", str(WORK / "sm_86.cubin")]))
    columns = [column(bits, functions, resources[86]) for bits in arguments.bits]
    print("| Bits |", *(f"{bits} |" for bits in arguments.bits))
    print("|---" * (len(columns) + 1) + "|")
    for name in columns[0]:
        print(f"| {name} |", *(f"{c[name]} |" for c in columns))


if __name__ == "__main__":
    main()
