"""The monitor as a service: sources -> inbox -> dispatcher -> pools of receivers -> publisher."""
