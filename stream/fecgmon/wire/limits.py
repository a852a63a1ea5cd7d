"""What a monitor accepts. Each limit is well above real use; beyond it, input is refused."""

MIB = 1 << 20

#: Half a minute of 32 leads at 8 kHz.
MAX_PAYLOAD_BYTES = 32 * MIB
MAX_HEADER_BYTES = 4096
#: A frame beyond this is not even read: ZeroMQ hangs up on its sender.
MAX_FRAME_BYTES = 256 * MIB
#: As long as a file's name can be.
MAX_NAME_BYTES = 255
MAX_STREAMS = 1024
MAX_GAP_S = 3600
#: Ten years. Times keep their sub-millisecond digits up to here.
MAX_STREAM_S = 10 * 365 * 86400
