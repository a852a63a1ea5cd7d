"""The monitor as a service: sources -> inbox -> receivers -> runs -> publisher."""
