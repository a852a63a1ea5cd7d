"""The monitor as a service: sources -> inbox -> lanes -> runs -> publisher."""
