"""Runs an activation for each line of input. Results go to descriptor 3, apart from the logs."""

import importlib
import json
import os
import sys

main = getattr(importlib.import_module("main__"), sys.argv[1])

with open(3, "w", buffering=1) as results:
    print(json.dumps("loaded"), file=results)
    for line in sys.stdin:
        activation = json.loads(line)
        os.environ.update(activation["variables"])
        try:
            result = main(activation["params"])
        except Exception as error:
            result = {"error": str(error)}
        print(json.dumps(result), file=results)
