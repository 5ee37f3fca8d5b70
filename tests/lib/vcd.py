"""Reads the traces that kcd writes."""

from bisect import bisect_right
from pathlib import Path


class Vcd:
    """`changes["RUF"]` is a list of (time in ns, level), which starts with the level at time 0."""

    def __init__(self, path: Path) -> None:
        head, body = path.read_text().split("$enddefinitions $end\n")
        assert "$timescale 1 ns $end" in head
        names = {words[3]: words[4] for words in map(str.split, head.splitlines())
                 if words[0] == "$var"}
        self.changes: dict[str, list[tuple[int, int]]] = {name: [] for name in names.values()}
        self.end_ns = 0
        for line in body.splitlines():
            if line[0] == "#":
                assert int(line[1:]) >= self.end_ns
                self.end_ns = int(line[1:])
            else:
                self.changes[names[line[1:]]].append((self.end_ns, int(line[0])))

    def edges(self, wire: str, level: int) -> list[int]:
        """The times at which the wire went to this level."""
        return [time for time, to in self.changes[wire][1:] if to == level]

    def _last(self, wire: str, time_ns: int) -> tuple[int, int]:
        changes = self.changes[wire]
        return changes[bisect_right(changes, (time_ns, 1)) - 1]

    def level(self, wire: str, time_ns: int) -> int:
        return self._last(wire, time_ns)[1]

    def steady_ns(self, wires: list[str], time_ns: int) -> int:
        """For how long none of the wires had changed at that time."""
        return time_ns - max(self._last(wire, time_ns)[0] for wire in wires)

    def data_wires(self) -> list[str]:
        return sorted(wire for wire in self.changes if wire.startswith("DATA"))

    def value(self, wires: list[str], time_ns: int) -> int:
        return sum(self.level(wire, time_ns) << bit for bit, wire in enumerate(wires))

    def latched(self, strobe: str, inverted: bool = False, wires: list[str] | None = None) -> bytes:
        """The data at each falling edge of `strobe`."""
        wires = wires or self.data_wires()
        flip = (1 << len(wires)) - 1 if inverted else 0
        return bytes(self.value(wires, time) ^ flip for time in self.edges(strobe, 0))
