"""Makes calls for the tests: one JSON line in for each, and one out when it ends.

A call is a step of functions/cases.json, with an `id` and the options of `connect`.
"""

import json
import math
import re
import sys
import threading

import nearstore

printing = threading.Lock()


def snake_case(name):
    return re.sub("[A-Z]", lambda letter: "_" + letter[0].lower(), name)


def named(options):
    return {snake_case(name): value for name, value in options.items()}


def expand(form):
    if "$missing" in form:
        return None
    if "$forever" in form:
        return math.inf
    if "$bytes" in form:
        return bytes.fromhex(form["$bytes"])
    if "$pattern" in form:
        size = form["$pattern"]
        return (bytes(range(251)) * (size // 251 + 1))[:size]
    if "$repeat" in form:
        return form["$repeat"] * form["times"]
    if "$append" in form:
        return lambda text: (text or "") + form["$append"]
    if "$add" in form:
        return lambda number: (number or 0) + form["$add"]
    return form


def perform(step):
    store = nearstore.connect(**named(step["connect"])).with_options(
        scope=step.get("scope"), class_=step.get("class"), consistency=step.get("consistency")
    )
    method = getattr(getattr(store, step.get("format", "text")), snake_case(step["op"]))
    result = method(*step["args"], **named(step.get("options", {})))
    if step["op"] == "keys":
        return list(result)
    if step["op"] == "readStream" and result is not None:
        with result:
            return result.read()
    return {"$forever": True} if result == math.inf else result


def answer(step):
    try:
        outcome = {"result": perform(step)}
    except nearstore.NearstoreError as error:
        outcome = {"error": error.code, "message": str(error)}
    except Exception as error:
        outcome = {"error": type(error).__name__, "message": str(error)}
    line = json.dumps([step["id"], outcome], default=lambda data: {"$bytes": data.hex()})
    with printing:
        print(line, flush=True)


for request in sys.stdin:
    call = json.loads(request, object_hook=expand)
    threading.Thread(target=answer, args=[call], daemon=True).start()
