"""Public data sets as their publishers ship them, where they lie beside the checkout."""

import numpy as np
import pytest

from stream_qc.formats.files import read_graph
from stream_qc.settings import Settings

# Vertices, edges of the simple undirected graph, and whether the file has times.
FILES = {
    "graphs/facebook.txt.gz": (4039, 88234, False),
    "graphs/hepph.txt.gz": (12008, 118489, False),
    "graphs/condmat.txt.gz": (23133, 93439, False),
    "graphs/enron.txt.gz": (36692, 183831, False),
    "graphs/gowalla.txt.gz": (196591, 950327, False),
    "konect/out.contact": (274, 2124, True),
    "konect/out.sociopatterns-infectious": (410, 2765, True),
    "konect/out.radoslaw_email_email": (167, 3250, True),
    "konect/out.opsahl-ucsocial": (1899, 13838, True),
    "konect/out.soc-sign-bitcoinotc": (5881, 21492, True),
    "konect/out.chess": (7301, 55899, True),
    "konect/out.moreno_crime_crime": (1380, 1476, False),
    "konect/opsahl-usairport.tar.bz2": (1574, 17215, False),
    "other/CollegeMsg.txt.gz": (1899, 13838, True),
    "other/soc-sign-bitcoinotc.csv.gz": (5881, 21492, True),
    "other/polblogs.mtx": (1224, 16715, False),
    "other/highschool_2012.txt.zip": (180, 2220, True),
    "other/primaryschool.csv.gz": (242, 8317, True),
}


@pytest.mark.parametrize("name", FILES)
def test_published_counts_with_no_flags(shared, name):
    graph = read_graph(shared / "data" / name, Settings())
    ids, ends = np.unique([graph.updates.u, graph.updates.v], return_inverse=True)
    low, high = np.sort(ends.reshape(2, -1), axis=0)
    edges = np.unique((low * len(ids) + high)[low != high])
    assert (len(ids), len(edges), graph.timed) == FILES[name]
    assert not graph.updates.op.any()
