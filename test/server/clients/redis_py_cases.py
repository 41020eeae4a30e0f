"""Usage: redis_py_cases.py SOCKET CASE [PROTOCOL]. Runs one case, and prints its result as JSON."""

import asyncio
import json
import os
import sys

import redis
import redis.asyncio


def strings(settings):
    client = redis.Redis(**settings)
    blob = os.urandom(300_000)
    client.set(b"\x00\xff", blob, ex=90_000)
    return {
        "isWhole": client.get(b"\x00\xff") == blob,
        "hasDeadline": client.ttl(b"\x00\xff") > 0,
        "secondCreate": client.set(b"\x00\xff", "other", nx=True),
        "absent": client.get("absent"),
    }


def pipelines(settings):
    client = redis.Redis(**settings, decode_responses=True)
    return [
        pipeline.set("piped", 1).incrby("piped", 4).mget("piped", "absent").execute()
        for pipeline in (client.pipeline(), client.pipeline(transaction=False))
    ]


def watch(settings):
    client, rival = redis.Redis(**settings), redis.Redis(**settings)
    client.set("balance", 10)
    seen = []

    def double(pipeline):
        seen.append(int(pipeline.get("balance")))
        if len(seen) == 1:
            rival.incr("balance")
        pipeline.multi()
        pipeline.set("balance", seen[-1] * 2)

    client.transaction(double, "balance")
    return {"seen": seen, "balance": int(client.get("balance"))}


def scan(settings):
    client = redis.Redis(**settings, db=1)
    client.mset({f"scanned:{{tag}}{number}": "v" for number in range(300)})
    return {
        "shared": len(set(client.scan_iter("scanned:*"))),
        "node": len(set(redis.Redis(**settings).scan_iter("scanned:*"))),
    }


def asynchronous(settings):
    async def count():
        async with redis.asyncio.Redis(**settings) as client:
            await client.delete("awaited")
            return sorted(await asyncio.gather(*(client.incr("awaited") for _ in range(5))))

    return asyncio.run(count())


CASES = {case.__name__: case for case in (strings, pipelines, watch, scan, asynchronous)}


def main(socket_path, case, protocol=None):
    settings = {"unix_socket_path": socket_path}
    if protocol is not None:
        settings["protocol"] = int(protocol)
    print(json.dumps(CASES[case](settings)))


if __name__ == "__main__":
    main(*sys.argv[1:])
