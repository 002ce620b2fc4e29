"""Machine instructions in a squaring, from a disassembled cubin, with loops weighted."""

import re
from dataclasses import dataclass, field

TILE_LIMBS = 16


@dataclass
class Function:
    code: list[str] = field(default_factory=list)
    labels: dict[str, int] = field(default_factory=dict)

    def jumps(self) -> list[tuple[int, int]]:
        """(from, to) for each branch."""
        found = (
            (at, re.search(r"(?:BRA|CALL\.REL).*`\((\S+)\)", text))
            for at, text in enumerate(self.code)
        )
        return [(at, self.labels[m[1]]) for at, m in found if m and m[1] in self.labels]

    def loops(self) -> list[range]:
        """Shortest first."""
        return sorted((range(to, at + 1) for at, to in self.jumps() if to < at), key=len)

    def blocks(self, within: range) -> list[range]:
        edges = {
            within.start,
            within.stop,
            *(edge for at, to in self.jumps() for edge in (at + 1, to)),
        }
        inside = sorted(edge for edge in edges if within.start <= edge <= within.stop)
        return [range(start, stop) for start, stop in zip(inside, inside[1:], strict=False)]

    def count(self, part: range, text: str) -> int:
        return sum(text in self.code[at] for at in part)


def parse(listing: str) -> dict[str, Function]:
    functions: dict[str, Function] = {}
    current = Function()
    for line in listing.splitlines():
        if label := re.match(r"([\w$.]+):", line):
            if label[1].startswith(".L"):
                current.labels[label[1]] = len(current.code)
            else:
                current = functions[label[1]] = Function()
        elif instruction := re.match(r"\s+/\*[0-9a-f]+\*/\s+(.*);", line):
            current.code.append(instruction[1])
    return functions


def named(functions: dict[str, Function], pattern: str) -> Function:
    (function,) = (f for name, f in functions.items() if re.search(pattern, name))
    return function


def in_registers(
    functions: dict[str, Function], limbs: int, doubles: bool, passes: float
) -> tuple[float, int]:
    """The count and the hot loop's length.  `passes` is how often n is subtracted."""
    *subtractions, squaring = named(
        functions, f"square_in_registersILi{limbs}ELb{doubles:d}"
    ).loops()
    return len(squaring) + (passes - len(subtractions)) * len(subtractions[0]), len(squaring)


def column_weight(product: Function, block: range, tiles: int) -> int:
    """How often a block of the loop over tile columns runs, known by what it holds."""
    multiplies = product.count(block, "IMAD.WIDE.U32")
    if any(
        block.start in loop for loop in product.loops()[:-1]
    ):  # a_i b_j above the diagonal, and quotient_i n_j for j > 0
        return tiles * (tiles - 1) // 2 + tiles * (tiles - 1)
    if multiplies > TILE_LIMBS:  # a diagonal tile, or a reduction
        return tiles
    if (
        product.count(block, "STG")
        or product.count(block, "CS2R") > TILE_LIMBS // 2
        and product.code[block[-1]].startswith("BRA")
    ):
        return tiles - 1  # a high column's total, or an odd column's start
    return 2 * tiles - 1


def in_tiles(
    functions: dict[str, Function], limbs: int, doubles: bool, passes: float
) -> tuple[float, int]:
    tiles = limbs // TILE_LIMBS
    product, kernel = named(functions, "multiply_in_tiles"), functions[".text.power_0"]
    columns = product.loops()[-1]
    (shift,) = (loop for loop in product.loops() if product.count(loop, "SHF.L.W") == TILE_LIMBS)
    subtraction, retry = (loop for loop in product.loops() if loop.start > shift.stop)
    total: float = sum(
        len(block) * column_weight(product, block, tiles) for block in product.blocks(columns)
    )
    products = sum(
        product.count(b, "IMAD.WIDE.U32") * column_weight(product, b, tiles)
        for b in product.blocks(columns)
    )
    if products != (3 * limbs**2 - limbs) // 2:  # all but the quotient's own
        raise ValueError(f"the weights give {products} multiplies, so the code's shape has changed")
    total += len(product.code) - len(columns) - len(shift) - len(retry)
    total += doubles * tiles * len(shift) + passes * (len(retry) + (tiles - 1) * len(subtraction))
    # The caller's loop doubles the operand, then calls.
    caller = next(
        c
        for c in kernel.loops()
        if kernel.count(c, "multiply_in_tiles") and kernel.count(c, "SHF.L.W") >= TILE_LIMBS
    )
    doubling = next(
        loop for loop in kernel.loops() if loop.start > caller.start and loop.stop < caller.stop
    )
    return total + len(caller) + (tiles - 1) * len(doubling), len(product.code) + len(caller)
