"""What the tests of files edited in place share: a run, PROJ's answer, and seeded damage."""

import random
import re

import numpy as np

from jtsk_toolbox.api import estimate_key, transform_file
from jtsk_toolbox.engine.errors import JtskError
from jtsk_toolbox.workflows.monitor import Monitor
from support import oracle

TM33 = 25833  # turns by 7.4° against JTSK03, and stretches by 1 mm in a metre
HERE = complex(804_000, 5_388_000)  # near Zvolen, in TM33


def run(source, crs_from=TM33, crs_to=8353, **options):
    """The output's path, and the file's result."""
    target = source.with_name(f"out{source.suffix}")
    result = transform_file(source, target, crs_from, crs_to, monitor=Monitor(), **options)
    return target, result.files[0]


def by_proj(places):
    """Complex places of TM33 in EPSG:8353, by pyproj."""
    import pyproj

    places = np.asarray(places, complex)
    degrees = pyproj.Proj("+proj=utm +zone=33 +ellps=GRS80")(places.real, places.imag, inverse=True)
    x, y = oracle().transform(*degrees)
    return x + 1j * np.asarray(y)


def plane_key(change, shift, crs_from=None, crs_to=None, around=0j):
    """The key that takes a complex place to `place * change + shift`."""
    places = [around + arm for arm in (-500 - 500j, 500 - 500j, 500 + 500j, -500 + 500j)]
    ends = [places, [place * change + shift for place in places]]
    source, target = ({str(n): (p.real, p.imag) for n, p in enumerate(end)} for end in ends)
    return estimate_key(
        source, target, crs_from, crs_to, model="plane_similarity", monitor=Monitor()
    ).key


def survives_damage(path, rounds, **options):
    """Damage a file in seeded ways. Each run must end in a result or in our own error."""
    whole, chance, outcomes = path.read_bytes(), random.Random(1), set()
    numbers = [match.span() for match in re.finditer(rb"-?\d+\.?\d*", whole)]
    for _ in range(rounds):
        data = bytearray(whole)
        at, (start, end) = chance.randrange(len(data)), chance.choice(numbers)
        way = chance.randrange(6)
        if way == 0:
            del data[at:]
        elif way == 1:
            del data[at : at + chance.randrange(1, 40)]
        elif way == 2:
            data[at] = chance.randrange(256)
        else:
            odd = [b"", b"0", b"nan", b"1e308", b"1e99", b"-1", b"10", b"72", b"1 2", b"9" * 400]
            data[start:end] = chance.choice(odd)
        path.write_bytes(data)
        try:
            run(path, **options)
            outcomes.add("result")
        except JtskError:
            outcomes.add("error")
    return outcomes == {"result", "error"}
