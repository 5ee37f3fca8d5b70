"""Punches on the simulated bench, and draws the tape and the trace of its handshake."""

import sys
import tempfile
from pathlib import Path

from kcd import Kcd
from vcd import Vcd

WIDTH, HEIGHT, LEFT, RIGHT = 880, 300, 78, 868
SWING = 30
DATA_Y, RUF_Y, END_Y, AXIS_Y = 22, 104, 186, 262
# Each has to show on a light page and on a dark one.
GREY, PAPER, HOLE, BLUE, RED = "#7d8590", "#ecd9a0", "#2b2620", "#3b8eea", "#e5604d"


class Diagram:
    """The first rows of a SIF-1000 trace, from a little before the first change of its data."""

    def __init__(self, trace: Vcd, rows: int) -> None:
        self.trace = trace
        self.calls = trace.edges("RUF", 0)[:rows + 1]
        self.changes = [call - trace.steady_ns(trace.data_wires(), call) for call in self.calls]
        self.start_ns, self.end_ns = self.changes[0] - 3000, self.changes[-1] + 1500
        self.parts: list[str] = []

    def x(self, time_ns: int) -> float:
        share = (time_ns - self.start_ns) / (self.end_ns - self.start_ns)
        return round(LEFT + share * (RIGHT - LEFT), 1)

    def text(self, x: float, y: float, words: str, more: str = "") -> None:
        self.parts.append(f'<text x="{x:g}" y="{y:g}" {more}>{words}</text>')

    def line(self, path: str, colour: str, more: str = "") -> None:
        self.parts.append(f'<path d="{path}" fill="none" stroke="{colour}" {more}/>')

    def name(self, top: int, name: str, colour: str) -> None:
        self.text(LEFT - 14, top + 21, name,
                  f'text-anchor="end" font-size="16" font-weight="bold" fill="{colour}"')

    def data(self) -> None:
        self.name(DATA_Y, "DATA", GREY)
        rows = self.trace.latched("RUF", inverted=True)
        middle, half = DATA_Y + SWING // 2, SWING // 2
        for row, begin, end in zip(rows, self.changes, self.changes[1:]):
            x, length = self.x(begin), round(self.x(end) - self.x(begin) - 14, 1)
            self.parts.append(f'<path d="M{x} {middle}l7 -{half}h{length}l7 {half}l-7 {half}'
                              f'h-{length}z" fill="{PAPER}" stroke="#b89f5c"/>')
            self.text(x + 58, middle + 5, f"{chr(row)} = {row:02X}h",
                      f'font-size="15" font-weight="bold" fill="{HOLE}"')
            holes = [5.0 if row >> bit & 1 else 0 for bit in range(7, -1, -1)]
            for place, radius in enumerate([*holes[:5], 2.6, *holes[5:]]):
                look = f'r="{radius}" fill="{HOLE}"' if radius else 'r="4.5" fill="#dcc583"'
                self.parts.append(f'<circle cx="{x + 118 + 13 * place:g}" cy="{middle}" {look}/>')

    def wire(self, wire: str, top: int, colour: str) -> None:
        def y(level: int) -> int:
            return top + (0 if level else SWING)
        self.name(top, "/" + wire, colour)
        steps = "".join(f"H{self.x(time)}V{y(level)}" for time, level in self.trace.changes[wire]
                        if self.start_ns < time < self.end_ns)
        self.line(f"M{LEFT} {y(self.trace.level(wire, self.start_ns))}{steps}H{RIGHT}", colour,
                  'stroke-width="2.5" stroke-linejoin="round"')

    def span(self, y: int, begin_ns: int, end_ns: int, words: str, beside: bool) -> None:
        left, right = self.x(begin_ns), self.x(end_ns)
        self.line(f"M{left} {y}H{right}M{left} {y - 4}v8M{right} {y - 4}v8", GREY)
        label = f"{(end_ns - begin_ns) / 1000:g} µs {words}"
        if beside:
            self.text(right + 7, y + 4, label, 'text-anchor="start"')
        else:
            self.text((left + right) / 2, y - 7, label)

    def notes(self) -> None:
        answer, release = self.trace.edges("END", 0)[0], self.trace.edges("END", 1)[0]
        for time in (self.changes[0], self.calls[0], answer, release):
            self.line(f"M{self.x(time)} {DATA_Y + SWING + 3}V{AXIS_Y}", GREY,
                      'stroke-dasharray="2 4" opacity=".6"')
        self.span(RUF_Y - 16, self.changes[0], self.calls[0], "set-up", False)
        self.span(END_Y - 16, self.calls[0], answer, "simulated punch", False)
        self.span(END_Y + SWING + 18, answer, release, "answer: only now does the row count", True)

    def axis(self) -> None:
        ticks = range(self.changes[0], self.end_ns, 10_000)
        self.line(f"M{LEFT} {AXIS_Y}H{RIGHT}" + "".join(f"M{self.x(tick)} {AXIS_Y}v5"
                                                        for tick in ticks), GREY)
        for tick in ticks:
            self.text(self.x(tick), AXIS_Y + 21, str((tick - ticks[0]) // 1000))
        self.text(LEFT - 14, AXIS_Y + 21, "µs", 'text-anchor="end"')

    def svg(self) -> str:
        self.notes()
        self.data()
        self.wire("RUF", RUF_Y, BLUE)
        self.wire("END", END_Y, RED)
        self.axis()
        return "\n".join([
            f'<svg xmlns="http://www.w3.org/2000/svg" width="{WIDTH}" height="{HEIGHT}" '
            f'viewBox="0 0 {WIDTH} {HEIGHT}" font-family="Helvetica, Arial, sans-serif" '
            f'font-size="13" text-anchor="middle" fill="{GREY}">',
            "<title>The SIF-1000 handshake with a simulated punch</title>", *self.parts,
            "</svg>\n"])


def main(out: Path) -> None:
    with tempfile.TemporaryDirectory() as folder:
        kc = Kcd(Path(folder), trace=True)
        try:
            kc.write("PUNCH", "KC85")
            kc.wait_idle("PUNCH")
            (out / "handshake.svg").write_text(Diagram(Vcd(kc.trace("SIFA")), 3).svg())
            kc.sim("SIFA clear")
            kc.run("printf 'Every byte exactly once.' | "
                   "XDG_STATE_HOME=$PWD kcctl punch --text --label 'KC 85/1' -")
            (kc.folder / "A punched tape").write_bytes(kc.received("SIFA") + bytes(6))
            picture = kc.run("kcctl show --svg --width 100 'A punched tape'").stdout
            (out / "tape.svg").write_bytes(picture)
        finally:
            kc.close()


if __name__ == "__main__":
    main(Path(sys.argv[1]))
