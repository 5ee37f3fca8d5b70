"""A printer, a punch, a reader and a serial printer, made from their timing diagrams alone."""

import time
from bisect import bisect_right
from collections.abc import Callable, Collection, Sequence

from gpio_sim import Analyser, Change, await_tick, now_us


class FarEnd:
    """`inverted` are the lines with an inverting stage before the device."""

    def __init__(self, analyser: Analyser, inverted: Collection[int] = ()) -> None:
        self.analyser = analyser
        self.inverted = inverted
        self.received = bytearray()
        self.complaints: list[str] = []
        analyser.listeners.append(self.listen)

    def listen(self, change: Change) -> None:
        if change.level is not None:
            self.see(change.line, change.level ^ (change.line in self.inverted), change.time_us)

    def see(self, line: int, level: int, time_us: int) -> None:
        raise NotImplementedError

    def put(self, line: int, level: int) -> None:
        self.analyser.chip.pull(line, level ^ (line in self.inverted))

    def levels(self, lines: Sequence[int]) -> int:
        return sum((self.analyser.driven[line] ^ (line in self.inverted)) << bit
                   for bit, line in enumerate(lines))

    def expect(self, condition: bool, complaint: str) -> None:
        if not condition:
            self.complaints.append(f"{complaint} at byte {len(self.received)}")

    def result(self) -> bytes:
        self.analyser.catch_up()
        assert self.complaints == [], self.complaints
        return bytes(self.received)


class Printer(FarEnd):
    """Centronics, with 2 us for each phase. It answers with /ACK, with BUSY, or with both."""

    PHASE_US = 2

    def __init__(self, analyser: Analyser, data: Sequence[int], strobe: int, ack: int | None,
                 busy: int | None = None, inverted: Collection[int] = ()) -> None:
        self.data, self.strobe, self.ack, self.busy = data, strobe, ack, busy
        self.data_us = self.fell_us = self.rose_us = self.answered_us = 0
        self.strobing = False
        self.before_answer: Callable[[], None] = lambda: None
        super().__init__(analyser, inverted)

    def see(self, line: int, level: int, time_us: int) -> None:
        if line in self.data:
            self.expect(not self.strobing, "data moved under /STROBE")
            self.expect(time_us - self.rose_us >= self.PHASE_US, "hold time too short")
            self.data_us = time_us
        elif line == self.strobe and not level:
            self.expect(time_us - self.data_us >= self.PHASE_US, "set-up time too short")
            self.expect(time_us >= self.answered_us, "strobe before the last answer")
            self.received.append(self.levels(self.data))
            self.strobing, self.fell_us = True, time_us
        elif line == self.strobe and self.strobing:
            self.expect(time_us - self.fell_us >= self.PHASE_US, "/STROBE too short")
            self.strobing, self.rose_us = False, time_us
            self.answer()

    def answer(self) -> None:
        if self.busy is not None:
            self.put(self.busy, 1)
        self.before_answer()
        self.answered_us = now_us()
        if self.ack is not None:
            self.put(self.ack, 0)
            self.put(self.ack, 1)
        if self.busy is not None:
            self.put(self.busy, 0)


class Sif1000(FarEnd):
    """Answers /RUF with /END, as a pulse or as a level that is held until /RUF rises."""

    def __init__(self, analyser: Analyser, data: Sequence[int], ruf: int, end: int,
                 pulse: bool = False, inverted: Collection[int] = ()) -> None:
        self.data, self.ruf, self.end, self.pulse = data, ruf, end, pulse
        self.on = True
        self.asked = False
        self.answered_us = self.released_us = 0
        self.before_answer: Callable[[], None] = lambda: None
        self.after_answer: Callable[[], None] = lambda: None
        self.before_release: Callable[[], None] = lambda: None
        super().__init__(analyser, inverted)

    def move_tape(self, time_us: int) -> bool:
        raise NotImplementedError

    def see(self, line: int, level: int, time_us: int) -> None:
        if line != self.ruf:
            return
        if not level and self.on:
            self.expect(time_us >= self.released_us, "/RUF while /END was low")
            self.asked = self.move_tape(time_us)
            if self.asked:
                self.answer()
        elif level and self.asked:
            self.expect(time_us >= self.answered_us, "/RUF taken back before /END")
            self.asked = False
            self.before_release()
            if not self.pulse:
                self.release()

    def answer(self) -> None:
        self.before_answer()
        self.answered_us = now_us()
        self.put(self.end, 0)
        self.after_answer()
        if self.pulse:
            self.release()

    def release(self) -> None:
        self.released_us = now_us()
        self.put(self.end, 1)

    def bounce(self, edges: int) -> None:
        """Makes more falling edges, and leaves /END as it was."""
        level = self.analyser.chip.level(self.end) ^ (self.end in self.inverted)
        for _ in range(edges):
            await_tick()
            self.put(self.end, not level)
            self.put(self.end, level)
        await_tick()


class Punch(Sif1000):
    SETUP_US = 11
    data_us = 0

    def see(self, line: int, level: int, time_us: int) -> None:
        if line in self.data:
            self.expect(not self.asked, "data moved under /RUF")
            self.data_us = time_us
        super().see(line, level, time_us)

    def move_tape(self, time_us: int) -> bool:
        self.expect(time_us - self.data_us >= self.SETUP_US, "set-up time too short")
        self.received.append(~self.levels(self.data) & (1 << len(self.data)) - 1)
        return True


class Reader(Sif1000):
    """`received` is the part of the tape that has gone through."""

    tape = b""

    def move_tape(self, time_us: int) -> bool:
        if len(self.received) == len(self.tape):
            return False
        self.received.append(self.tape[len(self.received)])
        for bit, line in enumerate(self.data):
            self.expect(line not in self.analyser.driven, "both ends drive a data line")
            self.put(line, ~self.received[-1] >> bit & 1)
        return True


class Terminal(FarEnd):
    """V24 with 8N1. It wants every edge within a tenth of a bit of its place."""

    def __init__(self, analyser: Analyser, txd: int, baud: int,
                 inverted: Collection[int] = ()) -> None:
        self.txd, self.bit_us = txd, 1e6 / baud
        self.edges: list[tuple[int, int]] = []
        super().__init__(analyser, inverted)

    def see(self, line: int, level: int, time_us: int) -> None:
        if line == self.txd:
            self.edges.append((time_us, level))

    def result(self) -> bytes:
        self.analyser.catch_up()
        self.received.clear()
        start_us = -10 * self.bit_us
        for time_us, level in self.edges:
            bits = (time_us - start_us) / self.bit_us
            if bits < 9.9:
                self.expect(abs(bits - round(bits)) < 0.1, "edge off the grid")
            elif not level:
                start_us = time_us
                frame = [self.sample(start_us + (bit + 0.5) * self.bit_us) for bit in range(10)]
                self.expect(frame[0] == 0 and frame[9] == 1, "framing error")
                self.received.append(sum(bit << place for place, bit in enumerate(frame[1:9])))
        return super().result()

    def sample(self, time_us: float) -> int:
        return self.edges[bisect_right(self.edges, time_us, key=lambda edge: edge[0]) - 1][1]

    def send(self, rxd: int, data: bytes) -> None:
        """A bit must last whole ticks, so that all edges are reported equally late."""
        due_us = now_us() // 10000 * 10000 + 15000.0
        for byte in data:
            for level in [0, *(byte >> bit & 1 for bit in range(8)), 1]:
                time.sleep(max(0, due_us - now_us()) / 1e6)
                self.put(rxd, level)
                due_us += self.bit_us
