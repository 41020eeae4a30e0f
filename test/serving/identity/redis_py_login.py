"""Logs in with redis-py, and prints what a pipeline answers."""

import json
import sys

import redis

socket_path, token, protocol, function_name = sys.argv[1:]
client = redis.Redis(
    unix_socket_path=socket_path,
    username=function_name or None,
    password=token,
    protocol=int(protocol),
    decode_responses=True,
)
pipeline = client.pipeline(transaction=False)
pipeline.incr("n").incr("n").execute_command("NEARSTORE", "WHOAMI")
print(json.dumps(pipeline.execute()))
