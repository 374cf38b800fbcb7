"""A set's size over its whole history, in bounded memory, drawn in block characters."""

_SLOTS = 512
_EIGHTHS = " ▁▂▃▄▅▆▇█"


class Trend:
    """Keeps the largest and the last size in each of some equal slots, which widen as it grows."""

    def __init__(self, start: float) -> None:
        self.start = self.end = start
        self.peak = 0
        self._width = 2.0**-20
        self._slots: dict[int, tuple[int, int]] = {}

    def add(self, at: float, size: int) -> None:
        self.end, self.peak = max(self.end, at), max(self.peak, size)
        while self.end - self.start >= _SLOTS * self._width:
            self._widen()
        self._put(self._slot_of(self.end), size, size)

    def columns(self, count: int) -> list[int]:
        """The largest size in each equal part of the history, and last the present size."""
        last_slot = self._slot_of(self.end)
        columns: list[int] = []
        held = 0
        for slot, (largest, last) in self._slots.items():
            column = slot * (count - 1) // last_slot if last_slot else 0
            columns += [held] * (column + 1 - len(columns))
            columns[column], held = max(columns[column], largest), last
        return columns[: count - 1] + [held] * max(count - len(columns), 1)

    def draw(self, width: int, height: int) -> list[str]:
        """Lines of a bar chart, top first, scaled to the peak."""
        levels = [-(-size * 8 * height // max(self.peak, 1)) for size in self.columns(width)]
        return [
            "".join(_EIGHTHS[min(max(level - 8 * line, 0), 8)] for level in levels)
            for line in reversed(range(height))
        ]

    def _slot_of(self, at: float) -> int:
        return int((at - self.start) / self._width)

    def _put(self, slot: int, largest: int, last: int) -> None:
        self._slots[slot] = max(largest, self._slots.get(slot, (0, 0))[0]), last

    def _widen(self) -> None:
        narrow, self._slots, self._width = self._slots, {}, self._width * 2
        for slot, sizes in narrow.items():
            self._put(slot // 2, *sizes)
