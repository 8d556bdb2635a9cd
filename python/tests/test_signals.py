"""Ctrl-C and the GIL. The work here never ends by itself, so no test depends on how fast it goes."""

import contextlib
import os
import signal
import subprocess
import sys
import threading

import pytest

import metid

# Trillions of steps over the siblings of `wide`.
ENDLESS = "//a[following-sibling::a[following-sibling::a[string(position()) = concat(., 'x')]]]"


@pytest.fixture
def wide(index):
    index.add_xml("wide.xml", "<r>" + "".join(f"<a>{n}</a>" for n in range(20_000)) + "</r>")
    return index


@contextlib.contextmanager
def on_signal(handler):
    previous = signal.signal(signal.SIGINT, handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, previous)


@contextlib.contextmanager
def endless_document(folder):
    """A pipe, fed by a Python thread that presses Ctrl-C once it is being read: so the GIL must be free."""
    pipe = folder / "pipe.xml"
    os.mkfifo(pipe)

    def feed():
        with contextlib.suppress(BrokenPipeError), pipe.open("wb", buffering=0) as stream:
            stream.write(b"<r>" + b"<a>word</a>" * 100_000)
            os.kill(os.getpid(), signal.SIGINT)
            while True:
                stream.write(b"<a>word</a>" * 1000)

    feeder = threading.Thread(target=feed, daemon=True)
    feeder.start()
    yield pipe
    feeder.join()


def test_ctrl_c_stops_a_load_and_leaves_the_index_sound(books, tmp_path):
    with (
        on_signal(signal.default_int_handler),
        endless_document(tmp_path) as pipe,
        pytest.raises(KeyboardInterrupt),
    ):
        books.add(pipe)
    assert (books.query("count(/*)"), books.check()) == (1, [])
    assert books.add_xml("a", "<a/>").added == 1


def test_a_handler_that_uses_the_index_raises_instead_of_waiting_for_itself(books, tmp_path):
    with (
        on_signal(lambda *_: books.close()),
        endless_document(tmp_path) as pipe,
        pytest.raises(metid.ThreadError, match="signal handler"),
    ):
        books.add(pipe)
    assert not books.closed


@pytest.mark.parametrize(
    ("method", "query"),
    [("query", ENDLESS), ("xquery", "for $n in 1 to 1000000000000 where $n * $n < 0 return $n")],
)
def test_ctrl_c_stops_a_query(wide, method, query):
    hits, done = getattr(wide, method)(query), threading.Event()

    def interrupt_the_work(*_):
        # The index refuses a handler only while it works, which is when the interruption must come.
        try:
            wide.query("1")
        except metid.ThreadError:
            if not done.is_set():
                done.set()
                raise KeyboardInterrupt from None

    def press():
        while not done.wait(0.05):
            os.kill(os.getpid(), signal.SIGINT)

    presser = threading.Thread(target=press, daemon=True)
    with on_signal(interrupt_the_work):
        presser.start()
        try:
            with pytest.raises(KeyboardInterrupt):
                list(hits)
        finally:
            done.set()
            presser.join()
    with pytest.raises(metid.Error, match="cut short"):
        next(hits)
    assert wide.query("count(//a)") == 20_000


def test_the_interpreter_exits_cleanly_while_a_daemon_thread_works(wide):
    program = """
import metid, sys, threading, time
started = threading.Event()
def work():
    hits = metid.Index(sys.argv[1]).query(sys.argv[2])
    started.set()
    list(hits)
threading.Thread(target=work, daemon=True).start()
started.wait()
class Slow:
    def __del__(self, sleep=time.sleep):
        sleep(0.3)  # The work looks for signals while the interpreter is shutting down.
sys.slow = Slow()
"""
    ended = subprocess.run([sys.executable, "-c", program, wide.path, ENDLESS], capture_output=True)
    assert (ended.returncode, ended.stderr) == (0, b"")
