"""An ordinary learner: learner.py HOW [OPTION...]. It saves in the way that HOW names, and notes what happens to it."""
import atexit
import multiprocessing
import os
import signal
import socket
import sys
import time

HOW, OPTIONS = sys.argv[1], dict(word.partition("=")[::2] for word in sys.argv[2:])
RANK = os.environ.get("RANK", "0")
stopping = False


def note(name: str, text: str) -> None:
    fd = os.open(f"{name}.{RANK}", os.O_CREAT | os.O_WRONLY | os.O_APPEND)
    os.write(fd, f"{text}\n".encode())
    os.close(fd)


def save() -> None:
    if RANK != "0":
        return  # as in most distributed learners, one rank saves and the others leave at once
    print("saving")
    time.sleep(float(OPTIONS.get("slow", 0.3)))  # long enough for a second signal to do its harm
    if "display" in OPTIONS:
        socket.socket(socket.AF_UNIX).connect(f"/tmp/.X11-unix/X{os.environ['DISPLAY'][1:]}")
    note("saved", HOW)
    print("saved")


def on_sigterm(*_: object) -> None:
    global stopping
    stopping = True
    note("signals", "SIGTERM")


def square(number: int) -> int:
    return number * number


def batches():
    """Endless data, which fails if its workers die."""
    kind = OPTIONS.get("workers")
    if kind == "loader":
        import torch
        while True:
            yield from torch.utils.data.DataLoader(range(100000), num_workers=2)
    elif kind:
        with multiprocessing.get_context(kind).Pool(2) as pool:
            pool.map(time.sleep, [0.05, 0.05], 1)
            workers = multiprocessing.active_children()
            while all(worker.is_alive() for worker in workers):
                yield pool.apply(square, [3])
            raise RuntimeError("a worker has died")
    while True:
        yield 0


def train() -> None:
    data = batches()
    simulator = socket.create_connection(("127.0.0.1", int(os.environ["SIM_PORT"]))) if "simulator" in OPTIONS else None

    def step() -> None:
        next(data)
        if simulator:
            simulator.sendall(b"?")
            if not simulator.recv(1):
                raise ConnectionError("the simulator is gone")
        time.sleep(0.02)

    step()
    note("up", str(os.getpid()))
    give_up = time.monotonic() + 120
    while not stopping and time.monotonic() < give_up:
        step()
    if stopping:
        time.sleep(0.2)
        step()  # it finishes its step, and needs its workers for that
        save()
        # A forked worker has inherited the handler, so the pool's own way to end it would wait for ever.
        for worker in multiprocessing.active_children():
            worker.kill()
        os._exit(0)


if __name__ == "__main__":
    if "warning" in OPTIONS:
        signal.signal(signal.SIGUSR1, lambda *_: note("signals", "SIGUSR1"))
    if HOW == "sigterm":
        signal.signal(signal.SIGTERM, on_sigterm)
    if HOW == "atexit":
        atexit.register(save)
    try:
        train()
    finally:
        if HOW == "finally":
            save()
