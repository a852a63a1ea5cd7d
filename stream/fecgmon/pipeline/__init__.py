"""The stages joined: `intake` cuts a stream into hops, and a `stretch` finds the beats in them.

`stream` holds both for one stream, and `stepping` drives any number of streams through one network.
"""
