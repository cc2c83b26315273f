"""A user's Python file, with the modules beside it, as a detector or as a channel."""

import importlib
import pickle
import subprocess
import sys
import types
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import stbc

pytestmark = pytest.mark.usefixtures("in_scratch")

DETECTOR = """
import importlib, pickle, sys, numpy as np, stbc
from pathlib import Path
{top}

class Mine(stbc.Detector):
    def __init__(self, code, constellation):
        super().__init__(code, constellation)
        {init}

    def detect(self, Y, H, noise_var):
        {inside}
        return np.full((len(Y), 1), {answer})
"""
CHANNEL = """
import numpy as np, stbc

class Nakagami(stbc.Channel):
    def __init__(self, m=1):
        self.m = m

    def sample(self, rng, count, num_rx, num_tx):
        return np.sqrt(rng.gamma(self.m, 1 / self.m, (count, num_rx, num_tx))) + 0j
"""


def write(folder, label, answer="helper.LABEL", top="", init="", inside=""):
    files = {
        "det.py": DETECTOR.format(top=top, init=init, inside=inside, answer=answer),
        "helper.py": f"from deeper import LABEL\nclass Net:\n    label = {label}",
        "deeper.py": f"LABEL = {label}",
        "kit/__init__.py": "",
        "kit/near.py": "from . import far\nimport kit.far\nLABEL = far.LABEL & kit.far.LABEL",
        "kit/far.py": f"LABEL = {label}",
        "loose/part.py": f"LABEL = {label}",
        "lib/tucked.py": f"LABEL = {label}",
    }
    for name, text in files.items():
        Path(folder, name).parent.mkdir(parents=True, exist_ok=True)
        Path(folder, name).write_text(text)
    return f"{folder}/det.py"


def load(path):
    return stbc.detector(path, "siso", "4qam")


def answer(detector):
    return int(detector.decode([[1]], [[1]]).indices[0])


WAYS = [
    {"top": "import helper"},
    {"inside": "import helper"},
    {"inside": "from kit.near import LABEL", "answer": "LABEL"},
    {"top": "import kit.near", "answer": "kit.near.LABEL"},
    {"inside": "from loose import part as helper"},
    {"inside": "helper = importlib.import_module('helper')"},
    {"top": "helper = importlib.import_module('HELPER'.lower())"},
    {"init": "self.net = pickle.loads(b'chelper\\nNet\\n.')", "answer": "self.net.label"},
    {"top": "sys.path.insert(0, str(Path(__file__).parent / 'lib'))\nimport tucked as helper"},
]


@pytest.mark.parametrize("way", WAYS, ids=lambda way: next(iter(way.values()))[:30])
def test_each_file_has_its_own_neighbours_and_sees_their_edits(way, monkeypatch):
    monkeypatch.setattr(sys, "path", list(sys.path))
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    first, second = load(write("a", 1, **way)), load(write("b", 2, **way))
    sys.path[:] = [entry for entry in sys.path if Path(entry).parent.name not in ("a", "b")]
    edited = load(write("a", 3, **way))
    with ThreadPoolExecutor(3) as threads:
        assert list(threads.map(answer, [first, second, edited] * 3)) == [1, 2, 3] * 3
    assert not {"helper", "deeper", "kit", "tucked", "det"} & sys.modules.keys()


def test_the_programs_module_of_the_same_name_is_neither_used_nor_lost(monkeypatch):
    monkeypatch.setitem(sys.modules, "helper", other := types.ModuleType("helper"))
    other.LABEL = 0
    assert answer(load(write("a", 1, top="import helper"))) == 1
    assert sys.modules["helper"] is other


def test_the_very_module_that_the_program_has_set_up_is_shared_until_it_is_edited(monkeypatch):
    path = write("a", 1, top="import deeper as helper")
    monkeypatch.syspath_prepend("a")
    try:
        importlib.import_module("deeper").LABEL = 2
        assert answer(load(path)) == 2
        assert answer(load(write("a", 3, top="import deeper as helper"))) == 3
    finally:
        del sys.modules["deeper"]


def test_a_detector_from_a_file_can_be_pickled():
    assert answer(pickle.loads(pickle.dumps(load(write("a", 2, inside="import helper"))))) == 2


@pytest.mark.slow
def test_numbas_cache_serves_our_load_and_a_plain_import_in_either_order():
    top = "import numba\n@numba.njit('i8()', cache=True)\ndef label():\n    return 2"
    ours = "stbc.detector('{0}/det.py', 'siso', '4qam').detect.__globals__['label']"
    plain = "runpy.run_module('det', run_name='det', alter_sys=True)['label']"
    plain = f"(sys.path.insert(0, '{{0}}'), {plain}, sys.path.pop(0))[1]"
    for folder in "ab":
        write(folder, 0, "label()", top)

    def hits(*functions):
        script = f"import runpy, sys, stbc\nfor f in [{', '.join(functions)}]:\n"
        script += "    print(f(), sum(f.stats.cache_hits.values()))"
        done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
        assert not done.stderr
        return done.stdout.splitlines()

    assert hits(ours.format("a"), plain.format("b")) == ["2 0", "2 0"]
    later = plain.format("a"), ours.format("b"), ours.format("a")
    assert hits(*later) == ["2 0", "2 0", "2 1"]


def test_a_channel_from_a_file_is_the_object_that_its_options_build():
    Path("mine.py").write_text(CHANNEL)
    exec(CHANNEL, names := {"__name__": "theirs"})
    channels = ["mine.py:Nakagami:m=4", Path("mine.py")], [names["Nakagami"](m) for m in (4, 1)]
    typed, built = (stbc.simulate("siso", "bpsk", 5, channel=c, max_errors=50) for c in channels)
    assert list(typed.channel) == ["nakagami:m=4", "nakagami"]
    assert list(typed.trials) == list(built.trials)
    assert not set(typed.setup) & set(built.setup)  # a file's hash also covers its source
    assert typed[1].cer == pytest.approx(0.064, rel=0.4)


@pytest.mark.parametrize(
    ("read", "name", "message"),
    [
        (stbc.channel, "mine.py:Nakagam", "has no channel 'Nakagam'.*Did you mean"),
        (stbc.channel, "mine.py:k=2", "cannot build the channel.*argument 'k'"),
        (stbc.channel, "other.py:Mine", "other.py does not exist"),
        (stbc.code, "mine.py:Mine", "only a detector or a channel.*stbc.save_code"),
        (stbc.constellation, "mine.py", "only a detector or a channel.*numpy.save"),
        (stbc.fec, "mine.py:Mine:k=3", "only a detector or a channel.*OuterCode"),
    ],
)
def test_a_python_file_that_cannot_serve_says_what_to_do(read, name, message):
    Path("mine.py").write_text(CHANNEL)
    with pytest.raises(ValueError, match=message):
        read(name)


@pytest.mark.slow
def test_the_command_names_the_line_at_which_a_channel_fails(run):
    Path("mine.py").write_text(CHANNEL)
    done = run("simulate", "siso@bpsk", "--snr", 0, "--channel", "mine.py:m=0", status=2)
    assert "mine.py failed at line 9: ZeroDivisionError" in done.stderr
