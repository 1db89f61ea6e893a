"""xoshiro256++ and Box-Muller in plain Python, one number at a time."""

import math

MASK = 2**64 - 1
STRIDE = 0x9E3779B97F4A7C15


def rotate(word, places):
    return (word << places | word >> (64 - places)) & MASK


def mix(word):
    word &= MASK
    word = (word ^ word >> 30) * 0xBF58476D1CE4E5B9 & MASK
    word = (word ^ word >> 27) * 0x94D049BB133111EB & MASK
    return word ^ word >> 31


class PlainStream:
    def __init__(self, first, second):
        a = mix(int(first) + STRIDE)
        b = mix(int(second) + a)
        c = mix(b + STRIDE)
        self.state = [a, b, c, mix(c + a)]

    def word(self):
        s = self.state
        result = (rotate((s[0] + s[3]) & MASK, 23) + s[0]) & MASK
        shifted = s[1] << 17 & MASK
        s[2] ^= s[0]
        s[3] ^= s[1]
        s[1] ^= s[2]
        s[0] ^= s[3]
        s[2] ^= shifted
        s[3] = rotate(s[3], 45)
        return result

    def uniform(self):
        return 1 - (self.word() >> 12) / 2**52

    def normals(self, count):
        pairs = [
            (math.sqrt(-2 * math.log(self.uniform())), math.tau * self.uniform())
            for _ in range(count // 2)
        ]
        return [radius * wave(angle) for wave in (math.cos, math.sin) for radius, angle in pairs]
