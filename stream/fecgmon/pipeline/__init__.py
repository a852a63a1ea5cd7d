"""The stages joined: (samples, leads) of any rate and unit in, events out.

`intake` cuts a stream into hops, `detection` finds the beats in them, and the readouts turn hops
and beats into events. `stream` holds all three for one stream, and `stepping` drives any number of
streams through one network.
"""
