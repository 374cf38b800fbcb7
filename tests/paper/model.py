"""The paper's algorithms, written for reading: no caches, no pruning, nothing incremental.

Vertices are the core's numbers, since hashes and ties depend on them. `settings` is an
EngineSettings. The departures from the printed pseudocode are those of docs/paper.md.
"""

from collections import defaultdict
from fractions import Fraction
from itertools import combinations, count
from math import comb


def random_words(seed):
    """Yield the low 32 bits of SplitMix64's outputs."""
    for step in count(1):
        x = (seed + step * 0x9E3779B97F4A7C15) % 2**64
        x = (x ^ x >> 30) * 0xBF58476D1CE4E5B9 % 2**64
        x = (x ^ x >> 27) * 0x94D049BB133111EB % 2**64
        yield (x ^ x >> 31) % 2**32


def scramble(x):
    x = (x ^ x >> 16) * 0x85EBCA6B % 2**32
    x = (x ^ x >> 13) * 0xC2B2AE35 % 2**32
    return x ^ x >> 16


class Exact:
    def __init__(self, settings):
        pass

    def jaccard(self, a, b):
        return Fraction(len(a & b), len(a | b))


class KMinHash:
    def __init__(self, settings):
        words = random_words(settings.seed)
        self.key = next(words)
        self.functions = [(next(words) | 1, next(words)) for _ in range(settings.sketch_size)]

    def signature(self, vertices):
        bases = [scramble(v ^ self.key) for v in vertices]
        return [min((x * factor + term) % 2**32 for x in bases) for factor, term in self.functions]

    def jaccard(self, a, b):
        agreed = [x == y for x, y in zip(self.signature(a), self.signature(b), strict=True)]
        return Fraction(sum(agreed), len(agreed))


class BottomK:
    def __init__(self, settings):
        self.key = next(random_words(settings.seed))
        self.k = settings.sketch_size

    def signature(self, vertices):
        return sorted(scramble(v ^ self.key) for v in vertices)[: self.k]

    def jaccard(self, a, b):
        union = set(self.signature(a | b))
        return Fraction(len(union.intersection(self.signature(a), self.signature(b))), len(union))


class Model:
    def __init__(self, settings, sketch):
        self.settings = settings
        self.gamma = settings.gamma or settings.alpha
        self.sketch = sketch(settings)
        self.adjacent = defaultdict(set)
        self.since_build = 0

    def vertices(self):
        return sorted(u for u in self.adjacent if self.adjacent[u])

    def n(self, u):
        return self.adjacent[u] | {u}

    def toggle(self, u, v):
        self.adjacent[u] ^= {v}
        self.adjacent[v] ^= {u}
        self.since_build += 1

    def edges(self, members):
        return sum(len(self.adjacent[v] & members) for v in members) // 2

    def valid(self, members):
        attached = max(1, self.settings.min_attachment * (len(members) - 1))
        return (
            len(members) > 1
            and self.edges(members) >= self.settings.alpha * comb(len(members), 2)
            and all(len(self.adjacent[v] & members) >= attached for v in members)
        )

    def large_neighbours(self, u):
        """Return the vertices that the γ-degree counts."""
        return {v for v in self.n(u) if len(self.n(v)) >= self.gamma * len(self.n(u))}

    def containment(self, u, v):
        a, b = self.n(u), self.n(v)
        similarity = self.sketch.jaccard(a, b)
        return (len(a) + len(b)) * similarity / (len(a) * (1 + similarity))

    def detect(self, u):
        found = {v for v in self.large_neighbours(u) if self.containment(u, v) >= self.gamma}
        return found if len(found) - 1 >= self.settings.detect_share * len(self.n(u)) else set()


class Dmi(Model):
    def __init__(self, settings, sketch):
        super().__init__(settings, sketch)
        self.list = []

    def gamma_degree(self, u):
        return len(self.large_neighbours(u))

    def build(self):
        self.since_build = 0
        for u in sorted(self.vertices(), key=self.gamma_degree, reverse=True):
            self.add_clique(self.detect(u))

    def add_clique(self, c):
        tolerance = self.settings.overlap_tolerance
        twins = [s for s in self.list if s == c or len(s & c) > tolerance * len(s | c)]
        if not self.valid(c) or any(len(twin) >= len(c) for twin in twins):
            return
        if not twins and len(self.list) < self.settings.candidates:
            self.list.append(c)
        elif len(weakest := min(twins or self.list, key=len)) < len(c):
            self.list[self.list.index(weakest)] = c

    def add_edge(self, u, v):
        before = {w: self.large_neighbours(w) for w in self.n(u) | self.n(v)}
        self.toggle(u, v)
        if self.since_build == self.settings.rebuild_every:
            self.build()
            return
        for w in sorted(before):
            if self.large_neighbours(w) - before[w]:
                self.add_clique(self.detect(w))

    def delete_edge(self, u, v):
        self.toggle(u, v)
        self.list = [rest for s in self.list if (rest := self.clique_delete_edge(s, u, v))]
        starved = not self.list and 16 * self.since_build >= self.edges(set(self.adjacent))
        if starved or self.since_build == self.settings.rebuild_every:
            self.build()

    def clique_delete_edge(self, s, u, v):
        x, y = sorted(s, key=lambda w: (len(self.adjacent[w] & s), w))[:2]
        removals = [(), (u,), (v,), (x,), *combinations((u, v, x, y), 2)]
        return next(filter(self.valid, map(s.difference, removals)), None)


class Nsf(Model):
    def __init__(self, settings, sketch):
        super().__init__(settings, sketch)
        self.cliques = {}
        self.answer = set()

    def ranking(self):
        return sorted(((len(c), u) for u, c in self.cliques.items() if c), reverse=True)

    def redetect(self, u):
        found = self.detect(u)
        self.cliques[u] = found if self.valid(found) else set()

    def build(self):
        self.since_build = 0
        for u in list(self.adjacent):
            self.redetect(u)
        self.extract()

    def add_edge(self, u, v):
        self.toggle(u, v)
        if self.since_build == self.settings.rebuild_every:
            self.build()
            return
        self.redetect(u)
        self.redetect(v)
        self.extract()

    delete_edge = add_edge

    def extract(self):
        self.answer = set()
        for _ in range(self.settings.redetect_limit):
            if not self.ranking():
                break
            size, w = self.ranking()[0]
            self.redetect(w)
            self.answer = max(self.answer, self.cliques[w], key=len)
            if len(self.cliques[w]) >= size:
                break


MODELS = {
    "dmi-bf": (Dmi, KMinHash),
    "dmi-bt": (Dmi, BottomK),
    "nsf-ns": (Nsf, Exact),
    "nsf-fn": (Nsf, KMinHash),
}
