"""Uses of the shim that a list of steps cannot express. Prints what the named one returns."""

import io
import itertools
import json
import os
import pickle
import signal
import sys
import time
import warnings
from concurrent.futures import ThreadPoolExecutor

import nearstore

store = nearstore.connect(timeout_ms=60_000)


def failure(call):
    try:
        call()
    except nearstore.NearstoreError as error:
        return error
    raise AssertionError("the call succeeded")


def threads():
    def work(number):
        own = store.with_options(scope=("node", "shared")[number % 2])
        mixed_up = 0
        for turn in range(200):
            own.set(f"thread/{number}", f"{number}/{turn}")
            store.increment("threads/counted")
            mixed_up += own.get(f"thread/{number}") != f"{number}/{turn}"
        for _ in range(20):
            store.json.update("threads/updated", lambda count: (count or 0) + 1)
        return mixed_up

    with ThreadPoolExecutor(8) as executor:
        mixed_up = sum(executor.map(work, range(8)))
    counted, updated = store.json.get_many(["threads/counted", "threads/updated"])
    return {"mixedUp": mixed_up, "counted": counted, "updated": updated}


def forks():
    def is_consistent(name):
        values = []
        for _ in range(200):
            values.append(store.increment(name))
            store.increment("forks/counted")
        return values == list(range(1, 201))

    # Python 3.12 warns of forking beside a thread, which is the case under test.
    warnings.simplefilter("ignore", DeprecationWarning)
    with ThreadPoolExecutor(1) as executor:
        waiting = executor.submit(store.wait, "forks/end", 60_000)
        store.increment("forks/counted")
        children = []
        for number in range(4):
            if (pid := os.fork()) == 0:
                status = 1
                try:
                    status = 0 if is_consistent(f"forks/{number}") else 2
                finally:
                    os._exit(status)
            children.append(pid)
        assert is_consistent("forks/parent")
        statuses = [os.waitpid(pid, 0)[1] for pid in children]
        store.set("forks/end", "done")
    counted = store.json.get("forks/counted")
    return {"statuses": statuses, "counted": counted, "waited": waiting.result()}


def interruption():
    store.set("interruption/other", "fresh")
    signal.signal(signal.SIGALRM, signal.default_int_handler)
    try:
        signal.setitimer(signal.ITIMER_REAL, 0.2)
        store.wait("interruption/awaited", 60_000)
    except KeyboardInterrupt:
        store.set("interruption/awaited", "stale")
        return store.get("interruption/other")


def endless_race():
    def lose(_):
        store.increment("race")
        return "never stored"

    # The time can also end while a write is on its way, and then its outcome is unknown.
    for _ in range(5):
        code = failure(lambda: store.update("race", lose, timeout_ms=500)).code
        if code != "UNKNOWN_OUTCOME":
            return code


def files():
    data = os.urandom(3_000_000)
    store.write_stream("files/random", io.BytesIO(data))
    with store.read_stream("files/random") as stream:
        is_whole = stream.read(5) + stream.read() == data
    store.write_stream("files/text", io.StringIO("one\ntwo\n"))
    with io.TextIOWrapper(store.read_stream("files/text"), "utf-8") as text:
        return {"isWhole": is_whole, "lines": list(text)}


def failing_source():
    def source():
        yield bytes(1_000_000)
        raise OSError("the disk is gone")

    store.set("failing", "before")
    try:
        store.write_stream("failing", source())
    except OSError as error:
        return {"raised": str(error), "value": store.get("failing")}


def oversized_upload():
    source = itertools.repeat(bytes(2**20))
    code = failure(lambda: store.write_stream("oversized", source)).code
    return {"code": code, "isStored": store.has("oversized")}


def cut_download(sidecar_pid):
    store.bytes.set("cut", bytes(20_000_000))
    with store.read_stream("cut") as stream:
        stream.read(1)
        os.kill(int(sidecar_pid), signal.SIGKILL)
        return failure(stream.read).code


def large_batches():
    node = store.with_options(scope="node")
    pairs = {f"batch/{number}": "v" for number in range(5000)}
    node.set_many(pairs, ttl_ms=600_000)
    node.set_many({"*" * 4096: "v", "*" * 4095 + "x": "v"})
    return {
        "listed": len(pairs.keys() & set(node.keys("batch/"))),
        "longPrefix": len(list(node.keys("*" * 4096))),
        "deleted": node.delete_many(node.keys("batch/")),
    }


def wide_counter():
    store.increment("wide", 2**63 - 2)
    return str(store.increment("wide"))


def pickled_error():
    error = pickle.loads(pickle.dumps(nearstore.NearstoreError("FULL", "no room")))
    return [error.code, str(error)]


def lazy_import():
    store.get("lazy")
    before = "http.client" in sys.modules
    store.read_stream("lazy")
    return [before, "http.client" in sys.modules]


def bad_input():
    calls = [
        lambda: nearstore.connect(timeout=5),
        lambda: store.with_options(credential="another"),
        lambda: nearstore.action(scope="galaxy"),
        lambda: store.get("k", timeout_ms=0),
        lambda: store.with_options(deadline_ms=1_800_000_000),
        lambda: nearstore.connect(socket_dir="d" * 200),
        lambda: store.get("\ud800"),
        lambda: store.json.set("k", {1, 2}),
        lambda: store.json.set("k", float("nan")),
        lambda: store.set("k", "v", ttl_ms=True),
        lambda: store.set_many(["ab"]),
        lambda: store.update("k", "v"),
        lambda: store.write_stream("k", 7),
        lambda: store.write_stream("k", [7]),
    ]
    return [str(failure(call)) for call in calls]


@nearstore.action
def store_of_activation(_, own_store):
    return own_store


def activations():
    def activate(name, deadline_s):
        os.environ["__OW_ACTION_NAME"] = name
        os.environ["__OW_DEADLINE"] = str(int(deadline_s * 1000))
        return store_of_activation({})

    late = activate("/shop/late", time.time() - 1)
    stores = [activate(name, time.time() + 100) for name in ("/shop/first", "/shop/second")]
    as_batch = nearstore.action(class_="batch")(lambda _, own: own.whoami()["class"])
    return {
        "functions": [each.whoami()["function"] for each in stores],
        "pastDeadline": failure(lambda: late.set("late", "v")).code,
        "wasWritten": store.has("late"),
        "withOptions": as_batch({}),
    }


def no_parameters():
    return nearstore.action(lambda params, own: [params, own.has("absent")])(None)


def traces(traceparent):
    for header in (traceparent, "malformed\r\n"):
        own = store_of_activation({"__ow_headers": {"traceparent": header}})
        own.get("traced")
        own.read_stream("traced")


def credentials():
    params = {"NEARSTORE_TOKEN": "from-parameter"}
    os.environ["__OW_API_KEY"] = "from-key"
    store_of_activation({}).has("k")
    store_of_activation(params).has("k")
    os.environ["NEARSTORE_TOKEN"] = "from-variable"
    store_of_activation(params).has("k")
    nearstore.action(lambda _, own: own.has("k"), credential="from-option\n")(params)


def changed_variable():
    stores = []
    for token in ("from-first", "from-second", "from-later"):
        os.environ["NEARSTORE_TOKEN"] = token
        stores.append(nearstore.connect())
    for each in stores[:2]:
        each.has("k")


def unknown_scope():
    os.environ["NEARSTORE_SCOPE"] = "galaxy"
    return str(failure(nearstore.connect))


def descriptions():
    # This store makes no call, so it never reaches the default directory.
    del os.environ["NEARSTORE_SOCKET_DIR"]
    shown = repr(nearstore.connect(credential="hidden"))
    refusal = str(failure(lambda: nearstore.connect(credential="hidden\r\nhidden")))
    return {"shown": shown, "refusal": refusal}


print(json.dumps(globals()[sys.argv[1]](*sys.argv[2:])))
