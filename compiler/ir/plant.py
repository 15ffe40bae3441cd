"""The IR of a plant: its blocks in file order, each once however many copies `count` makes."""

from typing import Annotated, Literal

from msgspec import Meta

from ramc.compiler.ir import HOURS_PER_YEAR, Amount, Distribution, Index, Positive, Record, Seed, Share, ensure
from ramc.dsl import limits

NO_TIME = Distribution("constant", (0.0,))
MOST_REPLICATIONS = limits.REPLICATIONS

Level = Annotated[int, Meta(ge=0, le=4)]
"""none, heavy, medium, light, clean."""
Workers = Annotated[int, Meta(ge=1, le=10**6)]


class Part(Record, frozen=True):
    life: Distribution | None = None
    repair: Distribution | None = None
    """None is `never`."""
    failed_output: Share = 0.0
    age: Amount = 0.0
    standby_ageing: Share = 0.0
    start_failure: Share = 0.0
    restoration: Share = 1.0
    test_every: Positive | None = None
    spare: Index | None = None
    crew: Index | None = None
    workers: Workers = 1
    priority: float = 0.0
    repair_cost: Amount = 0.0
    repair_cost_rate: Amount = 0.0
    pm_level: Level = 0
    pm_cost: Amount = 0.0
    pm_age: Positive | None = None
    pm_time: Distribution = NO_TIME


class Gate(Record, frozen=True):
    rule: Literal["series", "parallel", "vote", "multi", "standby"]
    need: Index = 1
    """Used by `vote` alone: in the other gates it has become the children's capacity."""
    start_delay: Amount = 0.0
    overhaul: tuple[Level, ...] = ()
    overhaul_cost: Amount = 0.0
    opportunistic: bool = False
    common_cause: Amount = 0.0


class Block(Record, frozen=True):
    name: str
    depth: Annotated[int, Meta(ge=0, le=limits.NESTING)]
    """It is a child of the last block before it that is one less deep."""
    part: Index | None = None
    """Its place in `Body.parts`, which holds each different design once."""
    gate: Gate | None = None
    count: Annotated[int, Meta(ge=1)] | None = None
    capacity: Annotated[float, Meta(ge=0, le=1e6)] = 1.0
    capital_cost: Amount = 0.0


class Shutdown(Record, frozen=True):
    every: Positive
    duration: Amount
    first: Amount
    cost: Amount = 0.0


class Crew(Record, frozen=True):
    name: str
    size: Workers
    delay: Distribution = NO_TIME


class Spare(Record, frozen=True):
    name: str
    stock: Annotated[int, Meta(ge=0, le=10**12)]
    lead_time: Distribution
    unit_cost: Amount = 0.0
    after: Index = 0
    """How many of the plant's own gates and parts come before it in the file, which orders events at one instant."""


class Body(Record, frozen=True):
    horizon: Annotated[float, Meta(gt=0, le=limits.HORIZON_YEARS * HOURS_PER_YEAR)]
    replications: Annotated[int, Meta(ge=1, le=MOST_REPLICATIONS)]
    seed: Seed
    blocks: tuple[Block, ...]
    """The first is the plant itself."""
    parts: tuple[Part, ...]
    precision: Positive | None = None
    producing: bool = False
    output: Amount | None = None
    """Product an hour."""
    product_unit: str = ""
    lost_output_cost: Amount = 0.0
    """For an hour with no output."""
    labour_cost: Amount = 0.0
    discount: Share = 0.0
    shutdown: Shutdown | None = None
    crews: tuple[Crew, ...] = ()
    spares: tuple[Spare, ...] = ()

    def __post_init__(self) -> None:
        ensure(not self.shutdown or self.shutdown.duration < self.shutdown.every, "a shutdown shorter than its period")
        for part in self.parts:
            ensure(part.spare is None or part.spare < len(self.spares), "a spare that exists")
            ensure(part.crew is None or part.crew < len(self.crews), "a crew that exists")
            ensure(part.crew is None or part.workers <= self.crews[part.crew].size, "a crew with enough workers")
        self._check_tree()

    def _check_tree(self) -> None:
        root = self.blocks[0] if self.blocks else None
        ensure(root and root.gate and root.gate.rule == "series" and not root.count, "a series gate at the top")
        # Going backwards, every block comes after its children.
        children, nodes = [0] * (limits.NESTING + 2), [0] * (limits.NESTING + 2)
        following = 0
        for number, block in reversed(list(enumerate(self.blocks))):
            depth, gate = block.depth, block.gate
            ensure((depth == 0) == (number == 0) and following <= depth + 1, "blocks that form one tree")
            if gate is None:
                ensure(block.part is not None and block.part < len(self.parts), "a part that exists")
                ensure(following <= depth, "a part with no children")
            else:
                ensure(block.part is None and 1 <= gate.need <= children[depth + 1], "a gate with enough children")
            children[depth] += block.count or 1
            nodes[depth] += (block.count or 1) * (1 + nodes[depth + 1])
            ensure(nodes[depth] <= limits.NODES, f"at most {limits.NODES:,} nodes")
            children[depth + 1] = nodes[depth + 1] = 0
            following = depth
