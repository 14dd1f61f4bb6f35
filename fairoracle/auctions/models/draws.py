"""Java's standard random numbers, from which the published instances were drawn."""

_MULTIPLIER, _INCREMENT, _MODULUS = 0x5DEECE66D, 11, 2**48


class Draws:
    def __init__(self, seed: int) -> None:
        self._state = (seed ^ _MULTIPLIER) % _MODULUS

    def _bits(self, count: int) -> int:
        self._state = (self._state * _MULTIPLIER + _INCREMENT) % _MODULUS
        return self._state >> (48 - count)

    def child(self) -> "Draws":
        """A generator whose seed is the next two signed 32-bit draws."""
        high, low = ((self._bits(32) ^ 2**31) - 2**31 for _ in range(2))
        return Draws((high << 32) + low)

    def uniform(self, low: float, high: float) -> float:
        return ((self._bits(26) << 27) + self._bits(27)) / 2**53 * (high - low) + low

    def below(self, limit: int) -> int:
        if limit.bit_count() == 1:
            return limit * self._bits(31) >> 31
        while (bits := self._bits(31)) >= 2**31 - 2**31 % limit:
            pass
        return bits % limit
